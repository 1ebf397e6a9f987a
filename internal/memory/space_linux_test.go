package memory

import (
	"os"
	"regexp"
	"strconv"
	"syscall"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// The kernel's own names for what each limit counts are a second reading of statm's unnamed fields.
func TestTheAddressSpaceIsWhatALimitLeaves(t *testing.T) {
	const room = 1 << 40
	for resource, field := range map[int]string{syscall.RLIMIT_AS: "VmSize", syscall.RLIMIT_DATA: "VmData"} {
		var usual syscall.Rlimit
		if check.Must(0, syscall.Getrlimit(resource, &usual)); linksC() || resourceLimit(syscall.RLIMIT_AS) < 2*room || resourceLimit(syscall.RLIMIT_DATA) < 2*room {
			t.Skip("the C library or a limit is in the way")
		}
		match := regexp.MustCompile(field + `:\s+(\d+) kB`).FindSubmatch(check.Must(os.ReadFile("/proc/self/status")))
		used := 1024 * check.Must(strconv.ParseUint(string(match[1]), 10, 64))
		check.Must(0, syscall.Setrlimit(resource, &syscall.Rlimit{Cur: used + room, Max: usual.Max}))
		got, heap := addressSpace(), metric("/memory/classes/total:bytes")
		check.Must(0, syscall.Setrlimit(resource, &usual))
		// The heap may have grown by a step of 64 MiB between the two readings.
		if want := 0.75 * (room + heap); got > want+1<<20 || got < want-64<<20 {
			t.Errorf("%s: got %.0f bytes, want %.0f", field, got, want)
		}
	}
}

package memory

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
)

// Where a C compiler is at hand, Go links the C library. That gives each thread a stack
// and, unless this variable says otherwise, an arena: addresses that are never filled.
const (
	arenasVariable           = "MALLOC_ARENA_MAX"
	threadStack, threadArena = 8 << 20, 64 << 20
)

func linksC() bool {
	info, known := debug.ReadBuildInfo()
	return !known || slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
}

func hasArenas() bool { return linksC() && os.Getenv(arenasVariable) == "" }

func resourceLimit(resource int) float64 {
	var l syscall.Rlimit
	if syscall.Getrlimit(resource, &l) != nil || l.Cur == math.MaxUint64 {
		return math.Inf(1)
	}
	return float64(l.Cur)
}

// shedArenas starts the program anew without arenas if addresses are limited, as on many CPUs they would take them all.
func shedArenas() {
	if path, err := os.Executable(); err == nil && hasArenas() && !math.IsInf(resourceLimit(syscall.RLIMIT_AS), 1) && os.Setenv(arenasVariable, "1") == nil {
		_ = syscall.Exec(path, os.Args, os.Environ()) // if it fails, this process goes on
		_ = os.Unsetenv(arenasVariable)
	}
}

// addressSpace returns what ulimit -v and -d leave for the heap. Go has by now set aside much space that it never fills.
func addressSpace() float64 {
	var mapped, data, other, stacks, arenas float64
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &mapped, &other, &other, &other, &other, &data) // what is unknown stays 0
	}
	// A few threads beyond the workers wait in system calls.
	threads := max(float64(runtime.GOMAXPROCS(0))+5-metric("/sched/threads/total:threads"), 0)
	if linksC() {
		stacks = threads * threadStack
	}
	if hasArenas() {
		arenas = threads * threadArena
	}
	page := float64(os.Getpagesize())
	left := min(resourceLimit(syscall.RLIMIT_AS)-mapped*page-arenas, resourceLimit(syscall.RLIMIT_DATA)-data*page) - stacks + metric("/memory/classes/total:bytes")
	// The heap never gives addresses back, and a slice that grows cannot use the holes that it leaves.
	// All this errs low, so a small request gets its chance in any case.
	return max(0.75*left, 256<<20)
}

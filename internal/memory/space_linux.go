package memory

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"syscall"
)

// addressSpace returns what ulimit -v and -d leave for the heap. Go has by now set aside much space that it never fills.
func addressSpace() float64 {
	var mapped, data, other float64
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &mapped, &other, &other, &other, &other, &data) // what is unknown stays 0
	}
	// A few threads beyond the workers wait in system calls.
	threads := max(float64(runtime.GOMAXPROCS(0))+5-metric("/sched/threads/total:threads"), 0)
	least, page, heap := math.Inf(1), float64(os.Getpagesize()), metric("/memory/classes/total:bytes")
	for resource, use := range map[int][2]float64{syscall.RLIMIT_AS: {mapped, threadSpace}, syscall.RLIMIT_DATA: {data, threadStack}} {
		var l syscall.Rlimit
		if syscall.Getrlimit(resource, &l) == nil && l.Cur != math.MaxUint64 {
			// Threads share arenas when space is short.
			left := float64(l.Cur) - use[0]*page + heap
			least = min(least, left-min(threads*use[1], left/2))
		}
	}
	// The heap never gives addresses back, and a slice that grows cannot use the holes that it leaves.
	// All this errs low, so a small request gets its chance in any case.
	return max(least*0.75, 256<<20)
}

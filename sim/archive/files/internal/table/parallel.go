package table

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns the number of goroutines that share the reading of a file. More would only wait for memory.
func Workers() int { return min(runtime.GOMAXPROCS(0), 8) }

// Parallel calls work(i) for each i below n, on several cores, and returns when all are done.
func Parallel(n int, work func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, Workers()) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	workers.Wait()
}

// Package memory says how much memory this process may use. Running out
// cannot be recovered from, so whatever may be large asks here first.
package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// A limit is the bytes that the process may have in all, and who says so.
type limit struct {
	bytes  float64
	setter string
}

var tightest = sync.OnceValue(func() limit {
	least := limit{math.Inf(1), "the machine"}
	if bytes, err := memlimit.FromSystem(); err == nil {
		least.bytes = float64(bytes)
	}
	if bytes, err := memlimit.FromCgroup(); err == nil && float64(bytes) < least.bytes {
		least = limit{float64(bytes), "the job's or container's limit"}
	}
	if bytes := addressSpace(); bytes < least.bytes {
		least = limit{bytes, "the process's limit (ulimit)"}
	}
	return least
})

// Garbage is collected so as to stay within one share of the limit, and live data may have a smaller one.
const collectedShare, liveShare = 0.8, 0.75

// Restrain keeps garbage from filling what the live data leave. A lower GOMEMLIMIT stands.
// It may start the program anew, so main calls it first.
func Restrain() {
	shedArenas()
	if bytes := collectedShare * tightest().bytes; bytes < float64(debug.SetMemoryLimit(-1)) {
		debug.SetMemoryLimit(max(int64(bytes), 64<<20))
	}
}

func metric(name string) float64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}

// free returns the bytes that may still be allocated. It takes garbage for live data, and so errs low.
func free() float64 {
	return max(liveShare*tightest().bytes-metric("/memory/classes/heap/objects:bytes"), 0)
}

// A Shortage says that something needs more memory than is free. It reads on from that thing's name.
type Shortage struct{ Need, Free float64 }

func (s *Shortage) Error() string {
	return fmt.Sprintf("needs about %s of memory, and %s leaves %s", size(s.Need), tightest().setter, size(s.Free))
}

// Check returns a [Shortage] unless so many more bytes may be allocated.
func Check(need float64) error {
	if need <= free() {
		return nil
	}
	runtime.GC()
	if left := free(); need > left {
		return &Shortage{need, left}
	}
	return nil
}

// size writes a number of bytes for a reader.
func size(bytes float64) string {
	switch {
	case bytes < 1e9:
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	case bytes < 1e11:
		return fmt.Sprintf("%.1f GB", bytes/1e9)
	}
	return fmt.Sprintf("%.0f GB", bytes/1e9)
}

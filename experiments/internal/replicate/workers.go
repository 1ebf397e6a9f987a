package replicate

import (
	"cmp"
	"context"
	"sync"

	"golang.org/x/sync/errgroup"
)

// ForEach does jobs 0 to n − 1 on so many workers, in about that order, and stops at the first error.
func ForEach(ctx context.Context, n, workers int, work func(ctx context.Context, job int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(workers, 1))
	for job := 0; job < n && running.Err() == nil; job++ {
		group.Go(func() error { return work(running, job) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// A Meter adds up work from many workers.
type Meter struct {
	// Total is the cost of all the work. Report, unless nil, hears what share is done. Its calls never overlap.
	Total  float64
	Report func(share float64)

	mutex sync.Mutex
	done  float64
}

// Add counts work of some cost as done.
func (m *Meter) Add(cost float64) {
	if m.Report == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.done += cost
	m.Report(min(m.done/m.Total, 1))
}

package experiments

import (
	"cmp"
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/results"
)

// forEach does jobs 0 to n − 1, in about that order, and stops at the first error.
func forEach(ctx context.Context, n, workers int, work func(ctx context.Context, job int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(workers, 1))
	for job := 0; job < n && running.Err() == nil; job++ {
		group.Go(func() error { return work(running, job) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// A task is one scenario's work, with the workers that it may use and where to report its progress.
type task struct {
	*scenario
	workers int
	advance func(share float64)
}

func (r *Run) eachScenario(ctx context.Context, p *checkpoint.Progress, work func(context.Context, task) (results.Set, error)) error {
	var todo []int
	m := &meter{report: r.study.Progress}
	for _, a := range p.Assignments() {
		for _, i := range a.Units {
			todo, m.total = append(todo, i), m.total+r.scenarios[i].cost()
		}
	}
	sums := checkpoint.Accumulators[*checkpoint.Rows](p)
	return forEach(ctx, len(todo), r.study.Workers, func(ctx context.Context, job int) error {
		sc := r.scenarios[todo[job]]
		rows, err := work(ctx, task{sc, max(r.study.Workers/len(todo), 1), func(share float64) { m.add(share * sc.cost()) }})
		if err == nil {
			for i := range rows.Remarks {
				rows.Remarks[i].Group = sc.base.Group
			}
			p.Record(todo[job:job+1], checkpoint.Span{To: 1}, func() { *sums[todo[job]].Set() = rows })
		}
		return err
	})
}

// A meter adds up work from many workers.
type meter struct {
	mutex       sync.Mutex
	done, total float64
	report      func(float64)
}

func (m *meter) add(cost float64) {
	if m.report == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.done += cost
	m.report(min(m.done/m.total, 1))
}

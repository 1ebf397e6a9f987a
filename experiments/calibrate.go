package experiments

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
)

// An assignment is the replicates of a trial that are still to be run. Its k-th, from 0, is replicate first + k·stride.
type assignment struct {
	*trial
	unit          int
	sum           *scenarioTallies
	first, stride int
	todo          checkpoint.Spans
}

func (r *Run) calibrate(ctx context.Context, p *checkpoint.Progress) error {
	s := &r.study
	var work []assignment
	sums := checkpoint.Accumulators[*scenarioTallies](p)
	for _, a := range p.Assignments() {
		for _, i := range a.Units {
			work = append(work, assignment{nil, i, sums[i], a.First, a.Stride, slices.Clone(a.Todo)})
		}
	}
	err := forEach(ctx, len(work), s.Workers, func(ctx context.Context, i int) (err error) {
		work[i].trial, err = r.trial(ctx, work[i].unit, max(s.Workers/len(work), 1))
		return err
	})
	if err != nil {
		return err
	}
	m := &meter{report: s.Progress}
	for _, a := range work {
		m.total += a.cost() * float64(a.todo.Size())
	}
	return (&queue{work: work, levels: s.Alpha, keep: s.KeepReplicates, record: p.Record, advance: m.add}).run(ctx, s.Workers)
}

func (r *Run) trial(ctx context.Context, scenario, workers int) (*trial, error) {
	if r.trials != nil {
		return r.trials[scenario], nil
	}
	return r.scenarios[scenario].trial(ctx, r.study.Engine, workers)
}

// A queue hands out batches of replicates, and adds their outcomes to the tallies.
// Tallies only count, so the order of the batches does not matter.
type queue struct {
	levels []float64
	keep   bool
	// record calls add under a lock, and notes that a span of the units is done.
	record  func(units []int, done checkpoint.Span, add func())
	advance func(cost float64)

	mutex sync.Mutex
	work  []assignment
}

func (q *queue) run(ctx context.Context, workers int) error {
	left := 0
	for _, a := range q.work {
		left += a.todo.Size()
	}
	// Few long archives are each shared among several workers.
	lanes, workers := max(workers/max(left, 1), 1), min(workers, left)
	largest := max(left/(8*max(workers, 1)), 1)
	return forEach(ctx, workers, workers, func(ctx context.Context, _ int) (err error) {
		var (
			r        *rig
			outcomes []outcome
		)
		for a, batch := q.take(largest); a != nil && err == nil; a, batch = q.take(largest) {
			if r == nil || r.trial != a.trial {
				if r, err = a.rig(lanes); err != nil {
					break
				}
			}
			outcomes, err = q.do(ctx, r, a, batch, outcomes[:0])
		}
		return err
	})
}

// take returns about a millisecond of plain work, or nil if there is none left.
func (q *queue) take(largest int) (*assignment, checkpoint.Span) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for len(q.work) > 0 && len(q.work[0].todo) == 0 {
		q.work = q.work[1:]
	}
	if len(q.work) == 0 {
		return nil, checkpoint.Span{}
	}
	a := &q.work[0]
	next := &a.todo[0]
	batch := checkpoint.Span{From: next.From, To: min(next.To, next.From+min(max(int(1<<20/a.cost()), 1), 512, largest))}
	if next.From = batch.To; next.From == next.To {
		a.todo = a.todo[1:]
	}
	return a, batch
}

// do runs a batch. A test can be far slower than its cost says, so what is done is handed in every so often.
func (q *queue) do(ctx context.Context, r *rig, a *assignment, batch checkpoint.Span, outcomes []outcome) (_ []outcome, err error) {
	done, since := checkpoint.Span{From: batch.From, To: batch.From}, time.Now()
	for done.To < batch.To && err == nil {
		if outcomes, err = r.run(ctx, a.first+done.To*a.stride, outcomes); err == nil {
			done.To++
		}
		if done.To == batch.To || err != nil || r.drawnTests != nil && time.Since(since) > 200*time.Millisecond {
			q.handIn(a, done, outcomes)
			outcomes, done.From, since = outcomes[:0], done.To, time.Now()
		}
	}
	return outcomes, err
}

func (q *queue) handIn(a *assignment, done checkpoint.Span, outcomes []outcome) {
	if done.From == done.To {
		return
	}
	q.advance(a.cost() * float64(done.To-done.From))
	q.record([]int{a.unit}, done, func() {
		if a.sum.Tallies == nil {
			for _, panel := range a.panels {
				a.sum.Tallies = append(a.sum.Tallies, make([]rateTally, len(panel.Tests)))
			}
		}
		for _, o := range outcomes {
			a.sum.Tallies[o.panel][o.test].add(o, q.levels, q.keep)
		}
		a.sum.Notes = nil
		for _, n := range a.notes {
			a.sum.Notes = append(a.sum.Notes, n.Text)
		}
	})
}

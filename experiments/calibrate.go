package experiments

import (
	"context"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
)

// A trial is a scenario under calibration, with a tally for each test of each panel.
type trial struct {
	*scenario
	panels []tests.Panel
	notes  []string
	// The replicates are run in batches of this size, which are the jobs from firstJob on.
	batch, firstJob int

	// Tallies only count, so batches may add to them in any order.
	mutex   sync.Mutex
	tallies [][]rateTally
}

func (r *Run) calibrate(ctx context.Context) ([]results.Set, error) {
	s, trials := &r.study, make([]*trial, len(r.scenarios))
	err := forEach(ctx, len(trials), s.Workers, func(ctx context.Context, i int) (err error) {
		t := &trial{scenario: r.scenarios[i]}
		trials[i] = t
		t.panels, t.notes, err = t.fixCuts(ctx, false, max(s.Workers/len(trials), 1))
		return err
	})
	if err != nil {
		return nil, err
	}
	jobs := 0
	for _, t := range trials {
		t.batch, t.firstJob = min(max(int(1<<20/t.cost()), 1), 64, max(s.Replicates/(8*s.Workers), 1)), jobs
		jobs += (s.Replicates + t.batch - 1) / t.batch
		for _, panel := range t.panels {
			t.tallies = append(t.tallies, make([]rateTally, len(panel.Tests)))
		}
	}
	meter := r.newMeter(s.Replicates)
	err = parallel(ctx, jobs, s.Workers, func() func(context.Context, int) error {
		w := &worker{study: s, meter: meter, lanes: max(s.Workers/jobs, 1)}
		return func(ctx context.Context, job int) error {
			after, _ := slices.BinarySearchFunc(trials, job+1, func(t *trial, job int) int { return t.firstJob - job })
			return w.run(ctx, trials[after-1], job)
		}
	})
	if err != nil {
		return nil, err
	}
	return r.rateTables(trials), nil
}

// A worker keeps the battery of the trial that it last worked on.
type worker struct {
	study    *Study
	meter    *meter
	lanes    int
	trial    *trial
	battery  *tests.Battery
	outcomes []outcome
}

// An outcome is one test of one replicate.
type outcome struct {
	panel, test, replicate int
	result                 tests.Result
	sparse, emptyStratum   bool
	skipped                int
}

func (w *worker) run(ctx context.Context, t *trial, job int) (err error) {
	if w.trial != t {
		if w.battery, err = tests.NewBattery(t.panels, w.lanes); err != nil {
			return err
		}
		w.trial = t
	}
	first := (job-t.firstJob)*t.batch + 1
	last := min(first+t.batch-1, w.study.Replicates)
	w.outcomes = w.outcomes[:0]
	for replicate := first; replicate <= last; replicate++ {
		if err := w.battery.Load(ctx, t.sampler.Archive(replicate)); err != nil {
			return err
		}
		for i, panel := range t.panels {
			sample := w.battery.Sample(i)
			for k := range panel.Tests {
				w.outcomes = append(w.outcomes, outcome{
					i, k, replicate, w.battery.Results(i, k, false)[0],
					w.battery.Procedure(i, k).Sparse(sample), slices.Contains(sample.Totals, 0), sample.Skipped,
				})
			}
		}
	}
	w.meter.add(t.cost() * float64(last-first+1))
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, o := range w.outcomes {
		t.tallies[o.panel][o.test].add(o, w.study.Alpha)
	}
	return nil
}

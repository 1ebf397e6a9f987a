package experiments

import (
	"cmp"
	"context"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/grid"
)

// A Workload is the size of a run, and a rough estimate of its time.
type Workload struct {
	// Models counts the combinations of world, family, flaw, members and cases, and Cells those with a criterion and a test.
	Models, Cells int
	// Replicates is the number of archives of each model, or 0 for a plan.
	Replicates int
	// Seconds is on one of this machine's cores, and Workers the number that can share them.
	Seconds float64
	Workers int
}

// Workload times a small version of a few models from across the grid, and scales that up. It stores nothing.
func (r *Run) Workload(ctx context.Context) (Workload, error) {
	w := Workload{Models: len(r.scenarios), Replicates: r.replicates(), Workers: r.study.Workers}
	if r.name.takes(replicatesKey) && !r.isReplicated() {
		w.Replicates = 0 // it draws as many as its search needs
	}
	command, makesTables := r.command.(tabulator)
	if !makesTables {
		return w, errNoTables
	}
	if err := cmp.Or(r.CheckAllowed(), r.CheckMemory()); err != nil {
		return w, err
	}
	const samples = 6
	var all, sampled float64
	stretch := (len(r.scenarios) + samples - 1) / samples
	for i, sc := range r.scenarios {
		for _, panel := range sc.Panels {
			w.Cells += max(len(panel.Tests), 1)
		}
		// One model stands for each stretch of the grid, in proportion to the values drawn.
		all += sc.Cost()
		if i%stretch == i/stretch%stretch {
			seconds, err := command.seconds(ctx, r, sc)
			if err != nil {
				return w, err
			}
			w.Seconds, sampled = w.Seconds+seconds, sampled+sc.Cost()
		}
	}
	w.Seconds *= all / sampled
	return w, nil
}

// shorten returns a scenario whose archives are short enough to be timed, and how many times as long the true ones are.
func (s *Study) shorten(sc *grid.Scenario) (short *grid.Scenario, longer float64, err error) {
	m := sc.Sampler.Model()
	m.Cases = min(m.Cases, max(1<<21/(m.Members+1), 1000))
	short, err = sc.With(m, *s.Seed)
	return short, float64(sc.Layout.Cases) / float64(m.Cases), err
}

// time returns the seconds that a scenario's rows take on one core.
func (s *Study) time(ctx context.Context, sc *grid.Scenario, makeRows rowMaker) (float64, error) {
	start := time.Now()
	_, err := makeRows(ctx, task{sc, s, 1, func(float64) {}})
	return time.Since(start).Seconds(), err
}

// timeShortened estimates [Study.time] from a shorter archive.
func (s *Study) timeShortened(ctx context.Context, sc *grid.Scenario, makeRows rowMaker) (float64, error) {
	short, longer, err := s.shorten(sc)
	if err != nil {
		return 0, err
	}
	seconds, err := s.time(ctx, short, makeRows)
	return seconds * longer, err
}

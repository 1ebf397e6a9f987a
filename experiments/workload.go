package experiments

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/grid"
)

// A Workload is the size of a run, and a rough estimate of its time.
type Workload struct {
	// Models counts the combinations of world, family, flaw, members and cases, and Cells those with a criterion
	// and a test or statistic.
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
	bundles, _ := r.bundles()
	stretch := (len(bundles) + samples - 1) / samples
	for i, units := range bundles {
		var bundle []*grid.Scenario
		for _, unit := range units {
			bundle = append(bundle, r.scenarios[unit])
			w.Cells += r.scenarios[unit].Cells()
		}
		// One bundle stands for each stretch of the grid, in proportion to the values drawn.
		all += cost(bundle)
		if i%stretch == i/stretch%stretch {
			seconds, err := command.seconds(ctx, r, bundle)
			if err != nil {
				return w, err
			}
			w.Seconds, sampled = w.Seconds+seconds, sampled+cost(bundle)
		}
	}
	w.Seconds *= all / sampled
	return w, nil
}

func cost(bundle []*grid.Scenario) (all float64) {
	for _, sc := range bundle {
		all += sc.Cost()
	}
	return all
}

// shorten returns scenarios that are short enough to be timed, and how many times as much work the true ones are.
// Archives that are too long for their draws to be kept share little, so one of them stands for all.
func (s *Study) shorten(bundle []*grid.Scenario) (short []*grid.Scenario, longer float64, err error) {
	longest := slices.MaxFunc(bundle, func(a, b *grid.Scenario) int { return a.Layout.Cases - b.Layout.Cases })
	if len(bundle) > 1 && longest.Cost() <= 1<<22 {
		return bundle, 1, nil
	}
	m := longest.Sampler.Model()
	perCase := int(longest.Cost()) / m.Cases
	// A thousand cases let each test do its usual work. Fewer must do for large fields, which take long to draw.
	m.Cases = min(m.Cases, max(1<<21/perCase, min(1000, max(1<<25/perCase, 30))))
	one, err := longest.With(m, *s.Seed)
	if err != nil {
		return nil, 0, err
	}
	return []*grid.Scenario{one}, cost(bundle) / one.Cost(), nil
}

// time returns the seconds that a scenario's rows take on one core.
func (s *Study) time(ctx context.Context, sc *grid.Scenario, makeRows rowMaker) (float64, error) {
	start := time.Now()
	_, err := makeRows(ctx, task{sc, s, 1, func(float64) {}})
	return time.Since(start).Seconds(), err
}

// timeShortened estimates [Study.time] from a shorter archive.
func (s *Study) timeShortened(ctx context.Context, sc *grid.Scenario, makeRows rowMaker) (float64, error) {
	short, longer, err := s.shorten([]*grid.Scenario{sc})
	if err != nil {
		return 0, err
	}
	seconds, err := s.time(ctx, short[0], makeRows)
	return seconds * longer, err
}

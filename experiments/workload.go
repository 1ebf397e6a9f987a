package experiments

import (
	"cmp"
	"context"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/seq"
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
	w.Cells = seq.Sum(r.scenarios, (*grid.Scenario).Cells)
	var err error
	w.Seconds, err = r.budget.Seconds(func(bundle []*grid.Scenario) (float64, error) {
		return command.seconds(ctx, r, bundle)
	})
	return w, err
}

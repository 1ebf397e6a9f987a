package experiments

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mcelab/mcelab/sim"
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
func (r *Run) Workload(ctx context.Context) (w Workload, err error) {
	w = Workload{Models: len(r.scenarios), Replicates: r.replicates(), Workers: r.study.Workers}
	if r.command == PlanCommand {
		w.Replicates = 0
	}
	if r.command == GenerateCommand || r.command == ReproduceCommand {
		return w, errNoTables
	}
	if err := cmp.Or(r.CheckAllowed(), r.CheckMemory()); err != nil {
		return w, err
	}
	const samples = 6
	var all, sampled float64
	for i, sc := range r.scenarios {
		for _, panel := range sc.panels {
			w.Cells += max(len(panel.Tests), 1)
		}
		// One model stands for each stretch of the grid, in proportion to the values drawn.
		all += sc.cost()
		if stretch := (len(r.scenarios) + samples - 1) / samples; i%stretch == i/stretch%stretch || len(r.scenarios) <= samples {
			seconds, err := r.time(ctx, sc)
			if err != nil {
				return w, err
			}
			w.Seconds, sampled = w.Seconds+seconds, sampled+sc.cost()
		}
	}
	w.Seconds *= all / sampled
	return w, nil
}

// time estimates one model's seconds on one core.
func (r *Run) time(ctx context.Context, sc *scenario) (float64, error) {
	if sc.group != nil {
		start := time.Now()
		_, err := r.check(ctx, task{sc, 1, func(float64) {}})
		return time.Since(start).Seconds(), err
	}
	if r.command == AuditCommand {
		return r.timeReplicates(ctx, sc, 1)
	}
	s, m, factor := r.study, sc.sampler.Model(), 1.0
	s.Worlds, s.Families, s.Flaws, s.Members = []sim.World{m.World}, []sim.Family{m.Family}, []sim.Flaw{m.Flaw}, []int{m.Members}
	s.Workers, s.Progress, s.KeepReplicates = 1, nil, false
	cases := min(m.Cases, max(1<<21/(m.Members+1), 1000))
	if r.command == PlanCommand {
		// A search draws some 1500 replicates to find its way, and then three times its effort.
		cases, s.Replicates = m.Cases, min(s.Replicates, 200)
		factor = float64(1500+3*r.study.Replicates) / float64(1500+3*s.Replicates)
	}
	// Laying out drops what this model cannot use, in place.
	s.Cases, s.Strata, s.Tests = []int{cases}, slices.Clone(s.Strata), slices.Clone(s.Tests)
	small := &Run{command: r.command, study: s, scripts: r.scripts}
	if err := small.layOut(ctx, Study{}); err != nil {
		return 0, err
	}
	if r.command != CalibrateCommand {
		start := time.Now()
		_, err := small.Do(ctx)
		return time.Since(start).Seconds() * factor * float64(m.Cases) / float64(cases), err
	}
	return r.timeReplicates(ctx, small.scenarios[0], float64(m.Cases)/float64(cases))
}

// timeReplicates estimates the seconds of all replicates, if the true archives are so many times as long as the scenario's.
func (r *Run) timeReplicates(ctx context.Context, sc *scenario, longer float64) (float64, error) {
	start := time.Now()
	t, err := sc.trial(ctx, r.study.Engine, 1)
	if err != nil {
		return 0, err
	}
	rig, err := t.rig(1)
	if err != nil {
		return 0, err
	}
	if len(t.drawn.panels) == 0 {
		longer = 1
	}
	var outcomes []outcome
	preparation, done := time.Since(start), 0
	for start = time.Now(); done == 0 || time.Since(start) < 50*time.Millisecond; done++ {
		if outcomes, err = rig.run(ctx, done+1, outcomes[:0]); err != nil {
			return 0, err
		}
	}
	return preparation.Seconds() + time.Since(start).Seconds()/float64(done)*longer*float64(r.study.Replicates), nil
}

package estimates

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/statistic"
)

// Options say how to estimate.
type Options struct {
	// Truth has the true values that the study gives, by name. TruthCases is the length of the long archive, or 0.
	Truth      map[string]float64
	TruthCases int
	Seed       int64
	replicate.Schedule
}

// A prepared scenario is ready for replicates: its cuts are fixed, and its truths are known.
type prepared struct {
	*grid.Scenario
	panels    []statistic.Panel
	estimated exact.Estimated
	truths    []Truth
	sum       *Sums
}

func prepare(ctx context.Context, sc *grid.Scenario, sum *Sums, workers int) (*prepared, error) {
	fixed, estimated, err := exact.FixCuts(ctx, sc.Sampler, sc.Panels, false, workers)
	p := &prepared{Scenario: sc, estimated: estimated, truths: slices.Clone(sum.Truths), sum: sum}
	for i, panel := range fixed {
		p.panels = append(p.panels, statistic.Panel{Design: panel.Design, Statistics: sc.Statistics[i]})
	}
	return p, err
}

// Run runs the replicates that a progress lacks. Its units are the scenarios, with [Sums] as accumulators.
func Run(ctx context.Context, scenarios []*grid.Scenario, progress *checkpoint.Progress, o Options) error {
	sums, long := checkpoint.Accumulators[*Sums](progress), &longArchives{scored: map[sharing]func() longScores{}}
	return replicate.Finish(ctx, progress, o.Schedule, func(ctx context.Context, unit, workers int) (*prepared, error) {
		p, err := prepare(ctx, scenarios[unit], sums[unit], workers)
		// Saved work has its truths, against which its intervals were counted.
		if err == nil && p.truths == nil {
			p.truths, err = p.findTruths(ctx, o, long)
		}
		return p, err
	}, task)
}

func task(a checkpoint.Assignment, bundle []*prepared) replicate.Task {
	return replicate.Task{
		Assignment: a, Cost: sharedShare * seq.Sum(bundle, (*prepared).Cost),
		NewRunner: func(workers int) (replicate.Runner, error) { return newRunner(bundle, workers) },
	}
}

// sharedShare is about what scoring an archive costs beside drawing it.
const sharedShare = 0.3

// TrialRunner returns a runner of some scenarios of one group that serves to time them. It looks for no true values.
func TrialRunner(ctx context.Context, scenarios []*grid.Scenario) (_ replicate.Runner, err error) {
	bundle := make([]*prepared, len(scenarios))
	for i, sc := range scenarios {
		bundle[i], err = prepare(ctx, sc, NewSums(sc, false), 1)
		if err != nil {
			return nil, err
		}
		bundle[i].truths = make([]Truth, len(sc.Measures))
	}
	return newRunner(bundle, 1)
}

// A runner runs the replicates of scenarios that share their draws, for one worker.
type runner struct {
	// scenarios has the longest archives first, since the shorter ones can use their draws.
	scenarios []*runningScenario
	// draws is nil if there is only one scenario.
	draws *sim.Draws
	// pit is the transform of the scenario being run.
	pit func(y, mean, sd, u float64) float64
}

type runningScenario struct {
	*prepared
	battery *statistic.Battery
	// values has the measures of the replicate being run, with nil for one that was not given.
	values  []*statistic.Value
	storage []statistic.Value
	// undrawn counts that replicate if the world had no archive for it.
	undrawn scripts.Undrawn
	// held sums up the replicates that are not yet handed in, so that workers seldom wait for each other.
	held *Sums
}

func newRunner(bundle []*prepared, workers int) (_ replicate.Runner, err error) {
	r := new(runner)
	// Flaws take turns with one battery, which keeps its storage in the processor's cache.
	batteries := map[sharing]*statistic.Battery{}
	for _, p := range bundle {
		key, n := p.sharing(), len(p.Measures)
		if batteries[key] == nil {
			batteries[key], err = statistic.NewBattery(r.forAnyFlaw(p.panels), workers)
		}
		if err != nil {
			return nil, err
		}
		r.scenarios = append(r.scenarios, &runningScenario{
			prepared: p, battery: batteries[key], values: make([]*statistic.Value, n),
			storage: make([]statistic.Value, n),
			held:    &Sums{Notes: p.estimated, Summaries: make([]Summary, n), Truths: p.truths},
		})
	}
	slices.SortStableFunc(r.scenarios, func(a, b *runningScenario) int { return b.Layout.Cases - a.Layout.Cases })
	if len(bundle) > 1 {
		r.draws = new(sim.Draws)
	}
	return r, nil
}

// A sharing is the same for scenarios that can share some work.
type sharing struct {
	cell   results.Cell
	panels string
}

// sharing is the same for scenarios that can use the same battery.
func (p *prepared) sharing() sharing {
	key := sharing{cell: p.Base}
	key.cell.Flaw = ""
	for _, panel := range p.panels {
		d := panel.Design
		key.panels += fmt.Sprintf("%t %q %q %v %d;",
			d.Layout.PIT == nil, d.Criterion, grid.Names(panel.Statistics), d.Cut, d.Cut.Groups)
	}
	return key
}

// forAnyFlaw returns panels that follow the flaw being run. Of a layout, only the transform PIT depends on that.
func (r *runner) forAnyFlaw(panels []statistic.Panel) []statistic.Panel {
	panels = slices.Clone(panels)
	for i := range panels {
		if l := &panels[i].Design.Layout; l.PIT != nil {
			l.PIT = func(y, mean, sd, u float64) float64 { return r.pit(y, mean, sd, u) }
		}
	}
	return panels
}

func (r *runner) Run(ctx context.Context, replicate int) error {
	for _, sc := range r.scenarios {
		if err := r.compute(ctx, sc, replicate); err != nil {
			return err
		}
	}
	for _, sc := range r.scenarios {
		sc.held.Replicates++
		sc.held.Undrawn.Add(sc.undrawn)
		for i, v := range sc.values {
			if v != nil {
				sc.held.Summaries[i].add(replicate, v, &sc.truths[i], sc.sum.keep)
			}
		}
	}
	return nil
}

// compute sets a scenario's values to those of a replicate. There are none if the world has no archive.
func (r *runner) compute(ctx context.Context, sc *runningScenario, replicate int) error {
	source, err := r.draws.Draw(ctx, sc.Sampler, replicate)
	sc.undrawn = scripts.Undrawn{}
	if failure, is := errors.AsType[*sim.DrawError](err); is {
		sc.undrawn = scripts.Undrawn{Count: 1, First: replicate, Reason: failure.Reason}
		clear(sc.values)
		return nil
	}
	if err == nil {
		r.pit = sc.Layout.PIT
		err = sc.battery.Compute(ctx, source)
	}
	if err != nil {
		return err
	}
	for i, m := range sc.Measures {
		sc.values[i] = nil
		if rows := sc.battery.Values(m.Panel, m.Statistic); m.Stratum < len(rows) {
			sc.storage[i], sc.values[i] = rows[m.Stratum][m.Value], &sc.storage[i]
		}
	}
	return nil
}

func (r *runner) HandIn() {
	for _, sc := range r.scenarios {
		sc.sum.Add(sc.held)
		sc.held.Replicates, sc.held.Undrawn = 0, scripts.Undrawn{}
		for i := range sc.held.Summaries {
			sc.held.Summaries[i].reset()
		}
	}
}

package tabulate

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/theory"
)

// A Task is one scenario's work, with the workers that it may use and where to report the share of it that is done.
type Task struct {
	*grid.Scenario
	Workers int
	Advance func(share float64)
}

// Load returns a battery that has read an archive into some panels, and reports its progress.
func (t Task) Load(ctx context.Context, panels []tests.Panel, source archive.Source) (*tests.Battery, error) {
	battery, err := tests.NewBattery(panels, t.Workers)
	if err != nil {
		return nil, err
	}
	battery.Watch(t.Advance)
	return battery, battery.Load(ctx, source)
}

// A Maker makes all the rows of one scenario.
type Maker func(context.Context, Task) (results.Set, error)

// Finish makes the rows that a progress lacks. Its units are the scenarios, with [checkpoint.Rows] as accumulators.
func (m Maker) Finish(
	ctx context.Context, scenarios []*grid.Scenario, p *checkpoint.Progress, s replicate.Schedule,
) error {
	var todo []int
	meter := &replicate.Meter{Report: s.Progress}
	for _, a := range p.Assignments() {
		for _, i := range a.Units {
			todo, meter.Total = append(todo, i), meter.Total+scenarios[i].Cost()
		}
	}
	sums := checkpoint.Accumulators[*checkpoint.Rows](p)
	return replicate.ForEach(ctx, len(todo), s.Workers, func(ctx context.Context, job int) error {
		sc := scenarios[todo[job]]
		advance := func(share float64) { meter.Add(share * sc.Cost()) }
		rows, err := m(ctx, Task{sc, max(s.Workers/len(todo), 1), advance})
		if err != nil {
			return err
		}
		for i := range rows.Remarks {
			rows.Remarks[i].Group = sc.Base.Group
		}
		p.Record(todo[job:job+1], checkpoint.Span{To: 1}, func() { *sums[todo[job]].Set() = rows })
		return nil
	})
}

// Time returns the seconds that a scenario's rows take on one core.
func (m Maker) Time(ctx context.Context, sc *grid.Scenario) (float64, error) {
	start := time.Now()
	_, err := m(ctx, Task{sc, 1, func(float64) {}})
	return time.Since(start).Seconds(), err
}

// Options say how an archive is tabulated.
type Options struct {
	Reporter scripts.Reporter
	// Replicate is the archive to draw, and Scores asks for its scores too.
	Replicate int
	Scores    bool
	Scoring   scores.Options
}

// Simulated makes the rows of one drawn archive, beside theory.
func (o Options) Simulated(ctx context.Context, t Task) (set results.Set, err error) {
	panels, estimated, err := exact.FixCuts(ctx, t.Sampler, t.Panels, false, t.Workers)
	if err != nil {
		return set, err
	}
	for i := range panels {
		panels[i].Expect = true
	}
	source, err := t.Sampler.Draw(ctx, o.Replicate)
	if err != nil {
		return set, err
	}
	battery, err := t.Load(ctx, panels, source)
	if err != nil {
		return set, err
	}
	patterns := make([]exact.Pattern, len(panels))
	err = replicate.ForEach(ctx, len(panels), t.Workers, func(_ context.Context, i int) (err error) {
		// Theory averages over whole years, so it does not apply to a short archive that ends mid-year.
		if year := t.Layout.Period; year > 0 && t.Layout.Cases%year != 0 && t.Layout.Cases < 100*year {
			return nil
		}
		patterns[i], err = exact.Histograms(t.Sampler, panels[i].Design, battery.Sample(i).Cuts)
		if errors.Is(err, theory.ErrNotExact) {
			patterns[i], err = exact.Pattern{}, nil
		}
		return err
	})
	if err != nil {
		return set, err
	}
	set.Remarks = estimated.Notes()
	for i, panel := range panels {
		p := Panel{Scenario: t.Scenario, Battery: battery, Index: i, Design: panel.Design, Expected: patterns[i]}
		p.AddTo(&set, o.Reporter, o.Replicate)
	}
	if o.Scores {
		options := o.Scoring
		options.Earlier, options.Workers = t.Sampler.Earlier(o.Replicate), t.Workers
		err = Scores(ctx, &set, t.Base, source, options)
	}
	return set, cmp.Or(err, ctx.Err(), battery.Err())
}

// Expected makes the rows of the histograms that theory expects.
func (o Options) Expected(ctx context.Context, t Task) (set results.Set, err error) {
	panels, estimated, err := exact.FixCuts(ctx, t.Sampler, t.Panels, true, t.Workers)
	if err != nil {
		return set, err
	}
	parts := make([]results.Set, len(panels))
	err = replicate.ForEach(ctx, len(panels), t.Workers, func(ctx context.Context, i int) error {
		defer t.Advance(1 / float64(len(panels)))
		return addExpected(ctx, &parts[i], t.Scenario, panels[i].Design, o.Reporter.Seed)
	})
	set.Remarks = estimated.Notes()
	for _, part := range parts {
		set.Append(part)
	}
	return set, err
}

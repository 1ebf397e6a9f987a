package scripts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
)

// A Prober tries scripts on a study's own archives.
type Prober struct {
	Reporter
	Scenarios []*grid.Scenario
	// The study draws the replicates from First to Last.
	First, Last, Workers int
}

type cell struct {
	*grid.Scenario
	design tests.Design
}

// Probe tries a script until it gives a p-value, and then once with each number of strata.
// If it never gives one, the error is an [external.Failure].
func (p Prober) Probe(ctx context.Context, script *external.Script, path string) (*external.Probe, error) {
	var cells []cell
	for _, sc := range p.Scenarios {
		for _, panel := range sc.Panels {
			if slices.ContainsFunc(panel.Tests, uses(script.Name())) {
				cells = append(cells, cell{sc, panel.Design})
			}
		}
	}
	probe, tried := &external.Probe{Script: script}, 0
	for ; !probe.Done() && tried < len(cells)*(p.Last-p.First+1); tried++ {
		// A prime stride visits every cell, and reaches across the grid early: a script may fail in one part only.
		if err := p.try(ctx, probe, cells[tried*1_000_003%len(cells)], p.First+tried/len(cells)); err != nil {
			return nil, err
		}
	}
	problem := "failed: "
	switch {
	case probe.Values() != nil:
		// A script may return a p-value for each stratum.
		for _, c := range grid.Axis(cells, func(c cell) string { return fmt.Sprint(c.design.Cut.Groups) }) {
			if err := p.try(ctx, probe, c, p.First); err != nil {
				return nil, err
			}
		}
		return probe, nil
	case tried == 0:
		return nil, fmt.Errorf("no archive of this study can be given to %s; check the other settings", path)
	case tried > 1:
		problem = fmt.Sprintf("failed on all %d archives tried; on the first: ", tried)
	}
	return nil, &external.Failure{Path: path, Problem: problem + probe.Problem + p.redraw(cells[0].Scenario, p.First)}
}

func (p Prober) try(ctx context.Context, t tests.Test, c cell, replicate int) error {
	panels, _, err := exact.FixCuts(ctx, c.Sampler, []tests.Panel{{Design: c.design, Tests: []tests.Test{t}}}, false, p.Workers)
	if err != nil {
		return err
	}
	battery, err := tests.NewBattery(panels, p.Workers)
	if err != nil {
		return err
	}
	var source archive.Source
	if c.Group != nil {
		source = c.Group.Complete(c.Layout.Lead, p.Seed)
	} else {
		source = c.Sampler.Archive(replicate)
	}
	if err := battery.Load(ctx, source); err != nil {
		return err
	}
	battery.Results(0, 0, false)
	return cmp.Or(ctx.Err(), battery.Err())
}

package experiments

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/external"
)

// probe tries a script on the study's own archives until it gives a p-value, and then once with each number of strata.
func (r *Run) probe(ctx context.Context, script *external.Script, path string) (*external.Probe, error) {
	type cell struct {
		*scenario
		panel int
	}
	var cells []cell
	for _, sc := range r.scenarios {
		for i, panel := range sc.panels {
			if slices.ContainsFunc(panel.Tests, uses(script.Name())) {
				cells = append(cells, cell{sc, i})
			}
		}
	}
	first, last := 1, r.study.Replicates
	if !slices.Contains(replicated, r.command) {
		first, last = r.study.Replicate, r.study.Replicate
	}
	probe, tried := &external.Probe{Script: script}, 0
	for ; !probe.Done() && tried < len(cells)*(last-first+1); tried++ {
		// A prime stride visits every cell, and reaches across the grid early: a script may fail in one part only.
		c := cells[tried*1_000_003%len(cells)]
		if err := r.try(ctx, probe, c.scenario, c.panel, first+tried/len(cells)); err != nil {
			return nil, err
		}
	}
	switch {
	case probe.Values() != nil:
		// A script may return a p-value for each stratum.
		for _, c := range axis(cells, func(c cell) string { return fmt.Sprint(c.panels[c.panel].Design.Cut.Groups) }) {
			if err := r.try(ctx, probe, c.scenario, c.panel, first); err != nil {
				return nil, err
			}
		}
		return probe, nil
	case tried == 0:
		return nil, fmt.Errorf("no archive of this study can be given to %s; check the other settings", path)
	case tried == 1:
		return nil, &external.Failure{Path: path, Problem: "failed: " + probe.Problem + r.study.redraw(cells[0].scenario, first)}
	}
	return nil, &external.Failure{Path: path, Problem: fmt.Sprintf("failed on all %d archives tried; on the first: %s%s", tried, probe.Problem, r.study.redraw(cells[0].scenario, first))}
}

func (r *Run) try(ctx context.Context, t tests.Test, sc *scenario, panel, replicate int) error {
	one := *sc
	one.panels = []tests.Panel{{Design: sc.panels[panel].Design, Tests: []tests.Test{t}}}
	panels, _, err := one.fixCuts(ctx, false, r.study.Workers)
	if err != nil {
		return err
	}
	battery, err := tests.NewBattery(panels, r.study.Workers)
	if err != nil {
		return err
	}
	var source archive.Source
	if sc.group != nil {
		source = sc.group.Complete(sc.layout.Lead, *r.study.Seed)
	} else {
		source = sc.sampler.Archive(replicate)
	}
	if err := battery.Load(ctx, source); err != nil {
		return err
	}
	battery.Results(0, 0, false)
	return cmp.Or(ctx.Err(), battery.Err())
}

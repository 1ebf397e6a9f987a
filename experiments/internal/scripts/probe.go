package scripts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/sim"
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

// furtherProbes is the number of archives that a function gets after it has worked, for the replay to repeat.
const furtherProbes = 4

// place returns the cell and the replicate of a try, counted from 0. A prime stride visits
// every cell, and reaches across the grid early: a script may fail in one part only.
func (p Prober) place(cells []cell, try int) (c cell, replicate int, ok bool) {
	if try >= len(cells)*(p.Last-p.First+1) {
		return c, 0, false
	}
	return cells[try*1_000_003%len(cells)], p.First + try/len(cells), true
}

// cellsOf returns the cells that have a test or a statistic of the script with a name.
func (p Prober) cellsOf(name string) (cells []cell) {
	for _, sc := range p.Scenarios {
		for i, panel := range sc.Panels {
			if slices.ContainsFunc(panel.Tests, isTestOf(name)) ||
				sc.Statistics != nil && slices.ContainsFunc(sc.Statistics[i], isStatisticOf(name)) {
				cells = append(cells, cell{sc, panel.Design})
			}
		}
	}
	return cells
}

// probe tries a function until it gives a value, and then once with each number of strata and each
// combination of the parameters. If it never gives one, the error is an [external.Failure].
func (p Prober) probe(ctx context.Context, cells []cell, newProbe func() *external.Probe) (*external.Probe, error) {
	probe, tried, undrawn := newProbe(), 0, 0
	for ; !probe.Done() && undrawn < script.Patience; tried++ {
		c, replicate, ok := p.place(cells, tried)
		if !ok {
			break
		}
		drawn, err := p.try(ctx, probe, c, replicate)
		if err != nil {
			return nil, err
		}
		if !drawn {
			undrawn++
		}
	}
	path, problem := probe.Script.Program().Path(), "failed: "
	switch {
	case probe.Values() != nil:
		return probe, p.tryFurther(ctx, cells, probe, newProbe(), tried)
	case tried == undrawn:
		return nil, fmt.Errorf("no archive of this study can be given to %s; check the other settings", path)
	case tried > 1:
		problem = fmt.Sprintf("failed on all %d archives tried; on the first: ", tried-undrawn)
	}
	return nil, &external.Failure{Path: path, Problem: problem + probe.Problem + p.redraw(cells[0].Scenario, p.First)}
}

// tryFurther has a probe that worked learn the other names, and a spare one ask what the replay will repeat.
func (p Prober) tryFurther(ctx context.Context, cells []cell, probe, spare *external.Probe, tried int) error {
	// A script may return a value for each stratum.
	kind := func(c cell) string { return fmt.Sprint(c.design.Cut.Groups, " ", c.Base.Params) }
	for _, c := range grid.Axis(cells, kind) {
		if _, err := p.try(ctx, probe, c, p.First); err != nil {
			return err
		}
	}
	for i := range furtherProbes {
		c, replicate, ok := p.place(cells, tried+i)
		if !ok {
			break
		}
		if _, err := p.try(ctx, spare, c, replicate); err != nil {
			return err
		}
	}
	return nil
}

// try runs a test on one archive, and reports whether the world could draw that.
func (p Prober) try(ctx context.Context, t tests.Test, c cell, replicate int) (drawn bool, err error) {
	panels := []tests.Panel{{Design: c.design, Tests: []tests.Test{t}}}
	panels, _, err = exact.FixCuts(ctx, c.Sampler, panels, false, p.Workers)
	if err != nil {
		return false, err
	}
	battery, err := tests.NewBattery(panels, p.Workers)
	if err != nil {
		return false, err
	}
	var source archive.Source
	if c.Group != nil {
		source = c.FileArchive(p.Seed)
	} else {
		source, err = c.Sampler.Draw(ctx, replicate)
	}
	if errors.As(err, new(*sim.DrawError)) && p.Last > p.First {
		return false, nil
	}
	if err == nil {
		err = battery.Load(ctx, source)
	}
	if err != nil {
		return false, err
	}
	battery.Results(0, 0, false)
	return true, cmp.Or(ctx.Err(), battery.Err())
}

// tryWorlds draws a few archives of each script's world, to find a description that is random, and
// values that are never finite. A study of one replicate learns as much from its own work.
func (p Prober) tryWorlds(ctx context.Context) error {
	byName := func(sc *grid.Scenario) string { return sc.Base.World }
	for _, sc := range grid.Axis(p.Scenarios, byName) {
		if sc.Sampler == nil || WorldOf(sc.Sampler.Model().World) == nil || p.First == p.Last {
			continue
		}
		if err := p.tryWorld(ctx, sc); err != nil {
			return err
		}
	}
	return nil
}

func (p Prober) tryWorld(ctx context.Context, sc *grid.Scenario) error {
	var first *sim.DrawError
	worked, tried := 0, 0
	for ; worked < 2 && tried < min(script.Patience, p.Last-p.First+1); tried++ {
		_, err := sc.Sampler.Draw(ctx, p.First+tried)
		failure, failed := errors.AsType[*sim.DrawError](err)
		switch {
		case failed:
			first = cmp.Or(first, failure)
		case err != nil:
			return err
		default:
			worked++
		}
	}
	if worked > 0 {
		return nil
	}
	return WorldOf(sc.Sampler.Model().World).Script.Program().Fail(fmt.Sprintf(
		"gave no archive in all %d replicates tried; in replicate %d, %s", tried, first.Replicate, first.Reason))
}

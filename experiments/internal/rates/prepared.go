// Package rates counts how often tests reject over many replicates, and makes the tables of a calibration.
package rates

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// An Engine is a way to draw replicates. The constants are those of package experiments.
type Engine int

// The engines.
const (
	Auto Engine = iota
	Members
	Direct
)

// EngineNames has the name of each engine.
var EngineNames = []string{"auto", "members", "direct"}

// A Prepared scenario is ready for replicates: its cuts are fixed, and each test has its engine.
type Prepared struct {
	*grid.Scenario
	// Estimated says which cuts are estimates.
	Estimated exact.Estimated
	// Probabilities has those of the histograms of each panel that the direct engine runs, one stratum's after another.
	Probabilities [][]float64
	drawn, direct selection
}

// A selection is the part of a scenario's panels that one engine runs.
type selection struct {
	panels []tests.Panel
	// places has, for each of their tests, its position in the scenario.
	places [][]place
}

type place struct{ panel, test int }

func (s *selection) add(from tests.Panel, places []place) {
	if len(places) == 0 {
		return
	}
	panel := tests.Panel{Design: from.Design}
	for _, p := range places {
		panel.Tests = append(panel.Tests, from.Tests[p.test])
	}
	s.panels, s.places = append(s.panels, panel), append(s.places, places)
}

// Prepare gives the direct engine each test that it can run exactly, unless the engine is Members.
// With the engine Direct, any other test is an error.
func Prepare(ctx context.Context, sc *grid.Scenario, engine Engine, workers int) (*Prepared, error) {
	panels, estimated, err := exact.FixCuts(ctx, sc.Sampler, sc.Panels, false, workers)
	if err != nil {
		return nil, err
	}
	p := &Prepared{Scenario: sc, Estimated: estimated}
	for i, panel := range panels {
		var probabilities []float64
		var inexact error
		if engine != Members && slices.ContainsFunc(sc.Validity[i], func(v grid.Validity) bool { return v.HistogramsOnly }) {
			probabilities, inexact = exact.Multinomial(sc.Sampler, panel.Design)
		}
		if inexact != nil && !errors.Is(inexact, theory.ErrNotExact) {
			return nil, inexact
		}
		var drawn, direct []place
		for k, v := range sc.Validity[i] {
			switch {
			case probabilities != nil && v.HistogramsOnly:
				direct = append(direct, place{i, k})
			case engine == Direct:
				return nil, fmt.Errorf("the direct engine cannot run %v %s (%w); use the engine auto",
					panel.Tests[k], notes.Along(panel.Design.Criterion.String()),
					cmp.Or(inexact, errors.New("it reads more than the histograms")))
			default:
				drawn = append(drawn, place{i, k})
			}
		}
		p.drawn.add(panel, drawn)
		p.direct.add(panel, direct)
		if direct != nil {
			p.Probabilities = append(p.Probabilities, probabilities)
		}
	}
	return p, nil
}

// Resized returns the preparation for a scenario that differs only in its cases, on which cuts and probabilities do not
// depend.
func (p Prepared) Resized(sc *grid.Scenario) *Prepared {
	p.Scenario = sc
	for _, s := range []*selection{&p.drawn, &p.direct} {
		s.panels = slices.Clone(s.panels)
		for i := range s.panels {
			s.panels[i].Design.Layout = sc.Layout
		}
	}
	return &p
}

// DrawsMembers reports whether any test needs the cases drawn, and not only their histograms.
func (p *Prepared) DrawsMembers() bool { return len(p.drawn.panels) > 0 }

// cost is the work of one replicate, in values drawn.
func (p *Prepared) cost() (cost float64) {
	for _, probabilities := range p.Probabilities {
		cost += 50 * float64(len(probabilities))
	}
	if p.DrawsMembers() {
		cost += p.Cost()
	}
	return cost
}

// OnHistograms runs the first test of the direct engine on given counts, one stratum's after another.
func (p *Prepared) OnHistograms(counts []float64) (tests.Result, error) {
	battery, err := tests.NewBattery(p.direct.panels, 1)
	if err != nil {
		return tests.Result{}, err
	}
	battery.LoadHistograms(0, counts)
	return battery.Results(0, 0, false)[0], nil
}

package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// A trial is a scenario made ready for replicates: its cuts are fixed, and each test has its engine.
type trial struct {
	*scenario
	drawn, direct selection
	// cells has the probabilities of each direct panel's histograms, one stratum's after another.
	cells [][]float64
	notes []results.Note
}

// A selection is the part of a scenario's panels that one engine runs.
type selection struct {
	panels []tests.Panel
	// places has, for each of their tests, its position in the scenario.
	places [][]place
}

type place struct{ panel, test int }

func (s *selection) add(d tests.Design, from tests.Panel, places []place) {
	if len(places) == 0 {
		return
	}
	panel := tests.Panel{Design: d}
	for _, p := range places {
		panel.Tests = append(panel.Tests, from.Tests[p.test])
	}
	s.panels, s.places = append(s.panels, panel), append(s.places, places)
}

func (sc *scenario) trial(ctx context.Context, engine Engine, workers int) (*trial, error) {
	panels, notes, err := sc.fixCuts(ctx, false, workers)
	if err != nil {
		return nil, err
	}
	t := &trial{scenario: sc, notes: notes}
	for i, panel := range panels {
		var cells []float64
		obstacle := errors.New("it reads more than the histograms")
		if engine != Members && slices.ContainsFunc(sc.verdicts[i], func(v verdict) bool { return v.histogramsOnly }) {
			if cells, err = sc.multinomial(panel.Design); err != nil {
				if !errors.Is(err, theory.ErrNotExact) {
					return nil, err
				}
				obstacle = err
			}
		}
		var drawn, direct []place
		for k, v := range sc.verdicts[i] {
			switch {
			case cells != nil && v.histogramsOnly:
				direct = append(direct, place{i, k})
			case engine == Direct:
				return nil, fmt.Errorf("the direct engine cannot run %v along %v (%w); use the engine auto", panel.Tests[k], panel.Design.Criterion, obstacle)
			default:
				drawn = append(drawn, place{i, k})
			}
		}
		t.drawn.add(panel.Design, panel, drawn)
		if t.direct.add(panel.Design, panel, direct); direct != nil {
			t.cells = append(t.cells, cells)
		}
	}
	return t, nil
}

// multinomial returns the probabilities of a design's cells if its histograms are exactly one multinomial draw.
func (sc *scenario) multinomial(d tests.Design) ([]float64, error) {
	m, single := sc.sampler.Model(), d.Cut.Groups == 1
	serial := m.World.Climate().Lead > 0
	_, unknown := exactModel(sim.Model{World: m.World, Family: sim.Normal{}, Flaw: sim.None{}})
	because := func(reason string) error { return fmt.Errorf("%w: %s", theory.ErrNotExact, reason) }
	switch {
	case unknown != nil:
		return nil, unknown
	case !single && d.Cut.Rule != strata.AtValues:
		return nil, because("the cuts move with the archive, unless they are population or values")
	case sim.Tied(m.Family) && d.Ties != tally.Random:
		return nil, because("ties are not broken at random")
	// Whatever the cases' distributions, a consistent ensemble's ranks are independent and uniform at lead 1.
	case d.Layout.Lead > 1, sc.sampler.Drifts(), (serial || d.Layout.Period > 0) && (!single || !sc.sampler.Consistent()):
		return nil, because("the cases are not independent and alike")
	}
	p, err := sc.exact(d, d.Cut.Values)
	if err != nil {
		return nil, err
	}
	var cells []float64
	for _, stratum := range p.strata {
		if single {
			stratum.Share = 1
		} else if p.sharesUnknown || stratum.Frequencies == nil && stratum.Share > 0 {
			return nil, because("a stratum's probabilities are not known")
		}
		for rank := range d.Members + 1 {
			if cells = append(cells, 0); stratum.Frequencies != nil {
				cells[len(cells)-1] = stratum.Share * stratum.Frequencies[rank]
			}
		}
	}
	return cells, nil
}

// cost is the work of one replicate, in values drawn.
func (t *trial) cost() (cost float64) {
	for _, cells := range t.cells {
		cost += 50 * float64(len(cells))
	}
	if len(t.drawn.panels) > 0 {
		cost += t.scenario.cost()
	}
	return cost
}

// A rig runs a trial's replicates. Each worker has its own.
type rig struct {
	*trial
	drawnTests, directTests *tests.Battery
	laws                    []rng.Multinomial
	counts                  []float64
}

func (t *trial) rig(workers int) (r *rig, err error) {
	r = &rig{trial: t}
	if len(t.drawn.panels) > 0 {
		if r.drawnTests, err = tests.NewBattery(t.drawn.panels, workers); err != nil {
			return nil, err
		}
	}
	for _, cells := range t.cells {
		r.laws, r.counts = append(r.laws, rng.NewMultinomial(cells)), slices.Grow(r.counts, len(cells))
	}
	if len(t.direct.panels) > 0 {
		r.directTests, err = tests.NewBattery(t.direct.panels, 1)
	}
	return r, err
}

// An outcome is one test of one replicate.
type outcome struct {
	place
	replicate            int
	result               tests.Result
	direct, emptyStratum bool
	doubt                string
	skipped              int
}

// run appends a replicate's outcomes. If it fails, it appends none.
func (r *rig) run(ctx context.Context, replicate int, outcomes []outcome) ([]outcome, error) {
	before := len(outcomes)
	collect := func(b *tests.Battery, panel int, places []place) {
		sample := b.Sample(panel)
		for k, p := range places {
			outcomes = append(outcomes, outcome{
				p, replicate, b.Results(panel, k, false)[0],
				b == r.directTests, slices.Contains(sample.Totals, 0), b.Doubt(panel, k, 0), sample.Skipped,
			})
		}
	}
	if r.drawnTests != nil {
		if err := r.drawnTests.Load(ctx, r.sampler.Archive(replicate)); err != nil {
			return outcomes, err
		}
	}
	for i, places := range r.drawn.places {
		collect(r.drawnTests, i, places)
	}
	for i, law := range r.laws {
		counts := r.counts[:len(law)]
		law.Draw(counts, r.sampler.Model().Cases, r.sampler.Key(replicate).For("direct"))
		r.directTests.LoadHistograms(i, counts)
		collect(r.directTests, i, r.direct.places[i])
	}
	if err := ctx.Err(); err != nil {
		return outcomes[:before], err
	}
	for _, b := range []*tests.Battery{r.drawnTests, r.directTests} {
		if b != nil && b.Err() != nil {
			return outcomes[:before], b.Err()
		}
	}
	return outcomes, nil
}

package exact

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// FixCuts returns panels in which each cut over the population is turned into values. It also says which
// of those are estimates. If all is set, the cuts mean and equal are taken over the population too.
func FixCuts(
	ctx context.Context, sampler *sim.Sampler, panels []tests.Panel, all bool, workers int,
) (fixed []tests.Panel, estimated Estimated, err error) {
	fixed = slices.Clone(panels)
	for i := range fixed {
		d := &fixed[i].Design
		if d.Cut.Rule == strata.AtValues || d.Cut.Rule != strata.Population && !all {
			continue
		}
		if d.Cut.Rule == strata.Population {
			d.Cut, _ = strata.Cut{Groups: d.Cut.Groups}.Resolve() // the design has checked the groups
		}
		cuts, err := exactCuts(sampler.Model(), *d)
		if errors.Is(err, theory.ErrNotExact) {
			var cases int
			cuts, cases, err = pilotCuts(ctx, sampler, *d, workers)
			estimated = append(estimated, fmt.Sprintf(
				"the population's cuts along %v are estimates, from %d cases of a fixed seed", d.Criterion, cases))
		}
		if err != nil {
			return nil, nil, err
		}
		d.Cut = strata.At(cuts...)
	}
	return fixed, estimated, nil
}

// Estimated has a sentence for each criterion whose cuts are estimates.
type Estimated []string

// Notes returns the sentences as notes.
func (e Estimated) Notes() []results.Note {
	return seq.Map(e, func(text string) results.Note { return notes.New(notes.EstimatedCuts, "", "%s", text) })
}

func exactCuts(m sim.Model, d tests.Design) ([]float64, error) {
	cuts, quantity := make([]float64, d.Cut.Groups-1), strata.TraitsOf(d.Criterion).Is
	switch {
	case len(cuts) == 0:
		return cuts, nil
	case quantity == trait.Regime && len(cuts) == 1 && d.Cut.Rule == strata.AtMean:
		// Any value from 0 up to 1 parts the regimes as their mean does.
		return []float64{0.5}, nil
	case quantity == trait.TrueSD && m.World.Climate().Steady:
		return slices.Repeat([]float64{m.World.Climate().Spread}, len(cuts)), nil
	case quantity == trait.Season:
		for g := range cuts {
			cuts[g] = math.Ceil(float64((g+1)*d.Layout.Period) / float64(d.Cut.Groups))
		}
		if d.Cut.Rule == strata.AtMean {
			cuts[0] = float64(d.Layout.Period+1) / 2
		}
		return cuts, nil
	}
	model, err := modelOf(m, d)
	if err != nil {
		return nil, err
	}
	if quantity == trait.EnsembleMean && d.Cut.Rule == strata.AtMean && model.Flaw == theory.NoFlaw() {
		return []float64{m.World.Climate().Mean}, nil
	}
	criterion, err := toCriterion(d)
	for g := 0; err == nil && g < len(cuts); g++ {
		if d.Cut.Rule == strata.AtMean {
			// A mean of 0 should read as 0, and not as quadrature's rounding.
			cuts[g], err = model.Mean(criterion)
			cuts[g] = math.Round(cuts[g]*1e10)/1e10 + 0
		} else {
			cuts[g], err = model.Quantile(criterion, float64(g+1)/float64(d.Cut.Groups))
		}
	}
	slices.Sort(cuts)
	return cuts, err
}

// ownPilotCases is few enough for a user's world to draw in one call, even in a loop.
const ownPilotCases = 100_000

// pilotCuts takes the cuts of one long archive. It is replicate 0 of seed 0,
// which no study uses, so the cuts are the same for every seed and length.
func pilotCuts(
	ctx context.Context, of *sim.Sampler, d tests.Design, workers int,
) (cuts []float64, cases int, err error) {
	m := of.Model()
	perTime := m.Members * d.Layout.Fields().Dims * (d.Layout.Fields().Cases / d.Layout.Length())
	m.Cases = wholeYears(min(max(1<<24/perTime, 20_000), 1_000_000), d.Layout.Period)
	if _, own := m.World.(sim.Own); own {
		m.Cases = min(m.Cases, ownPilotCases, max(1<<24/perTime, 1))
	}
	sampler, err := of.With(m, 0)
	if err != nil {
		return nil, 0, err
	}
	d.Layout = sampler.Layout()
	battery, err := tests.NewBattery([]tests.Panel{{Design: d}}, workers)
	if err != nil {
		return nil, 0, err
	}
	source, err := sampler.Draw(ctx, 0)
	if err != nil {
		return nil, 0, fmt.Errorf("the population's cuts along %v need an archive of %d cases, and %w; "+
			"cut at the mean, in equal shares, or at values", d.Criterion, m.Cases, err)
	}
	if err := battery.Load(ctx, source); err != nil {
		return nil, 0, err
	}
	return battery.Sample(0).Cuts, m.Cases, nil
}

func wholeYears(cases, period int) int {
	period = max(period, 1)
	return (cases + period - 1) / period * period
}

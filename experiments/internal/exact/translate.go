// Package exact says what theory expects of a simulated model. Package theory knows nothing of the simulator,
// so this one converts each sim.Model to the matching theory.Model. Where theory has no formula, it makes an estimate.
package exact

import (
	"fmt"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

func notExact(what fmt.Stringer) error { return fmt.Errorf("%w for %v", theory.ErrNotExact, what) }

// modelOf returns the model of the values that a design ranks. Theory describes a field's sites, but not its pre-ranks.
func modelOf(m sim.Model, d tests.Design) (theory.Model, error) {
	if d.Layout.Prerank != "" {
		return theory.Model{}, fmt.Errorf("%w for the pre-rank %s", theory.ErrNotExact, d.Layout.Prerank)
	}
	return toModel(m)
}

func toModel(m sim.Model) (model theory.Model, err error) {
	model.Members = m.Members
	switch w := m.World.(type) {
	case sim.Varying:
		model.World = theory.Varying(w.A, w.Low, w.High)
	case sim.Fixed, sim.Field:
		model.World = theory.Fixed()
	case sim.Regimes:
		model.World = theory.Regimes(w.M)
	case sim.Signal, sim.AR1, sim.SerialField:
		model.World = theory.Signal(w.Climate().Signal)
	case sim.Seasonal:
		model.World = theory.Cases(seasons(w, func(int, float64) bool { return true }))
	default:
		return model, notExact(w)
	}
	model.Family, err = toFamily(m.Family)
	if err != nil {
		return model, err
	}
	model.Flaw, err = toFlaw(m.Flaw)
	return model, err
}

// seasons lists μ and σ of the chosen cases of a year.
func seasons(w sim.Seasonal, chosen func(n int, mean float64) bool) (means, sds []float64) {
	for n := range w.Period {
		if mean, sd := w.At(n); chosen(n, mean) {
			means, sds = append(means, mean), append(sds, sd)
		}
	}
	return means, sds
}

func toFamily(f sim.Family) (theory.Family, error) {
	switch f := f.(type) {
	case sim.Normal:
		return theory.Normal{}, nil
	case sim.StudentT:
		return theory.StudentT{DF: f.DF}, nil
	case sim.Logistic:
		return theory.Logistic{}, nil
	case sim.Uniform:
		return theory.Uniform{}, nil
	case sim.Gamma:
		return theory.Gamma{Shape: f.Shape}, nil
	case sim.Lognormal:
		return theory.Lognormal{S: f.S}, nil
	}
	return nil, notExact(f)
}

func toFlaw(flaw sim.Flaw) (f theory.Flaw, err error) {
	f = theory.NoFlaw()
	for _, part := range sim.Parts(flaw) {
		switch p := part.(type) {
		case sim.None, sim.Range: // the range leaves each site's own ranks as they are
		case sim.Bias:
			f.Bias = float64(p)
		case sim.Spread:
			f.Spread = float64(p)
		case sim.Gain:
			f.Gain = float64(p)
		case sim.Noise:
			f.Noise = float64(p)
		case sim.RegimeBias:
			f.RegimeBias = float64(p)
		case sim.Drift:
			f.Drift = float64(p)
		case sim.Control:
			f.Control = float64(p)
		case sim.ObsError:
			f.ObsError = float64(p)
		case sim.Dress:
			f.Dress = float64(p)
		case sim.FlatSpread:
			f.FlatSpread = true
		case sim.Shape:
			f.Shape, err = toFamily(p.Family)
			if err != nil {
				return f, err
			}
		default:
			if part != sim.Correlated(0) {
				return f, notExact(part)
			}
		}
	}
	return f, nil
}

func toCriterion(d tests.Design) (theory.Criterion, error) {
	switch strata.TraitsOf(d.Criterion).Is {
	case trait.Constant:
		return theory.Unstratified{}, nil
	case trait.TrueMean:
		return theory.TrueMean{}, nil
	case trait.TrueSD:
		return theory.TrueSD{}, nil
	case trait.Ordered:
		if steps := d.Profile.Steps; len(steps) == 2 {
			return theory.Gap{Low: steps[0], High: steps[1]}, nil
		}
		return theory.Member{K: d.Profile.Steps[0]}, nil
	}
	return nil, notExact(d.Criterion)
}

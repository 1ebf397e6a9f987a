package experiments

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

// Package theory knows nothing of the simulator. This file says the one's models in the other's terms.

func notExact(what fmt.Stringer) error { return fmt.Errorf("%w for %v", theory.ErrNotExact, what) }

func exactModel(m sim.Model) (model theory.Model, err error) {
	model.Members = m.Members
	switch w := m.World.(type) {
	case sim.Varying:
		model.World = theory.Varying(w.A, w.Low, w.High)
	case sim.Fixed, sim.Field:
		model.World = theory.Fixed()
	case sim.Regimes:
		model.World = theory.Regimes(w.M)
	case sim.Signal, sim.AR1:
		model.World = theory.Signal(w.Climate().Signal)
	case sim.Seasonal:
		model.World = theory.Cases(seasons(w, func(int, float64) bool { return true }))
	default:
		return model, notExact(w)
	}
	if model.Family, err = exactFamily(m.Family); err != nil {
		return model, err
	}
	model.Flaw, err = exactFlaw(m.Flaw)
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

func exactFamily(f sim.Family) (theory.Family, error) {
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

func exactFlaw(flaw sim.Flaw) (f theory.Flaw, err error) {
	f = theory.NoFlaw()
	for _, part := range sim.Parts(flaw) {
		switch p := part.(type) {
		case sim.None, sim.Range: // ranks are those of a field's first component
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
			if f.Shape, err = exactFamily(p.Family); err != nil {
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

func exactCriterion(d tests.Design) (theory.Criterion, error) {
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

// A pattern is the histograms that theory expects. Shares are known unless sharesUnknown.
type pattern struct {
	strata        []theory.Stratum
	sharesUnknown bool
}

// exact returns the pattern of a long archive at the given cuts, or an error that wraps theory.ErrNotExact.
func (sc *scenario) exact(d tests.Design, cuts []float64) (pattern, error) {
	all, err := exactStrata(sc.sampler.Model(), d, cuts)
	if !errors.Is(err, theory.ErrNotExact) || !sc.sampler.Consistent() || !d.Profile.Kind.Flat() {
		return pattern{strata: all}, err
	}
	return flat(d), nil
}

func exactStrata(m sim.Model, d tests.Design, cuts []float64) ([]theory.Stratum, error) {
	model, err := exactModel(m)
	if err != nil {
		return nil, err
	}
	climate, quantity := m.World.Climate(), strata.TraitsOf(d.Criterion).Is
	switch w, seasonal := m.World.(sim.Seasonal); {
	case quantity == trait.Season && seasonal:
		return bySeason(model, w, cuts)
	case quantity == trait.Regime:
		// The regime is 0 or 1, so any cut between is the true mean's median.
		return model.Histograms(theory.TrueMean{}, restate(cuts, 0, 1, d.Layout.Median))
	case quantity == trait.TrueSD && climate.Steady:
		// Which side of a cut a constant lies on must not hang on theory's own rounding of it.
		return model.Histograms(theory.TrueSD{}, restate(cuts, climate.Spread, climate.Spread, 0))
	}
	criterion, err := exactCriterion(d)
	if err != nil {
		return nil, err
	}
	return model.Histograms(criterion, cuts)
}

// restate moves the cuts below low, and those from high up, beyond every value, and the others to between.
func restate(cuts []float64, low, high, between float64) []float64 {
	const beyond = 1e100
	moved := make([]float64, len(cuts))
	for i, cut := range cuts {
		switch {
		case cut < low:
			moved[i] = -beyond
		case cut >= high:
			moved[i] = beyond
		default:
			moved[i] = between
		}
	}
	return moved
}

// bySeason treats each stratum's part of the year as a world. Two flaws refer to
// the whole year, so they are restated for the part: regime-bias as a bias of
// one sign, and flat-spread by the ratio of the two root mean squares.
func bySeason(whole theory.Model, w sim.Seasonal, cuts []float64) ([]theory.Stratum, error) {
	all, climate := make([]theory.Stratum, len(cuts)+1), w.Climate()
	for g := range all {
		sum := make([]float64, whole.Members+1)
		for _, sign := range []float64{-1, 1} {
			means, sds := seasons(w, func(n int, mean float64) bool {
				stratum, _ := slices.BinarySearch(cuts, float64(n+1))
				return stratum == g && (mean > climate.Median) == (sign > 0)
			})
			if len(means) == 0 {
				continue
			}
			part := whole
			part.World = theory.Cases(means, sds)
			part.Flaw.Bias, part.Flaw.RegimeBias = whole.Flaw.Bias+sign*whole.Flaw.RegimeBias, 0
			if whole.Flaw.FlatSpread {
				part.Flaw.Spread *= climate.Spread / math.Sqrt(floats.Dot(sds, sds)/float64(len(sds)))
			}
			one, err := part.Histograms(theory.Unstratified{}, nil)
			if err != nil {
				return nil, err
			}
			share := float64(len(means)) / float64(w.Period)
			all[g].Share += share
			floats.AddScaled(sum, share, one[0].Frequencies)
		}
		if all[g].Share > 0 {
			floats.Scale(1/all[g].Share, sum)
			all[g].Frequencies = sum
		}
	}
	return all, nil
}

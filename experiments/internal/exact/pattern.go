package exact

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
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// A Pattern is the histograms that theory expects in each stratum. The zero Pattern expects nothing.
type Pattern struct {
	Strata []theory.Stratum
	// SharesUnknown says that only the frequencies within each stratum are known.
	SharesUnknown bool
}

// Flat returns the pattern that exchangeability alone gives along a flat criterion.
func Flat(d tests.Design) Pattern {
	flat := theory.Stratum{Frequencies: theory.RankLaw(d.Members).Mean()}
	return Pattern{slices.Repeat([]theory.Stratum{flat}, d.Cut.Groups), true}
}

// Histograms returns the pattern of a long archive at the given cuts, or an error that wraps theory.ErrNotExact.
func Histograms(sampler *sim.Sampler, d tests.Design, cuts []float64) (Pattern, error) {
	all, err := strataOf(sampler.Model(), d, cuts)
	if errors.Is(err, theory.ErrNotExact) && sampler.Consistent() && d.Profile.Kind.Flat() {
		return Flat(d), nil
	}
	return Pattern{Strata: all}, err
}

// Multinomial returns the probability of each rank of each stratum, one stratum after another, if a design's
// histograms are exactly one multinomial draw. If they are not, the error wraps theory.ErrNotExact.
func Multinomial(sampler *sim.Sampler, d tests.Design) ([]float64, error) {
	m, single := sampler.Model(), d.Cut.Groups == 1
	inTime := m.World.Climate().Lead > 0 || d.Layout.Period > 0
	_, unknown := toModel(sim.Model{World: m.World, Family: sim.Normal{}, Flaw: sim.None{}})
	because := func(reason string) error { return fmt.Errorf("%w: %s", theory.ErrNotExact, reason) }
	switch {
	case unknown != nil:
		return nil, unknown
	case !single && d.Cut.Rule != strata.AtValues:
		return nil, because("the cuts move with the archive, unless they are population or values")
	case (sim.Tied(m.Family) || d.Layout.Prerank != "") && d.Ties != tally.Random:
		return nil, because("ties are not broken at random")
	// Whatever the cases' distributions, a consistent ensemble's ranks are independent and uniform at lead 1.
	case d.Layout.Lead > 1, d.Layout.Times != nil, sampler.Drifts(), inTime && (!single || !sampler.Consistent()):
		return nil, because("the cases are not independent and alike")
	}
	p, err := Histograms(sampler, d, d.Cut.Values)
	if err != nil {
		return nil, err
	}
	var cells []float64
	for _, stratum := range p.Strata {
		if single {
			stratum.Share = 1
		} else if p.SharesUnknown || stratum.Frequencies == nil && stratum.Share > 0 {
			return nil, because("a stratum's probabilities are not known")
		}
		own := make([]float64, d.Members+1)
		if stratum.Frequencies != nil {
			floats.ScaleTo(own, stratum.Share, stratum.Frequencies)
		}
		cells = append(cells, own...)
	}
	return cells, nil
}

func strataOf(m sim.Model, d tests.Design, cuts []float64) ([]theory.Stratum, error) {
	model, err := modelOf(m, d)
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
	criterion, err := toCriterion(d)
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

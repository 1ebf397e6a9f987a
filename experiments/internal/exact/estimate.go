package exact

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// An Estimate is a pattern found by simulation.
type Estimate struct {
	Pattern
	// Errors has a standard error for each stratum and bin.
	Errors [][]float64
	// Method names what was averaged, over so many Cases.
	Method string
	Cases  int
}

// batches is the number of independent archives behind an estimate. Their scatter
// gives its error, even if the cases within each are dependent.
const batches = 64

// NewEstimate simulates about as many cases as a model has, at the cuts of a design.
func NewEstimate(ctx context.Context, m sim.Model, d tests.Design, seed int64) (e Estimate, err error) {
	m.Cases = wholeYears((m.Cases+batches-1)/batches, d.Layout.Period)
	sampler, err := sim.NewSampler(m, seed)
	if err != nil {
		return e, err
	}
	d.Layout = sampler.Layout()
	battery, err := tests.NewBattery([]tests.Panel{{Design: d}}, 1)
	if err != nil {
		return e, err
	}
	e.Method, e.Cases = "the rank counts", batches*m.Cases
	bySpacing := hasSpacings(sampler, d)
	if bySpacing {
		e.Method = "the spacing average"
	}
	sums := make([]ratio, d.Cut.Groups)
	for batch := range batches {
		source, err := sampler.Draw(ctx, batch+1)
		if err == nil {
			err = battery.Load(ctx, source)
		}
		if err != nil {
			return e, err
		}
		s := battery.Sample(0)
		counts := s.Counts
		if bySpacing {
			counts = spacings(s, m.Family)
		}
		for g := range sums {
			sums[g].add(counts[g], d.Binning().Merge(nil, counts[g]), s.Totals[g])
		}
	}
	total := seq.Sum(sums, func(sum ratio) float64 { return sum.cases })
	for _, sum := range sums {
		frequencies, errors := sum.result(d)
		e.Strata = append(e.Strata, theory.Stratum{Share: sum.cases / max(total, 1), Frequencies: frequencies})
		e.Errors = append(e.Errors, errors)
	}
	return e, ctx.Err()
}

// hasSpacings reports whether the verification has its family's law in every stratum, given the members.
func hasSpacings(sampler *sim.Sampler, d tests.Design) bool {
	return !strata.TraitsOf(d.Criterion).Pooled && sampler.VerifiesByFamily() && d.Profile.Kind != strata.Outcome
}

// spacings adds up the chance of each rank, H(e[i]) − H(e[i−1]), in place of the rank that came.
func spacings(s *tally.Sample, family sim.Family) [][]float64 {
	sums := make([][]float64, len(s.Counts))
	for g := range sums {
		sums[g] = make([]float64, len(s.Counts[g]))
	}
	for b, groups := range s.Blocks() {
		e := b.Sorted()
		for c, g := range groups {
			below := 0.0
			for i := 0; g >= 0 && i <= e.Rows(); i++ {
				upTo := 1.0
				if i < e.Rows() {
					upTo = family.CDF((e.At(i, c) - b.TrueMean[c]) / b.TrueSD[c])
				}
				sums[g][i] += upTo - below
				below = upTo
			}
		}
	}
	return sums
}

// A ratio estimates a stratum's frequencies as Σx/Σn over batches with x in a bin and n in all.
type ratio struct {
	byRank, xx, xn []float64
	cases, nn      float64
	occupied       int
}

func (r *ratio) add(byRank, byBin []float64, cases float64) {
	if r.byRank == nil {
		r.byRank, r.xx, r.xn = make([]float64, len(byRank)), make([]float64, len(byBin)), make([]float64, len(byBin))
	}
	floats.Add(r.byRank, byRank)
	for i, x := range byBin {
		r.xx[i] += x * x
		r.xn[i] += x * cases
	}
	r.cases, r.nn = r.cases+cases, r.nn+cases*cases
	if cases > 0 {
		r.occupied++
	}
}

// result gives a frequency f the variance B/(B − 1)·Σ(x − f·n)²/(Σn)². It needs cases in several batches.
func (r *ratio) result(d tests.Design) (frequencies, errors []float64) {
	if r.occupied < batches/4 {
		return nil, nil
	}
	floats.Scale(1/r.cases, r.byRank)
	errors = d.Binning().Merge(nil, r.byRank)
	for i, f := range errors {
		scatter := max(r.xx[i]-2*f*r.xn[i]+f*f*r.nn, 0)
		errors[i] = math.Sqrt(scatter*batches/(batches-1)) / r.cases
	}
	return r.byRank, errors
}

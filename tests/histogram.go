package tests

import (
	"fmt"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// summed is the procedure of a statistic of each stratum's binned histogram that adds over strata.
func (d Design) summed(bins flatness.Bins, of func(counts []float64) Result,
	null func(statistic, dof float64) Result) Procedure {
	if d.statisticOnly {
		null = func(statistic, _ float64) Result { return Result{Statistic: statistic} }
	}
	var merged []float64
	return Procedure{HistogramsOnly: true, Run: func(s *tally.Sample, results []Result) {
		add(s, results, func(g int) Result {
			merged = bins.Merge(merged, s.Counts[g])
			return of(merged)
		}, null)
	}}
}

// Pearson is Pearson's χ² test of flatness.
type Pearson struct{}

func (Pearson) String() string { return "pearson" }

func (Pearson) traits() traits { return traits{Quadratic: polynomialForm(1, 0, false)} }

// Prepare implements [Test].
func (Pearson) Prepare(d Design) (Procedure, error) {
	return omnibus(d, flatness.Bins.Pearson, sparseForPearson(d.Binning())), nil
}

// G is the likelihood-ratio test of flatness. G = 2N·R, with Bröcker's (2008) R.
type G struct{}

func (G) String() string { return "g" }

// Prepare implements [Test].
func (G) Prepare(d Design) (Procedure, error) {
	return omnibus(d, flatness.Bins.G, sparseForG(d.Binning(), nil)), nil
}

func omnibus(d Design, statistic func(flatness.Bins, []float64) float64, sparse func(*tally.Sample) bool) Procedure {
	bins := d.Binning()
	p := d.summed(bins, func(counts []float64) Result {
		return Result{Statistic: statistic(bins, counts), DOF: float64(bins.Len() - 1)}
	}, ChiSquare)
	p.Sparse = sparse
	return d.judgeHistogram(p, d.unlessFlat())
}

// Step tests that the histogram is level between its steps (Siegert et al. 2012,
// Eqs. 24 and C10), and estimates θ at the first step (Eq. 25).
type Step struct {
	// After lists the ranks after which a step may come, ascending.
	// If empty, they are the members that the criterion reads.
	After []int
}

func (t Step) String() string { return grammar.Name("step", t.After...) }

func (Step) traits() traits { return traits{Theta: true} }

// Prepare implements [Test].
func (t Step) Prepare(d Design) (Procedure, error) {
	steps, stepped := t.After, d.Profile.Kind.Flat() || d.Profile.Kind == strata.FewMembers
	if len(steps) == 0 {
		if steps = d.Profile.Steps; !stepped {
			return Procedure{}, fmt.Errorf("step needs a criterion of a few ordered members, which %v is not; "+
				"use exchange:2", d.Criterion)
		}
	} else if err := d.needMembers(t, slices.Max(steps)); err != nil {
		return Procedure{}, err
	}
	bins := d.Binning().SplitAt(steps)
	dof := bins.Len() - 1 - len(steps)
	if dof < 1 {
		return Procedure{}, fmt.Errorf("%v has nothing to test when each plateau is one bin; use more members or "+
			"bins, or exchange:2", t)
	}
	problem := ""
	if !stepped || slices.ContainsFunc(d.Profile.Steps, func(k int) bool { return !slices.Contains(steps, k) }) {
		problem = fmt.Sprintf("a perfect ensemble is not level between these steps along %v; use exchange:2",
			d.Criterion)
	}
	p := d.summed(bins, func(counts []float64) Result {
		r := Result{Statistic: bins.Step(counts, steps), DOF: float64(dof), Estimated: len(steps) > 0}
		if r.Estimated {
			r.Estimate = bins.Theta(counts, steps[0])
		}
		return r
	}, ChiSquare)
	p.Sparse = sparseForG(bins, steps)
	p.SparseNote = fmt.Sprintf("there are too few cases for so many ranks and strata, so its size may be wrong; use "+
		"exchange:2, swap:%v or fewer bins", t)
	return d.judgeHistogram(p, problem), nil
}

// Slope tests for a linear trend in the histogram (Jolliffe and Primo 2008).
type Slope struct{}

func (Slope) String() string { return "slope" }

func (Slope) traits() traits { return traits{Quadratic: polynomialForm(1, 1, false)} }

// Prepare implements [Test].
func (t Slope) Prepare(d Design) (Procedure, error) { return polynomial(d, t, 1) }

// Convexity tests for a U or dome shape (Jolliffe and Primo 2008).
type Convexity struct{}

func (Convexity) String() string { return "convexity" }

func (Convexity) traits() traits { return traits{Quadratic: polynomialForm(2, 2, false)} }

// Prepare implements [Test].
func (t Convexity) Prepare(d Design) (Procedure, error) { return polynomial(d, t, 2) }

func polynomial(d Design, t Test, degree int) (Procedure, error) {
	bins := d.Binning()
	if bins.Len() <= degree {
		return Procedure{}, fmt.Errorf("%v needs at least %d bins, not %d; use more members or bins", t, degree+1,
			bins.Len())
	}
	contrast := bins.Contrasts(degree)[degree-1]
	p := d.summed(bins, func(counts []float64) Result {
		return Result{Statistic: flatness.Projection(counts, contrast), DOF: 1}
	}, ChiSquare)
	p.Sparse = sparseForContrast(bins, degree)
	return d.judgeHistogram(p, d.unlessFlat()), nil
}

// CramerVonMises is the discrete W² test (Elmore 2005).
type CramerVonMises struct{}

func (CramerVonMises) String() string { return "cvm" }

func (CramerVonMises) traits() traits {
	return traits{Quadratic: cumulativeForm(flatness.Bins.CramerVonMises)}
}

// Prepare implements [Test].
func (CramerVonMises) Prepare(d Design) (Procedure, error) {
	return cumulative(d, flatness.Bins.CramerVonMises)
}

// Watson is the discrete U² test (Elmore 2005).
type Watson struct{}

func (Watson) String() string { return "watson" }

func (Watson) traits() traits { return traits{Quadratic: cumulativeForm(flatness.Bins.Watson)} }

// Prepare implements [Test].
func (Watson) Prepare(d Design) (Procedure, error) { return cumulative(d, flatness.Bins.Watson) }

// AndersonDarling is the discrete A² test (Elmore 2005).
type AndersonDarling struct{}

func (AndersonDarling) String() string { return "ad" }

func (AndersonDarling) traits() traits {
	return traits{Quadratic: cumulativeForm(flatness.Bins.AndersonDarling)}
}

// Prepare implements [Test].
func (AndersonDarling) Prepare(d Design) (Procedure, error) {
	return cumulative(d, flatness.Bins.AndersonDarling)
}

// Summed over n strata, the null Σ w·χ²₁ becomes Σ w·χ²ₙ.
func cumulative(d Design, form func(flatness.Bins) flatness.Cumulative) (Procedure, error) {
	bins := d.Binning()
	prepared := sync.OnceValue(func() flatness.Cumulative { return form(bins) })
	nulls := map[float64]theory.WeightedChiSquare{}
	p := d.summed(bins, func(counts []float64) Result {
		return Result{Statistic: prepared().Statistic(counts), DOF: 1}
	}, func(statistic, strata float64) Result {
		if _, ok := nulls[strata]; !ok {
			nulls[strata] = theory.NewWeightedChiSquare(prepared().Weights(), strata)
		}
		return LogPValue(statistic, nulls[strata].LogSurvival(statistic))
	})
	// With so few bins the statistic is nearly Pearson's, and takes as few values.
	if p.Sparse = tinyStrata; bins.Len() <= 3 {
		p.Sparse = sparseForPearson(bins)
	}
	return d.judgeHistogram(p, d.unlessFlat()), nil
}

// KolmogorovSmirnov tests the largest departure of the cumulative histogram, with a null for discrete data.
type KolmogorovSmirnov struct{}

func (KolmogorovSmirnov) String() string { return "ks" }

// Prepare implements [Test].
func (KolmogorovSmirnov) Prepare(d Design) (Procedure, error) {
	bins := d.Binning()
	null := sync.OnceValue(bins.KolmogorovNull)
	var merged []float64
	run := func(s *tally.Sample, results []Result) {
		sidak(s, results, func(g int) Result {
			merged = bins.Merge(merged, s.Counts[g])
			statistic := bins.KolmogorovSmirnov(merged)
			return LogPValue(statistic, null().LogSurvival(statistic, s.Totals[g]))
		})
	}
	return d.judgeHistogram(Procedure{Run: run, Sparse: tinyStrata, HistogramsOnly: true}, d.unlessFlat()), nil
}

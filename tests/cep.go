package tests

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/tests/internal/size"
	"github.com/mcelab/mcelab/tests/tally"
)

// maxFitCases bounds the memory of a logistic fit, which holds every case.
const maxFitCases = 20_000_000

// A regression has each stratum's predictors, and whether the verification exceeded.
type regression []struct {
	x        []float64
	exceeded []bool
}

func (r regression) reset() {
	for g := range r {
		r[g].x, r[g].exceeded = r[g].x[:0], r[g].exceeded[:0]
	}
}

// add takes a block's cases, with their strata.
func (r regression) add(groups []int, x []float64, exceeded []bool) {
	for from, to := 0, 0; from < len(groups); from = to {
		g := groups[from]
		for to < len(groups) && groups[to] == g {
			to++
		}
		if g >= 0 {
			r[g].x, r[g].exceeded = append(r[g].x, x[from:to]...), append(r[g].exceeded, exceeded[from:to]...)
		}
	}
}

// A pointSetter sets the predictor of each case of a block, and whether the verification exceeded.
type pointSetter func(x []float64, exceeded []bool, b *block)

// logistic is the procedure that tests the slope of a regression by its deviance. The problem goes to judge.
func logistic(d Design, t Test, leastMembers int, problem string, points pointSetter) (Procedure, error) {
	if d.Layout.Cases > maxFitCases {
		return Procedure{}, fmt.Errorf("%v holds every case in memory; use at most 2e7 cases", t)
	}
	data := make(regression, d.Cut.Groups)
	var (
		fitter   exceedance.Fitter
		x        [archive.BlockSize]float64
		exceeded [archive.BlockSize]bool
	)
	// Bartlett's factor of the deviance is about 1 + (2 + the predictor's kurtosis)/(2·cases).
	liberal := sparseBy(func(null *size.Null, _ *tally.Sample, g int, cases float64) {
		factor := 1 + bartlettRoom*(2+kurtosis(data[g].x))/(2*cases)
		null.Add(1, factor-1, 2*(factor*factor-1))
	})
	run := func(s *tally.Sample, results []Result) {
		data.reset()
		for b, groups := range s.Blocks() {
			points(x[:len(groups)], exceeded[:len(groups)], b)
			data.add(groups, x[:], exceeded[:])
		}
		add(s, results, func(g int) Result {
			fit := fitter.Logistic(data[g].x, data[g].exceeded)
			if fit.Status != exceedance.Fitted {
				return Undefined(fit.Status.String())
			}
			return Result{Statistic: fit.DevianceReduction, DOF: 1, Estimate: fit.Slope, Estimated: true}
		}, ChiSquare)
	}
	return d.judge(Procedure{Run: run, Sparse: liberal}, problem), d.needMembers(t, leastMembers)
}

// bartlettRoom allows for the terms of higher order, and for an exceedance that is not as likely as not.
const bartlettRoom = 1.3

// kurtosis returns the fourth central moment over the square of the second, or 1 for a constant.
func kurtosis(x []float64) float64 {
	mean := vec.Sum(x) / float64(len(x))
	var second, fourth float64
	for _, v := range x {
		square := (v - mean) * (v - mean)
		second, fourth = second+square, fourth+square*square
	}
	if second*second == 0 {
		return 1
	}
	return float64(len(x)) * fourth / (second * second)
}

// CEP tests whether the chance that the verification exceeds an ordered member
// depends on that member's value (Mason et al. 2007, Eqs. 2 and 3). For a finite
// ensemble it does, even if the ensemble is perfect, so the test over-rejects.
type CEP struct {
	// Member is k of e[k], or 0 for the median.
	Member int
}

func (t CEP) String() string {
	if t.Member == 0 {
		return "cep"
	}
	return grammar.Name("cep", t.Member)
}

func (CEP) traits() traits {
	return traits{Curves: true, TwoSided: true, ByStratum: true, Memory: trait.Size.LogisticFit}
}

// Prepare implements [Test].
func (t CEP) Prepare(d Design) (Procedure, error) {
	k := cmp.Or(t.Member, (d.Members+1)/2)
	problem := fmt.Sprintf("a perfect ensemble's curves slope, as a member is its own predictor; use "+
		"cep-split or swap:%v", t)
	return logistic(d, t, k, problem, func(x []float64, exceeded []bool, b *block) { exceeds(x, exceeded, b, k) })
}

func exceeds(member []float64, exceeded []bool, b *block, k int) {
	b.Select(member, k)
	for c, y := range b.Obs() {
		exceeded[c] = y > member[c]
	}
}

// CEPSplit is [CEP] with the predictor the median of a random half of the members,
// and the exceedance that of the other half's median, ties broken at random.
type CEPSplit struct{}

func (CEPSplit) String() string { return "cep-split" }

func (CEPSplit) traits() traits {
	return traits{Curves: true, TwoSided: true, ByStratum: true, Copies: 1, Memory: trait.Size.LogisticFit}
}

// Prepare implements [Test].
func (t CEPSplit) Prepare(d Design) (Procedure, error) {
	return logistic(d, t, 2, d.unless(d.Profile.Kind.Flat(), t), func(x []float64, exceeded []bool, b *block) {
		first, second := b.Halves()
		first.Select(x, (first.Layout.Members+1)/2)
		for c, rank := range second.Ranks().Random {
			exceeded[c] = rank >= (second.Layout.Members+1)/2
		}
	})
}

// A Curve is the conditional exceedance probability of one ordered member in one stratum, both counted from 1.
type Curve struct {
	Stratum, Member int
	exceedance.Fit
	// Exceeded is the share of the stratum's cases in which the verification exceeds the member.
	Exceeded float64
}

// Curves fits every ordered member in every stratum that has cases. It gathers
// as many members in one pass as fit in a modest memory.
func Curves(d Design, s *tally.Sample) []Curve {
	batch := make([]regression, min(max(1<<22/d.Layout.Cases, 1), d.Members))
	for i := range batch {
		batch[i] = make(regression, d.Cut.Groups)
	}
	byStratum := make([][]Curve, d.Cut.Groups)
	var (
		fitter   exceedance.Fitter
		x        [archive.BlockSize]float64
		exceeded [archive.BlockSize]bool
	)
	for done := 0; done < d.Members; done += len(batch) {
		batch = batch[:min(len(batch), d.Members-done)]
		for b, groups := range s.Blocks() {
			b.Sorted() // once for all members
			for i, data := range batch {
				exceeds(x[:len(groups)], exceeded[:], b, done+i+1)
				data.add(groups, x[:], exceeded[:])
			}
		}
		for i, data := range batch {
			for g, points := range data {
				if len(points.x) > 0 {
					curve := Curve{g + 1, done + i + 1, fitter.Logistic(points.x, points.exceeded),
						share(points.exceeded)}
					byStratum[g] = append(byStratum[g], curve)
				}
			}
			data.reset()
		}
	}
	return slices.Concat(byStratum...)
}

func share(flags []bool) float64 {
	count := 0
	for _, set := range flags {
		if set {
			count++
		}
	}
	return float64(count) / float64(len(flags))
}

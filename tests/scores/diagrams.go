package scores

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/seq"
)

// ensemble is the series of a diagram that has only one.
const ensemble = "ensemble"

func (v *verifier) plot(p Point) {
	if finite(p.X) {
		v.report.Points = append(v.report.Points, p)
	}
}

func (v *verifier) draw(ctx context.Context) error {
	v.drawSpreadError()
	if v.all.completeCases == 0 {
		v.notef("diagram-left-out", "The diagrams that need one ensemble size are left out: %s.", needsComplete)
		return nil
	}
	v.drawReliability()
	v.drawROC()
	v.drawHersbach()
	v.drawHistogram("equal_likelihood", closest, true)
	if v.options.Earlier != nil {
		n := math.Round(floats.Sum(v.all.sums[jumps]))
		if lost := v.all.completeCases - n; lost > 0 {
			v.notef("earlier-missing",
				"Cases left out of the time_consistency diagram for lack of an earlier member: %.0f.", lost)
		}
		if n > 0 {
			v.drawHistogram("time_consistency", jumps, false)
		}
	}
	return v.drawExceedance(ctx)
}

func (v *verifier) drawSpreadError() {
	cases := v.all.sums[binCases]
	meanSquares, se := v.withErrors(func(t *tally) []float64 {
		return floats.DivTo(make([]float64, len(cases)), t.sums[binError], t.sums[binCases])
	})
	if floats.Sum(cases) == 0 {
		v.notef("diagram-left-out", "The spread_error diagram is left out: it %s.", needsTwo)
	}
	z := v.critical()
	for i, n := range cases {
		if n == 0 {
			continue
		}
		// The interval is even on the logarithm of the mean square, which is less skewed.
		mse := meanSquares[i]
		rmse, factor := math.Sqrt(mse), math.Exp(z*se[i]/mse/2)
		low, high := rmse/factor, rmse*factor
		expected := v.all.sums[swappedError][i] / v.all.sums[swappedCases][i]
		// A squared error of this size is typical of those that make up the mean.
		typical := v.all.sums[swappedFourth][i] / v.all.sums[swappedError][i]
		if typical > heavyKurtosis*expected && finite(typical) && finite(se[i]) {
			if mse == 0 {
				low, high = 0, 0
			}
			high = max(high, math.Sqrt(withOneMore(mse, se[i], typical/n)))
		}
		v.plot(Point{Diagram: "spread_error", Series: ensemble, X: math.Sqrt(v.all.sums[binVariance][i] / n),
			Y: number(rmse), Low: number(low), High: number(high), Expected: number(math.Sqrt(expected)),
			Count: number(n)})
	}
}

// heavyKurtosis is the kurtosis of errors beyond which a few large ones make up their mean square. A normal's is 3.
const heavyKurtosis = 4

// withOneMore is an upper 97.5% limit for a mean that rare large terms make up. If none came, the mean and its
// error are both too small. So it adds one such term to both, and takes the gamma law of those moments.
// For a count of equal terms that is the exact Poisson limit.
func withOneMore(mean, se, term float64) float64 {
	mean += term
	shape := math.Pow(mean/math.Hypot(se, term), 2)
	// The cube root of a gamma variate is nearly normal, which gives this point to 1% for a shape from 1.
	return mean * math.Pow(1-1/(9*shape)+1.96/(3*math.Sqrt(shape)), 3)
}

// drawROC gives the hit rate against the false alarm rate of "at least j members", from (0, 0) to (1, 1).
func (v *verifier) drawROC() {
	atLeast := func(counts []float64) []float64 {
		tail := append(slices.Clone(counts), 0)
		slices.Reverse(tail)
		return floats.CumSum(tail, tail)
	}
	no, yes := v.all.sums[quiet], v.all.sums[events]
	n0, n1 := floats.Sum(no), floats.Sum(yes)
	if n0 == 0 || n1 == 0 {
		v.notef("diagram-left-out", "The roc diagram is left out: %s.", needsBoth)
		return
	}
	rates, se := v.withErrors(func(t *tally) []float64 {
		return divided(atLeast(t.sums[events]), floats.Sum(t.sums[events]))
	})
	alarms, hits := atLeast(no), atLeast(yes)
	for i, rate := range rates {
		warned := hits[i] + alarms[i]
		if i > 0 && warned == hits[i-1]+alarms[i-1] {
			continue
		}
		p := Point{Diagram: "roc", Series: ensemble, X: alarms[i] / n0, Y: number(rate), Count: number(warned)}
		if warned > 0 && warned < n0+n1 {
			p.Low, p.High = v.wilson(rate, n1, se[i], true)
		}
		v.plot(p)
	}
}

func divided(counts []float64, total float64) []float64 {
	return seq.Map(counts, func(count float64) float64 { return count / total })
}

func (v *verifier) drawHersbach() {
	width, _ := v.all.hersbach()
	frequency, se := v.withErrors(func(t *tally) []float64 {
		_, o := t.hersbach()
		return o
	})
	for i, o := range frequency {
		x := float64(i) / float64(len(width)-1)
		p := Point{Diagram: "crps_hersbach", Series: "frequency", X: x, Y: number(o)}
		if p.Y != nil {
			p.Low, p.High = v.wilson(o, v.all.completeCases, se[i], true)
		}
		v.plot(p)
		v.plot(Point{Diagram: "crps_hersbach", Series: "width", X: x, Y: number(width[i])})
	}
}

// drawHistogram gives shares that a perfect ensemble makes equal. whole says that a case falls in one bar.
func (v *verifier) drawHistogram(diagram string, of table, whole bool) {
	shares, se := v.withErrors(func(t *tally) []float64 { return divided(t.sums[of], floats.Sum(t.sums[of])) })
	counts, n := v.all.sums[of], floats.Sum(v.all.sums[of])
	for i, share := range shares {
		p := Point{Diagram: diagram, Series: ensemble, X: float64(i + 1), Y: number(share),
			Expected: number(1 / float64(len(counts))), Count: number(counts[i])}
		p.Low, p.High = v.wilson(share, n, se[i], whole)
		v.plot(p)
	}
}

// wilson is Wilson's interval for a share of n cases, at the number of independent
// trials that would give its standard error: if capped, no more than n.
func (v *verifier) wilson(p, n, se float64, capped bool) (low, high *float64) {
	trials := p * (1 - p) / (se * se)
	if !finite(trials) || trials == 0 {
		trials = n / float64(v.mostDependent())
	} else if capped {
		trials = min(trials, n)
	}
	z := v.critical()
	a := z * z / trials
	centre, half := (p+a/2)/(1+a), math.Sqrt(a*p*(1-p)+a*a/4)/(1+a)
	return number(max(0, min(p, centre-half))), number(min(1, max(p, centre+half)))
}

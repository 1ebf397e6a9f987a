package paired

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Comparison is what the scores of two systems show.
type Comparison struct {
	Series
	// Baseline is the baseline's mean score. If Rooted, it and the differences are of squares, as for rmse.
	Baseline float64
	Rooted   bool
	// Short says that there are too few times for the lead. Undefined, unless empty, says why there is no test.
	Short     bool
	Undefined string
	// Lasting has the standard error from a few long batches, which allows for persistence. It is set only if that
	// shows.
	Lasting Mean
}

// LeastTimes is the shortest series of independent differences whose test holds its size.
const LeastTimes = 10

// timesPerLag is what each lag of the variance needs to add only about 1% to the size at the 5% level.
const timesPerLag = 60

// TimesNeeded returns the shortest series whose test holds its size at a lead.
func TimesNeeded(lead int) int { return max(LeastTimes, timesPerLag*(lead-1)) }

// Compare takes the system's score less the baseline's at each time, which it changes, and the baseline's total.
func Compare(d []float64, baseline float64, lead int, rooted bool) Comparison {
	c := Comparison{Series: Summarise(d, lead), Baseline: baseline / float64(len(d)), Rooted: rooted}
	c.Short = len(d) < TimesNeeded(lead)
	switch {
	case math.IsNaN(c.Value) || math.IsInf(c.Value, 0) || math.IsInf(c.SE, 0):
		c.Undefined = "a score is infinite, or too large for floating point"
	case len(d) <= lead:
		c.Undefined = "there are no more times than the lead"
	case c.Constant:
		c.Undefined = "the two systems' scores differ by the same amount, if any, at every time"
	case math.IsNaN(c.SE):
		c.Undefined = "the estimated variance of the differences is not positive"
	case c.Persists && len(d) >= Batches:
		c.Lasting = Mean{c.Value, max(byBatches(d), c.SE), Batches - 1}
	}
	return c
}

// Skewed reports whether the differences are too skewed for so few times. By Edgeworth's expansion, the
// skewness γ adds γ²/4N to the size of a two-sided t test at the 5% level.
func (s Series) Skewed() bool { return float64(s.Times) < s.timesForSkewness() }

func (s Series) timesForSkewness() float64 { return 20 * s.Skewness * s.Skewness }

// TooFew reports whether the series is too short for its lead and its skewness, as one of so many strata.
// Each of the two raises the size by an amount that falls as 1/N, so the times that they need add up.
// The least of G p-values lies further out in the tail, where the error of the null is about G^0.65 times as large.
func (s Series) TooFew(lead, strata int) bool {
	needed := float64(timesPerLag*(lead-1)) + s.timesForSkewness()
	return s.Times < LeastTimes || float64(s.Times) < needed*math.Pow(float64(strata), 0.65)
}

// InUnits returns a difference of the mean scores in the units of the score itself, and the baseline's score.
// Unless Rooted, those are as they were. Otherwise it takes the baseline's as known, so that 0 stays 0.
func (c Comparison) InUnits(difference float64) (converted, baseline float64) {
	if !c.Rooted {
		return difference, c.Baseline
	}
	return math.Sqrt(max(c.Baseline+difference, 0)) - math.Sqrt(c.Baseline), math.Sqrt(c.Baseline)
}

// HalfWidth returns that of the mean's 95% interval.
func (m Mean) HalfWidth() float64 {
	return m.SE * distuv.StudentsT{Sigma: 1, Nu: min(m.DOF, 1e6)}.Quantile(0.975)
}

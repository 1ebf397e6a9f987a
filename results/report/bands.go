package report

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
)

const (
	// z95 is the number of standard errors in half a 95% interval.
	z95 = 1.959964
	// sizeTail is the chance that a sound test's size lies beyond one end of its band, as in the text of calibrate.
	sizeTail = 0.00135
)

// binomialBand returns the least and the greatest share of n trials whose own tail is at least as likely as the given one.
// Where the variance is above exactUpTo it takes the normal limit.
func binomialBand(n, p, tail, exactUpTo float64) (low, high float64) {
	variance := n * p * (1 - p)
	switch {
	case !(n > 0 && p >= 0 && p <= 1) || n > 1e15:
		return math.NaN(), math.NaN()
	case variance == 0:
		return p, p
	case variance > exactUpTo:
		half := -distuv.UnitNormal.Quantile(tail) * math.Sqrt(variance) / n
		return p - half, p + half
	}
	n = math.Ceil(n - 1e-6)
	law, reach := distuv.Binomial{N: n, P: p}, 9*math.Sqrt(variance)+12
	walk := func(k, step float64) float64 {
		for sum := law.Prob(k); sum < tail; sum += law.Prob(k) {
			k += step
		}
		return k / n
	}
	return walk(max(math.Floor(n*p-reach), 0), 1), walk(min(math.Ceil(n*p+reach), n), -1)
}

// shareBand holds 95% of the shares that n independent cases give.
func shareBand(n, p float64) (low, high float64) { return binomialBand(n, p, 0.025, 200) }

// sizeBands remembers the tolerance of a size, for each number of defined replicates and level.
type sizeBands map[[2]float64][2]float64

func (known sizeBands) of(r *results.Rate) (low, high float64) {
	key := [2]float64{float64(r.Replicates - r.Undefined), r.Alpha}
	band, ok := known[key]
	if !ok {
		band[0], band[1] = binomialBand(key[0], key[1], sizeTail, 1e8)
		known[key] = band
	}
	return band[0], band[1]
}

func (known sizeBands) judge(r *results.Rate) results.Verdict {
	low, high := known.of(r)
	switch rate := float64(r.Rejections) / float64(r.Replicates-r.Undefined); {
	case r.Rate == nil:
		return results.NoAnswer
	case rate > high:
		return results.SizeTooHigh
	case rate < low:
		return results.SizeLow
	}
	return results.SizeHolds
}

// interval returns a value with 95% of its Monte Carlo error to either side.
func interval(x, se *float64) (low, high float64) {
	return value(x) - z95*value(se), value(x) + z95*value(se)
}

// shareInterval is an interval that stays from 0 to 1.
func shareInterval(x, se *float64) (low, high float64) {
	low, high = interval(x, se)
	return max(low, 0), min(high, 1)
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

// Package binomial says which shares of independent trials chance can explain.
package binomial

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// sizeTail is the chance that a test of the right size has a rate beyond one end of its band.
// It is that of three standard errors, so that a grid of sound tests seldom shows a fault.
const sizeTail = 0.00135

// Band returns the least and the greatest share of n trials whose own tail is at least as likely as the given one.
// Where the variance is above exactUpTo it takes the normal limit.
func Band(n, p, tail, exactUpTo float64) (low, high float64) {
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

// sizeBands remembers the bands, as the rows of a grid nearly all ask for the same one.
var sizeBands sync.Map

// SizeBand returns the rejection rates over so many replicates that agree with a level.
func SizeBand(replicates int64, level float64) (low, high float64) {
	key := [2]float64{float64(replicates), level}
	if known, ok := sizeBands.Load(key); ok {
		band := known.([2]float64)
		return band[0], band[1]
	}
	low, high = Band(key[0], level, sizeTail, 1e9)
	sizeBands.Store(key, [2]float64{low, high})
	return low, high
}

// CompareSize returns +1 if the rejections lie above their [SizeBand], −1 if below, and else 0.
func CompareSize(rejections, replicates int64, level float64) int {
	low, high := SizeBand(replicates, level)
	switch rate := float64(rejections) / float64(replicates); {
	case rate > high:
		return 1
	case rate < low:
		return -1
	}
	return 0
}

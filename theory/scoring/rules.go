// Package scoring holds proper scoring rules for forecasts of finitely many
// categories, and their decomposition into uncertainty, resolution and
// reliability (Bröcker 2009). A small score is a good one.
//
// A forecast p has a probability for each category, and they sum to 1.
// Categories are counted from 0.
package scoring

import (
	"math"
	"slices"
)

// A Rule is a proper scoring rule.
type Rule interface {
	// Score is S(p, k), the score of p when category k comes true.
	Score(p []float64, k int) float64
}

// Expected is s(p, q) = Σ S(p, k)·q[k], the mean score of p when outcomes follow q.
func Expected(r Rule, p, q []float64) (s float64) {
	for k, weight := range q {
		// What never happens costs nothing, even at an infinite score.
		if weight > 0 {
			s += weight * r.Score(p, k)
		}
	}
	return s
}

// Entropy is e(p) = s(p, p).
func Entropy(r Rule, p []float64) float64 { return Expected(r, p, p) }

// Divergence is d(p, q) = s(p, q) − s(q, q), the cost of forecasting p when outcomes follow q.
func Divergence(r Rule, p, q []float64) float64 { return max(0, Expected(r, p, q)-Entropy(r, q)) }

// Brier is the mean over categories of (p[l] − 1[l = k])² (Toth et al. 2003,
// Eq. 7.12). With two categories it is the usual (probability − outcome)².
type Brier struct{}

// Score implements Rule.
func (Brier) Score(p []float64, k int) (s float64) {
	for l, x := range p {
		if l == k {
			x--
		}
		s += x * x
	}
	return s / float64(len(p))
}

// Ignorance is −ln p[k]: +Inf if what was ruled out comes true.
type Ignorance struct{}

// Score implements Rule.
func (Ignorance) Score(p []float64, k int) float64 { return 0 - math.Log(p[k]) }

// RankedProbability is the sum over thresholds of the squared error of the cumulative probability.
type RankedProbability struct{}

// Score implements Rule.
func (RankedProbability) Score(p []float64, k int) (s float64) {
	below := 0.0
	for l, x := range p[:len(p)-1] {
		below += x
		miss := below
		if k <= l {
			miss--
		}
		s += miss * miss
	}
	return s
}

// PseudoSpherical is −(p[k]/‖p‖)^(α−1), with the α-norm. Alpha must exceed 1, or the
// score is NaN; 2 gives the spherical score.
type PseudoSpherical struct{ Alpha float64 }

// Score implements Rule.
func (r PseudoSpherical) Score(p []float64, k int) float64 {
	if !(r.Alpha > 1) {
		return math.NaN()
	}
	sum := 0.0
	if r.Alpha == 2 {
		for _, x := range p {
			sum += x * x
		}
		return 0 - p[k]/math.Sqrt(sum)
	}
	// Scaling by the largest keeps the norm from underflow at large α.
	top := slices.Max(p)
	for _, x := range p {
		sum += math.Pow(x/top, r.Alpha)
	}
	return 0 - math.Pow(p[k]/top, r.Alpha-1)/math.Pow(sum, 1-1/r.Alpha)
}

// ProperLinear is Σp² − 2p[k].
type ProperLinear struct{}

// Score implements Rule.
func (ProperLinear) Score(p []float64, k int) (s float64) {
	for _, x := range p {
		s += x * x
	}
	return s - 2*p[k]
}

package ecdf

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/theory"
)

// logTail returns ln P(X ≤ k) for X binomial(n, h), also where the probability underflows.
func logTail(k, n, h float64) float64 {
	if tail := theory.BinomialCDF(k, n, h); tail > 1e-280 || k < 0 {
		return math.Log(tail)
	}
	return theory.BinomialLogit(k, n, h)
}

// A limit is the greatest count whose lower tail is at most some γ, or −1 if there is none.
// It has the logarithms of that tail, and of the next count's.
type limit struct{ count, logTail, logNext float64 }

// limitOf searches outwards from Cornish and Fisher's approximation, which is seldom off by more than one.
func limitOf(logGamma, n, h float64) limit {
	z := -math.Sqrt(-2 * min(logGamma, 0))
	if logGamma > -700 {
		z = distuv.UnitNormal.Quantile(min(math.Exp(logGamma), 0.999))
	}
	k := math.Floor(n*h + z*math.Sqrt(n*h*(1-h)) + (z*z-1)*(1-2*h)/6 - 0.5)
	found, next := limit{-1, math.Inf(-1), 0}, n
	for stride := 1.0; next-found.count > 1; stride *= 2 {
		if k <= found.count || k >= next {
			k = math.Floor((found.count + next) / 2)
		}
		if tail := logTail(k, n, h); tail <= logGamma {
			found.count, found.logTail, k = k, tail, k+stride
		} else {
			next, found.logNext, k = k, tail, k-stride
		}
	}
	return found
}

// among returns the limit that cuts off the same tail of n cases, if the share lost of the next count goes with it.
func (l limit) among(n, h float64) (same limit, lost float64) {
	if l.count < 0 {
		return l, 0
	}
	same = limitOf(l.logTail, n, h)
	tail, next := math.Exp(same.logTail-same.logNext), math.Exp(l.logTail-same.logNext)
	return same, (next - tail) / (1 - tail)
}

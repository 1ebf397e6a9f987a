package tests

import (
	"math"

	"github.com/mcelab/mcelab/tests/tally"
)

// Dependence is [DependenceBeyond] for a lead of 1: it asks whether consecutive ranks are correlated.
func Dependence(s *tally.Sample) (correlation float64, lead int) { return DependenceBeyond(s, 1) }

// DependenceBeyond asks whether a sample's ranks are dependent for longer than a lead, of 1 or more, allows. It returns
// the correlation of ranks that far apart, and the least lead at which they no longer seem correlated, at most 59
// longer. That is the given lead unless the correlation is 3 standard errors from 0. In a pooled
// archive the lead is counted in times, and each time has the sum of its cases' centred ranks.
func DependenceBeyond(s *tally.Sample, given int) (correlation float64, lead int) {
	given = max(given, 1)
	// Most archives show nothing at the first lag, and are spared the others.
	correlation, lead = firstUncorrelatedLag(s, given, given+1)
	if lead > given {
		return firstUncorrelatedLag(s, given, given+59)
	}
	return correlation, lead
}

// firstUncorrelatedLag tries the lags from given up to limit, and returns limit if the ranks are correlated at all of
// them.
func firstUncorrelatedLag(s *tally.Sample, given, limit int) (correlation float64, lag int) {
	var n, mean float64
	for _, counts := range s.Counts {
		for rank, count := range counts {
			n, mean = n+count, mean+count*float64(rank)
		}
	}
	// products[lag] adds up the products of ranks that far apart, and squares their squares.
	recent, products, squares := make([]float64, limit), make([]float64, limit), make([]float64, limit)
	eachTime(s, func(b *block, c int) float64 { return float64(b.Ranks().Random[c]) - mean/n }, func(sum float64) {
		copy(recent[1:], recent)
		recent[0] = sum
		for lag, earlier := range recent {
			product := recent[0] * earlier
			products[lag] += product
			squares[lag] += product * product
		}
	})
	if products[0] == 0 {
		return 0, given
	}
	// By Bartlett's formula, the correlations r within the lead widen the variance of a later one by 1 + 2Σr².
	widening := 1.0
	for _, product := range products[1:given] {
		widening += 2 * (product / products[0]) * (product / products[0])
	}
	lag = given
	for lag < limit && math.Abs(products[lag]) > 3*math.Sqrt(widening*squares[lag]) {
		lag++
	}
	return products[given] / products[0], lag
}

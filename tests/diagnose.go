package tests

import (
	"math"

	"github.com/mcelab/mcelab/tests/tally"
)

// Dependence returns the correlation of consecutive ranks, and the least lead time at which the
// ranks no longer seem correlated, up to 60. That is 1 unless the correlation is 3 standard errors from 0.
func Dependence(s *tally.Sample) (correlation float64, lead int) {
	const lags = 60
	var n, mean float64
	for _, counts := range s.Counts {
		for rank, count := range counts {
			n, mean = n+count, mean+count*float64(rank)
		}
	}
	// products[lag] adds up the products of ranks that far apart, and squares their squares.
	var recent, products, squares [lags]float64
	eachCase(s, func(b *block, c, _ int) {
		copy(recent[1:], recent[:])
		recent[0] = float64(b.Ranks().Random[c]) - mean/n
		for lag, earlier := range recent {
			product := recent[0] * earlier
			products[lag] += product
			squares[lag] += product * product
		}
	})
	if products[0] == 0 {
		return 0, 1
	}
	for lead = 1; lead < lags && math.Abs(products[lead]) > 3*math.Sqrt(squares[lead]); lead++ {
	}
	return products[1] / products[0], lead
}

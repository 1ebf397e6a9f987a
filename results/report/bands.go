package report

import (
	"math"

	"github.com/mcelab/mcelab/internal/binomial"
)

// z95 is the number of standard errors in half a 95% interval.
const z95 = 1.959964

// shareBand holds 95% of the shares that n independent cases give.
func shareBand(n, p float64) (low, high float64) { return binomial.Band(n, p, 0.025, 200) }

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

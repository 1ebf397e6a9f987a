package results

import (
	"testing"

	"github.com/mcelab/mcelab/theory"
)

func TestTheVerdictOnASizeIsAnExactBinomialTest(t *testing.T) {
	const tail = 0.00135
	for _, n := range []int64{30, 500, 10000} {
		for _, alpha := range []float64{0.001, 0.05, 0.5} {
			for x := range n + 1 {
				want := RateHolds
				if theory.BinomialCDF(float64(n-x), float64(n), 1-alpha) < tail {
					want = RateTooHigh
				} else if theory.BinomialCDF(float64(x), float64(n), alpha) < tail {
					want = RateLow
				}
				r := Rate{Alpha: alpha, Consistent: true, Replicates: n + 3, Undefined: 3, Rejections: x, Rate: new(0.0)}
				if got := r.Judge(); got != want {
					t.Fatalf("%d of %d at %g: %s, want %s", x, n, alpha, got, want)
				}
			}
		}
	}
}

func TestARateThatShowsLittleIsNotSaidToHold(t *testing.T) {
	for want, r := range map[RateVerdict]Rate{
		RateNoAnswer:       {Consistent: true, Replicates: 9, Undefined: 9},
		RateUndefined:      {Consistent: true, Replicates: 1200, Undefined: 200, Rejections: 50, Rate: new(0.05)},
		RateTooHigh:        {Consistent: true, Replicates: 1200, Undefined: 200, Rejections: 500, Rate: new(0.5)},
		RateTooFew:         {Consistent: true, Replicates: 20, Rejections: 1, Rate: new(0.05), RateHigh: new(0.24)},
		"power, not valid": {Replicates: 20, Rejections: 20, Rate: new(1.0), Valid: new(false)},
	} {
		r.Alpha = 0.05
		if got := r.Judge(); got != want || got.Is(RateHolds) || got.Is(RateIsPower) == r.Consistent {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

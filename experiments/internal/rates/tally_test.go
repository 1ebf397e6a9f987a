package rates

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

func TestWilsonSolvesTheScoreEquation(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]int64{{0, 10}, {1, 10}, {500, 10_000}, {7, 7}} {
		low, high := Wilson(c[0], c[1])
		rate, n := float64(c[0])/float64(c[1]), float64(c[1])
		check.Near(t, "low", rate-low, 1.959964*check.ShareError(low, n), 1e-6)
		check.Near(t, "high", high-rate, 1.959964*check.ShareError(high, n), 1e-6)
	}
}

func TestAdjustedPowerUndoesAWrongNull(t *testing.T) {
	t.Parallel()
	// A one-sided z test of a shift of 2 has its p-values raised to some power, which leaves their order.
	const n, runs = 5000, 100
	normal, random := theory.Normal{}, rand.New(rand.NewPCG(1, 0))
	want := normal.Survival(normal.Quantile(0.95) - 2)
	for _, distortion := range []float64{0.2, 1, 100} {
		var sum, squares, stated float64
		for range runs {
			var null, flawed Tally
			for range n {
				null.add(&outcome{result: tests.LogPValue(0, distortion*math.Log(random.Float64()))}, nil, false)
				flawed.add(&outcome{result: tests.LogPValue(0, distortion*math.Log(normal.Survival(random.NormFloat64()+2)))}, nil, false)
			}
			rate, se := flawed.adjusted(&null, 0.05)
			sum, squares, stated = sum+rate, squares+(rate-want)*(rate-want), stated+se*se
		}
		check.Near(t, "adjusted power", sum/runs, want, check.Sigmas(6)*math.Sqrt(stated)/runs)
		check.Near(t, "actual over stated variance", squares/stated, 1, check.Sigmas(6)*math.Sqrt(2.0/runs))
	}
}

package theory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestNoncentralChiSquare(t *testing.T) {
	// SciPy's ncx2.sf.
	for _, c := range []struct{ x, dof, lambda, want float64 }{
		{22.36, 13, 17.8, 0.798740493095746},
		{3.84, 1, 7.85, 0.800161093911407},
		{400, 13, 20, 7.74702965292727e-51},
		{1100, 3, 1000, 0.0651917673608572},
		{10500, 50, 10000.0, 0.0129575849404263},
		{1, 4, 0.001, 0.909833889838733},
		{5, 13, 30, 0.999999600181323},
		{math.Inf(1), 3, 2, 0}, {0, 3, 2, 1}, {2, 2, 0, math.Exp(-1)},
	} {
		check.Near(t, fmt.Sprint(c), NoncentralChiSquareSurvival(c.x, c.dof, c.lambda), c.want, 1e-10*c.want)
	}
	// With one degree, X is the square of a shifted normal.
	for _, shift := range []float64{0.1, 3, 40, 1000} {
		for _, beyond := range []float64{-0.05, 1, 8, 35} {
			root := shift + beyond
			want := normalCDF(-beyond) + normalCDF(-root-shift)
			check.Near(t, "one degree", NoncentralChiSquareSurvival(root*root, 1, shift*shift), want, 1e-9*want)
		}
	}
}

func TestEqualWeightsGiveChiSquare(t *testing.T) {
	for _, n := range []int{2, 13, 10000} {
		for _, dof := range []float64{0.5, 1, 7, 1000} {
			d := NewWeightedChiSquare(slices.Repeat([]float64{0.3}, n), dof)
			for _, ratio := range []float64{0, 1e-200, 1e-6, 0.3, 0.99, 1, 1.02, 3, 1000, 1e200} {
				x := ratio * dof * float64(n)
				want := ChiSquareLogSurvival(x, dof*float64(n))
				check.Near(t, fmt.Sprint(n, dof, ratio), d.LogSurvival(0.3*x), want, 1e-9-1e-13*want)
			}
		}
	}
}

// With two degrees each, the terms are exponential and the tail is
// Σᵢ e^(−x/2wᵢ) Πⱼ wᵢ/(wᵢ − wⱼ).
func TestWeightedExponentials(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		weights := []float64{math.Exp(5 * random.NormFloat64())}
		for range 1 + random.IntN(14) {
			weights = append(weights, weights[len(weights)-1]*0.6*math.Pow(random.Float64(), 2))
		}
		x := weights[0] * math.Exp(4*random.NormFloat64())
		sum := 0.0
		for i, w := range weights {
			term := math.Exp(x/2/weights[0] - x/2/w)
			for j, other := range weights {
				if j != i {
					term *= w / (w - other)
				}
			}
			sum += term
		}
		want := math.Log(sum) - x/2/weights[0]
		check.Near(t, fmt.Sprint(weights, x), NewWeightedChiSquare(weights, 2).LogSurvival(x), want, 1e-11-1e-14*want)
	}
}

// Weights 1/(πk)² with two degrees give four times Watson's U², whose tail is
// 2 Σ (−1)^(k−1) e^(−k²π²x/2). The weights left out act as their mean.
func TestManyWeights(t *testing.T) {
	weights := make([]float64, 10000)
	for k := range weights {
		weights[k] = math.Pow(math.Pi*float64(k+1), -2)
	}
	d := NewWeightedChiSquare(weights, 2)
	for _, x := range []float64{0.05, 0.3, 0.75, 10} {
		want := 0.0
		for k := 1.0; k < 50; k++ {
			want -= 2 * math.Pow(-1, k) * math.Exp(-k*k*math.Pi*math.Pi*x/2)
		}
		check.Near(t, "Watson", d.LogSurvival(x-2/(math.Pi*math.Pi*10000.5)), math.Log(want), 1e-10)
	}
}

// One large weight over a cluster of tiny ones: an exponential plus a gamma.
func TestClusteredWeights(t *testing.T) {
	const n, w = 5000, 1e-3
	d := NewWeightedChiSquare(append(slices.Repeat([]float64{w}, n), 1), 2)
	for _, x := range []float64{9.7, 10, 10.5, 12, 13, 40} {
		want := math.Exp(ChiSquareLogSurvival(x/w, 2*n)) -
			math.Exp(-x/2-n*math.Log1p(-w))*math.Expm1(ChiSquareLogSurvival(x*(1-w)/w, 2*n))
		check.Near(t, fmt.Sprint(x), d.LogSurvival(x), math.Log(want), 1e-10)
	}
}

func TestBadWeights(t *testing.T) {
	for _, weights := range [][]float64{nil, {0}, {1, -1}, {1, math.NaN()}, {math.Inf(1)}} {
		if got := NewWeightedChiSquare(weights, 1).LogSurvival(1); !math.IsNaN(got) {
			t.Errorf("weights %v give %v, want NaN", weights, got)
		}
	}
}

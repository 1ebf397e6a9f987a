package flatness

import (
	"math"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestContrastsAreOrthonormal(t *testing.T) {
	for _, b := range []Bins{NewBins(2, 0), NewBins(11, 4), NewBins(200, 0), NewBins(1000, 130).SplitAt([]int{1, 2, 500})} {
		contrasts := b.Contrasts(b.Len() - 1)
		for p, u := range contrasts {
			weighted := make([]float64, len(u))
			for i := range u {
				weighted[i] = u[i] * b.widths[i] / float64(b.Ranks())
			}
			check.Close(t, "mean", sum(weighted), 0, 1e-13)
			check.Close(t, "norm", dot(weighted, u), 1, 1e-13)
			for _, v := range contrasts[:p] {
				check.Close(t, "inner product", dot(weighted, v), 0, 1e-13)
			}
		}
	}
}

func TestContrastsOfHighDegreeMatchClosedForms(t *testing.T) {
	size := 301
	if check.Exhaustive {
		size = 1001
	}
	ranks, contrasts := float64(size), NewBins(size, 0).Contrasts(size-1)

	// The discrete Chebyshev polynomials at the top rank.
	ratio := 1.0
	for i, contrast := range contrasts {
		degree := float64(i + 1)
		ratio *= (ranks - degree) / (ranks + degree)
		check.Close(t, "value at the top rank", contrast[size-1], math.Sqrt((2*degree+1)*ratio), 1e-10)
	}

	// The last contrast is the alternating row of binomial coefficients.
	logChoose := func(n, k float64) float64 {
		all, _ := math.Lgamma(n + 1)
		in, _ := math.Lgamma(k + 1)
		out, _ := math.Lgamma(n - k + 1)
		return all - in - out
	}
	for i, got := range contrasts[size-2] {
		height := math.Sqrt(ranks) * math.Exp(logChoose(ranks-1, float64(i))-logChoose(2*ranks-2, ranks-1)/2)
		check.Close(t, "last contrast", got, height*float64(1-2*(i%2)), 1e-10)
	}
}

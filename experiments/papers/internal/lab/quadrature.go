package lab

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/mcelab/mcelab/theory"
)

// NormalNodes yields points and weights for a mean over the standard normal law. It is the
// trapezoid rule, whose error falls exponentially once the step resolves a smooth integrand.
func NormalNodes(step float64) iter.Seq2[float64, float64] {
	return func(yield func(z, weight float64) bool) {
		reach := int(8 / step)
		for i := -reach; i <= reach; i++ {
			if z := float64(i) * step; !yield(z, step*theory.Normal{}.Density(z)) {
				return
			}
		}
	}
}

// OrderedNodes is the trapezoid rule over an ordered member of a normal ensemble. Its error falls faster
// than any power of the step, and no member's standard deviation is under 1/√Members.
func OrderedNodes(o theory.OrderedMember) (z, weights []float64) {
	step := 0.5 / math.Sqrt(float64(o.Members))
	for x := -8.0; x < 8; x += step {
		if weight := step * o.Density(x); weight > 1e-14 {
			z, weights = append(z, x), append(weights, weight)
		}
	}
	return z, weights
}

// LegendreNodes yields n points and weights for a mean over a uniform law, by Gauss–Legendre.
func LegendreNodes(n int, low, high float64) iter.Seq2[float64, float64] {
	x, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(x, weights, 0, 1)
	return func(yield func(x, weight float64) bool) {
		for i := range x {
			if !yield(low+(high-low)*x[i], weights[i]) {
				return
			}
		}
	}
}

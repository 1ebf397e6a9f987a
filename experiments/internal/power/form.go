package power

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat/combin"
)

// A normalForm is the law of Σ yᵢ² over an archive of N cases, for independent yᵢ ~ N(√(N·shiftᵢ), varianceᵢ).
type normalForm struct{ variances, shifts []float64 }

// exceeds returns the probability that the form is above x, with an error of about 1e-8. It inverts the Laplace
// transform of the distribution function by the Euler algorithm of Abate and Whitt (1995).
func (f normalForm) exceeds(x, cases float64) float64 {
	const (
		damping  = 18.4 // the error of discretisation is exp(−damping)
		averaged = 11
	)
	transform := func(s complex128) float64 {
		var exponent complex128
		for i, variance := range f.variances {
			factor := 1 + 2*s*complex(variance, 0)
			exponent -= cmplx.Log(factor)/2 + s*complex(cases*f.shifts[i], 0)/factor
		}
		return real(cmplx.Exp(exponent) / s)
	}
	// A law that is narrow beside x needs more terms, and x is of the order of the dimension.
	terms := 40 + 4*int(math.Sqrt(float64(len(f.variances))))
	sum, below, sign := transform(complex(damping/(2*x), 0))/2, 0.0, 1.0
	for k := 1; k <= terms+averaged; k++ {
		sign = -sign
		sum += sign * transform(complex(damping/(2*x), float64(k)*math.Pi/x))
		if k >= terms {
			below += sum * float64(combin.Binomial(averaged, k-terms)) / (1 << averaged)
		}
	}
	return min(max(1-below*math.Exp(damping/2)/x, 0), 1)
}

// crossing returns the x at which a rising function passes 0, to 6 digits. It is
// least if the function is not below 0 there, and infinite if it still is at most.
func crossing(least, most float64, f func(x float64) float64) float64 {
	switch {
	case f(least) >= 0:
		return least
	case f(most) < 0:
		return math.Inf(1)
	}
	for most > least*(1+1e-6) {
		if middle := math.Sqrt(least * most); f(middle) < 0 {
			least = middle
		} else {
			most = middle
		}
	}
	return most
}

package theory

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Dirichlet is the law on probability vectors with density proportional to
// Π pᵢ^(αᵢ−1). It lists the concentrations αᵢ, all positive.
type Dirichlet []float64

// RankLaw is the law of the members+1 rank probabilities of a perfect ensemble,
// given its members: Dirichlet(1, ..., 1).
func RankLaw(members int) Dirichlet {
	return slices.Repeat(Dirichlet{1}, max(0, members+1))
}

// LogDensity returns the logarithm of the density at p, which is −Inf unless p
// is a probability vector of the same length as d.
func (d Dirichlet) LogDensity(p []float64) float64 {
	if len(p) != len(d) || !(math.Abs(floats.Sum(p)-1) <= 1e-9) {
		return math.Inf(-1)
	}
	sum := logGamma(floats.Sum(d))
	for i, alpha := range d {
		if p[i] < 0 || p[i] == 0 && alpha > 1 {
			return math.Inf(-1)
		}
		sum -= logGamma(alpha)
		if alpha != 1 {
			sum += (alpha - 1) * logTiny(p[i])
		}
	}
	return sum
}

// Density returns the density at p.
func (d Dirichlet) Density(p []float64) float64 { return math.Exp(d.LogDensity(p)) }

// Mean returns αᵢ/Σα.
func (d Dirichlet) Mean() []float64 {
	mean, total := make([]float64, len(d)), floats.Sum(d)
	for i, alpha := range d {
		mean[i] = alpha / total
	}
	return mean
}

// Covariance returns (δᵢⱼ mᵢ − mᵢ mⱼ)/(Σα + 1), where m is the mean.
func (d Dirichlet) Covariance() *mat.SymDense {
	if len(d) == 0 {
		return &mat.SymDense{}
	}
	mean, total := d.Mean(), floats.Sum(d)
	covariance := mat.NewSymDense(len(d), nil)
	for i, m := range mean {
		covariance.SetSym(i, i, m*(1-m)/(total+1))
		for j := range i {
			covariance.SetSym(i, j, -m*mean[j]/(total+1))
		}
	}
	return covariance
}

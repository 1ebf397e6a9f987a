package rng

import (
	"math"
	"math/rand/v2"

	"github.com/mcelab/mcelab/internal/vec"
)

// A Multinomial holds, for each cell, its chance given that a case is in no earlier cell.
type Multinomial []float64

// NewMultinomial takes the cells' probabilities, which need only be in proportion.
func NewMultinomial(probabilities []float64) Multinomial {
	m, rest := make(Multinomial, len(probabilities)), 0.0
	for i := len(m) - 1; i >= 0; i-- {
		if rest += probabilities[i]; rest > 0 {
			m[i] = probabilities[i] / rest
		}
	}
	return m
}

// Draw shares n cases among the cells, in a time that does not grow with n.
// Each cell has a stream of its own, so similar distributions give similar counts.
func (m Multinomial) Draw(counts []float64, n int, key Key) {
	left := float64(n)
	for i, p := range m {
		g := key.Sub(i).PCG()
		if p > 0.5 {
			counts[i] = left - binomial(&g, left, 1-p)
		} else {
			counts[i] = binomial(&g, left, p)
		}
		left -= counts[i]
	}
}

func uniform(g *rand.PCG) float64 { return vec.UniformOf(g.Uint64()) }

// binomial takes p ≤ ½. It inverts the distribution if the mean is small, and
// otherwise uses Hörmann's (1993) transformed rejection with a squeeze.
func binomial(g *rand.PCG, n, p float64) float64 {
	odds := p / (1 - p)
	if n*p < 10 {
		k, term := 0.0, math.Exp(n*math.Log1p(-p))
		for u := uniform(g); u > term && term > 0 && k < n; k++ {
			u, term = u-term, term*odds*(n-k)/(k+1)
		}
		return k
	}
	sd := math.Sqrt(n * p * (1 - p))
	b := 1.15 + 2.53*sd
	a := -0.0873 + 0.0248*b + 0.01*p
	for {
		u, v := uniform(g)-0.5, uniform(g)
		edge := 0.5 - math.Abs(u)
		k := math.Floor((2*a/edge+b)*u + n*p + 0.5)
		if k < 0 || k > n {
			continue
		}
		if edge >= 0.07 && v <= 0.92-4.2/b {
			return k
		}
		// ln f(k)/f(mode), by Stirling's series.
		m := math.Floor((n + 1) * p)
		ratio := (m+0.5)*vec.Log((m+1)/(odds*(n-m+1))) + (n+1)*vec.Log((n-m+1)/(n-k+1)) + (k+0.5)*vec.Log(odds*(n-k+1)/(k+1)) +
			stirling(m) + stirling(n-m) - stirling(k) - stirling(n-k)
		if vec.Log(v*(2.83+5.1/b)*sd/(a/(edge*edge)+b)) <= ratio {
			return k
		}
	}
}

// stirling returns ln k! less (k + ½)·ln(k + 1) − (k + 1) + ½·ln 2π.
func stirling(k float64) float64 {
	if k < 20 {
		logFactorial, _ := math.Lgamma(k + 1)
		return logFactorial - (k+0.5)*math.Log(k+1) + (k + 1) - math.Log(2*math.Pi)/2
	}
	inverse := 1 / (k + 1)
	square := inverse * inverse
	return (1.0/12 - (1.0/360-square/1260)*square) * inverse
}

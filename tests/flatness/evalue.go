package flatness

import (
	"math"
	"slices"
)

// EValue is a test of flatness that may be watched as cases arrive: the running
// product of p̂(bin)/(width/J), with p̂ fitted to the earlier cases only. If the
// ranks are independent and uniform, the product ever reaches 1/α with a
// probability of at most α (Ville's inequality).
//
// p̂ is the posterior mean under a flat Dirichlet prior worth 200·√Len cases.
// With c such cases the log of the product is about
// (χ²·N/(N+c) − (Len−1)·log(1 + N/c))/2, and this c nearly minimises the χ² that
// reaches 1/0.05 at N = 1000.
//
// Call Reset before use. An EValue is not safe for concurrent use.
type EValue struct {
	bins    Bins
	heights []float64 // prior + count/share for each bin; p̂/share = height/cases
	cases   float64   // prior + cases so far

	// The product over its running maximum is ratio·floor^depth, which needs no
	// logarithm in most cases and cannot underflow.
	ratio  float64
	depth  int
	logMax float64
}

const floor = 0x1p-500

// Reset starts a new product over the given bins, reusing storage.
func (e *EValue) Reset(b Bins) {
	prior := 200 * math.Sqrt(float64(b.Len()))
	*e = EValue{bins: b, heights: slices.Grow(e.heights[:0], b.Len())[:b.Len()], cases: prior, ratio: 1}
	for i := range e.heights {
		e.heights[i] = prior
	}
}

// Add takes the next case, whose rank lies in the given bin, counted from 0.
func (e *EValue) Add(bin int) {
	e.ratio *= e.heights[bin] / e.cases
	e.heights[bin] += float64(e.bins.Ranks()) / e.bins.widths[bin]
	e.cases++
	switch {
	case e.ratio < floor:
		e.ratio /= floor
		e.depth++
	case e.ratio > 1 && e.depth > 0:
		e.ratio *= floor
		e.depth--
	case e.ratio > 1:
		e.logMax += math.Log(e.ratio)
		e.ratio = 1
	}
}

// LogMax returns the log of the largest product so far, the empty product 1
// included. The p-value is exp(−LogMax).
func (e *EValue) LogMax() float64 { return e.logMax }

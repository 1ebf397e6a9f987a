package flatness

import (
	"fmt"
	"math"
)

// Contrasts returns the first c polynomial contrasts in the bins' centres, but
// no more than the Len−1 that exist: slope, convexity and so on (Jolliffe and
// Primo 2008). Each has one value per bin and a positive leading coefficient.
// Under the weights width/J they are orthonormal, and orthogonal to a constant.
func (b Bins) Contrasts(c int) [][]float64 {
	c = max(0, min(c, b.Len()-1))
	ranks := float64(b.Ranks())
	centres := make([]float64, b.Len())
	root := make([]float64, b.Len())
	for i, width := range b.widths {
		centres[i] = float64(b.edges[i]+b.edges[i+1]-b.Ranks()) / ranks
		root[i] = math.Sqrt(width / ranks)
	}

	// Lanczos iteration on contrast·√weight. The three-term recurrence alone
	// drifts beyond a degree of a few √J, so a pass over all earlier vectors
	// follows it.
	basis := append(make([][]float64, 0, c+1), root)
	for degree := range c {
		next := make([]float64, b.Len())
		for i, v := range basis[degree] {
			next[i] = centres[i] * v
		}
		removeAlong(next, basis[max(0, degree-1):])
		removeAlong(next, basis)
		norm := math.Sqrt(dot(next, next))
		for i := range next {
			next[i] /= norm
		}
		basis = append(basis, next)
	}
	for _, contrast := range basis[1:] {
		for i := range contrast {
			contrast[i] /= root[i]
		}
	}
	return basis[1:]
}

// Projection returns (Σ count·contrast)²/N, the part of Pearson's statistic
// that lies along one of [Bins.Contrasts]. Its null is χ² with one degree of
// freedom.
func Projection(counts, contrast []float64) float64 {
	if len(counts) != len(contrast) {
		panic(fmt.Sprintf("flatness: %d counts for a contrast of %d bins", len(counts), len(contrast)))
	}
	n := sum(counts)
	if n == 0 {
		return 0
	}
	along := dot(counts, contrast)
	return along * along / n
}

// removeAlong subtracts from v its components along orthonormal vectors.
func removeAlong(v []float64, units [][]float64) {
	for _, unit := range units {
		along := dot(v, unit)
		for i, u := range unit[:len(v)] {
			v[i] -= float64(along * u)
		}
	}
}

// dot fixes the order of summation, which gonum's varies with the processor.
func dot(x, y []float64) float64 {
	total := 0.0
	for i, v := range y[:len(x)] {
		total += float64(x[i] * v)
	}
	return total
}

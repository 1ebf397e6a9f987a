package flatness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/mcelab/mcelab/internal/seq"
)

// The weights of a Cumulative are the eigenvalues of the covariance of Z/√N
// times the masses. That matrix is dense, but its inverse is that of a chain of
// masses joined by springs of stiffness 1/share, whose spectrum takes O(Len²)
// time and O(Len) memory. The chain is pinned at its ends, where Z = 0, or
// closed into a ring if Z is centred.

// withWeights adds the weights, largest first: closedForm(1), closedForm(2) and
// so on for equal widths, or else the inverses of the chain's eigenvalues.
func (c Cumulative) withWeights(closedForm func(k float64) float64) Cumulative {
	b, inverse := c.bins, func(stiffness float64) float64 { return 1 / stiffness }
	switch {
	case slices.Min(b.widths) == slices.Max(b.widths):
		c.weights = make([]float64, b.Len()-1)
		for i := range c.weights {
			c.weights[i] = closedForm(float64(i + 1))
		}
	case c.centred:
		c.weights = seq.Map(ringSpectrum(b, c.masses), inverse)
	default:
		c.weights = seq.Map(pinnedSpectrum(b, c.masses), inverse)
	}
	return c
}

func pinnedSpectrum(b Bins, masses []float64) []float64 {
	m := make(band, b.Len()-1)
	for i := range m {
		m[i][0], m[i][1] = b.springs(masses, i)
	}
	return m.tridiagonalEigenvalues()
}

func ringSpectrum(b Bins, masses []float64) []float64 {
	// Numbering the ring alternately from both ends puts every pair of
	// neighbours within two places of each other.
	n := b.Len()
	place := func(i int) int { return min(2*i, 2*(n-1-i)+1) }
	m := make(band, n)
	for i := range n {
		diagonal, coupling := b.springs(masses, i)
		*m.at(place(i), place(i)) = diagonal
		*m.at(place(i), place((i+1)%n)) += coupling
	}
	m.tridiagonalise()
	return m.tridiagonalEigenvalues()[1:] // without the 0 of a shift of the whole ring
}

// springs returns the chain's diagonal entry for the end of bin i, and the
// entry that couples it to the end of the next bin.
func (b Bins) springs(masses []float64, i int) (diagonal, coupling float64) {
	next := (i + 1) % b.Len()
	return (1/b.share(i) + 1/b.share(next)) / masses[i], -1 / (b.share(next) * math.Sqrt(masses[i]*masses[next]))
}

// band is a symmetric matrix; band[i][k] is the entry (i, i+k).
type band [][4]float64

func (m band) at(i, j int) *float64 { return &m[min(i, j)][max(i-j, j-i)] }

// tridiagonalise clears the second off-diagonal by plane rotations. Each one
// leaves an entry on the third, which further rotations chase off the end.
func (m band) tridiagonalise() {
	for first := range len(m) - 2 {
		for row, col := first, first+2; col < len(m) && *m.at(row, col) != 0; row, col = col-1, col+2 {
			m.rotate(row, col)
		}
	}
}

// rotate clears the entry (row, q) by mixing the coordinates q−1 and q.
func (m band) rotate(row, q int) {
	p := q - 1
	length := math.Hypot(*m.at(row, p), *m.at(row, q))
	cos, sin := *m.at(row, p)/length, *m.at(row, q)/length
	mix := func(x, y float64) (float64, float64) {
		return float64(cos*x) + float64(sin*y), float64(cos*y) - float64(sin*x)
	}
	for i := row; i < min(len(m), q+3); i++ {
		if i != p && i != q {
			x, y := m.at(i, p), m.at(i, q)
			*x, *y = mix(*x, *y)
		}
	}
	*m.at(row, q) = 0
	pp, qp := mix(m[p][0], m[p][1])
	pq, qq := mix(m[p][1], m[q][0])
	m[p][0], m[p][1] = mix(pp, pq)
	_, m[q][0] = mix(qp, qq)
}

// tridiagonalEigenvalues returns the eigenvalues in ascending order.
func (m band) tridiagonalEigenvalues() []float64 {
	diagonal, coupling := make([]float64, len(m)), make([]float64, len(m))
	for i, row := range m {
		diagonal[i], coupling[i] = row[0], row[1]
	}
	if !(gonum.Implementation{}).Dsterf(len(m), diagonal, coupling) {
		// Shifted QL iteration converges for every finite symmetric matrix.
		panic("flatness: the eigenvalues of a tridiagonal matrix did not converge")
	}
	return diagonal
}

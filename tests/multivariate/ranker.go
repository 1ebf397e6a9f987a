// Package multivariate ranks a verification among ensemble members that are
// points in several dimensions.
//
// Each of the J points gets a score by one rule that treats them all alike. If
// verification and members are exchangeable, so are the scores, and the
// verification's rank is uniform once ties are broken at random.
package multivariate

import (
	"fmt"
	"math"
	"slices"
)

// Ranker holds scratch space, so that ranking stops allocating once it has
// grown. The zero value is ready. A Ranker is not safe for concurrent use.
//
// Its methods take J ≥ 2 points of dims coordinates each, end to end, with the
// verification first. They return how many members' scores lie strictly below
// the verification's, and how many equal it. Scores that differ by no more than
// their rounding error are equal. Coordinates must be finite: otherwise the
// scores have no order, and all members tie.
type Ranker struct {
	points    []float64
	dims      int
	distances []float64 // squared, from one point
	nearest   []uint64  // the bits of each point's least squared distance
	scores    []interval
	nodes     []node
	order     []int     // the points as they joined the tree: parents first
	links     []float64 // every node's table of squared gaps between its branches
}

// interval holds a score and its rounding error.
type interval struct{ low, high float64 }

// Nearest scores each point by the distance to its nearest neighbour. An
// outlying verification has a high rank. It takes O(J²·dims) time.
func (r *Ranker) Nearest(points []float64, dims int) (below, tied int) {
	if !r.load(points, dims) {
		return r.Rank(0)
	}
	// Squares are in the order of their bits, which compare without a branch.
	r.nearest = resize(r.nearest, len(r.scores))
	nearest := r.nearest
	for i := range nearest {
		least := uint64(math.MaxUint64)
		if dims == 1 {
			for j, x := range r.points[:i] {
				d := math.Float64bits((x - r.points[i]) * (x - r.points[i]))
				least, nearest[j] = min(least, d), min(nearest[j], d)
			}
		} else {
			for j := range i {
				d := math.Float64bits(r.squaredDistance(i, j))
				least, nearest[j] = min(least, d), min(nearest[j], d)
			}
		}
		nearest[i] = least
	}
	for i, d := range nearest {
		r.setScore(i, math.Float64frombits(d), math.Float64frombits(d))
	}
	return r.Rank(0)
}

// load copies the points, scaled by a power of two so that squares stay in
// range, and reports whether they are finite. All scores begin at 0.
func (r *Ranker) load(points []float64, dims int) bool {
	if dims < 1 || len(points) < 2*dims || len(points)%dims != 0 {
		panic(fmt.Sprintf("multivariate: %d coordinates are not two or more points of %d dimensions", len(points), dims))
	}
	r.dims = dims
	r.points = resize(r.points, len(points))
	r.distances = resize(r.distances, len(points)/dims)
	r.scores = resize(r.scores, len(points)/dims)
	clear(r.scores)
	largest := 0.0
	for _, v := range points {
		largest = max(largest, math.Abs(v))
	}
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, min(-exponent, 1023))
	for i, v := range points {
		r.points[i] = scale * v
	}
	return largest <= math.MaxFloat64
}

func (r *Ranker) squaredDistance(i, j int) float64 {
	p, q := r.points[i*r.dims:][:r.dims], r.points[j*r.dims:][:r.dims]
	total := 0.0
	for k, v := range p {
		gap := v - q[k]
		total += float64(gap * gap)
	}
	return total
}

// setScore records a score whose terms add up to size in absolute value.
func (r *Ranker) setScore(i int, score, size float64) {
	slack := float64(float64(r.dims+8) * 0x1p-52 * size)
	r.scores[i] = interval{score - slack, score + slack}
}

// Rank returns what the last call would have, had point i been the verification. It takes no new scores.
func (r *Ranker) Rank(i int) (below, tied int) {
	// Overlapping intervals are joined until none is left. That makes ties
	// transitive, and so the same whichever point comes first.
	for group := r.scores[i]; ; {
		grown := group
		below, tied = 0, -1 // it ties with itself
		for _, s := range r.scores {
			switch {
			case s.high < group.low:
				below++
			case s.low <= group.high:
				tied++
				grown = interval{min(grown.low, s.low), max(grown.high, s.high)}
			}
		}
		if grown == group {
			return below, tied
		}
		group = grown
	}
}

// resize returns n elements of any content, in the storage of s if it fits.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

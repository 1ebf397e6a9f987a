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
	points []float64
	dims   int
	// scale has multiplied the points. A score lacks the length leftOut, which all have in common, or is squared.
	scale, leftOut float64
	squared        bool
	order          []int // the points, by their scores
	// Squared distances are held as their bits, which are in the same order and compare without a branch.
	// all has those of every pair if the points are few, distances those from one point, and nearest each point's
	// least.
	all, distances, nearest []uint64
	scores                  []interval
	nodes                   []node
	waiting                 []edge    // the points that are not yet in the tree, ascending
	joined                  []edge    // the points but the root as they joined the tree: parents first
	toward                  []int     // for each node, the branch that holds the point in hand
	links                   []uint64  // every node's table of squared gaps between its branches
	gaps                    []float64 // squared, from the branches that are joined again to the others
}

// interval holds a score and its rounding error.
type interval struct{ low, high float64 }

// Nearest scores each point by the distance to its nearest neighbour. An
// outlying verification has a high rank. It takes O(J²·dims) time.
func (r *Ranker) Nearest(points []float64, dims int) (below, tied int) {
	if !r.load(points, dims) {
		return r.Rank(0)
	}
	r.nearest, r.squared = resize(r.nearest, len(r.scores)), true
	nearest := r.nearest
	for i := range nearest {
		least, earlier := uint64(math.MaxUint64), nearest[:i]
		for j, d := range r.measure(r.distances[:i], i)[:i] {
			least, earlier[j] = min(least, d), min(earlier[j], d)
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
		panic(fmt.Sprintf("multivariate: %d coordinates are not two or more points of %d dimensions", len(points),
			dims))
	}
	r.dims = dims
	r.points = resize(r.points, len(points))
	r.distances = resize(r.distances, len(points)/dims)
	r.scores = resize(r.scores, len(points)/dims)
	clear(r.scores)
	var bits uint64 // without the sign, and so in the order of size, with NaN last
	for _, v := range points {
		bits = max(bits, math.Float64bits(v)<<1)
	}
	largest := math.Float64frombits(bits >> 1)
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, min(-exponent, 1023))
	r.scale, r.leftOut, r.squared = scale, 0, false
	for i, v := range points {
		r.points[i] = scale * v
	}
	return largest <= math.MaxFloat64
}

// measure sets dst to the squared distances from point i to the first points, and returns it.
// A few dimensions have loops of their own, for speed, which add in the same order.
func (r *Ranker) measure(dst []uint64, i int) []uint64 {
	p, others := r.points[i*r.dims:][:r.dims], r.points
	switch r.dims {
	case 1:
		for j, x := range others[:len(dst)] {
			dst[j] = math.Float64bits((p[0] - x) * (p[0] - x))
		}
	case 2:
		for j := range dst {
			q := (*[2]float64)(others[2*j:])
			x, y := p[0]-q[0], p[1]-q[1]
			dst[j] = math.Float64bits(float64(x*x) + float64(y*y))
		}
	case 3:
		p := [3]float64(p)
		for j := range dst {
			q := (*[3]float64)(others[3*j:])
			x, y, z := p[0]-q[0], p[1]-q[1], p[2]-q[2]
			dst[j] = math.Float64bits(float64(x*x) + float64(y*y) + float64(z*z))
		}
	default:
		for j := range dst {
			q, total := others[j*len(p):][:len(p)], 0.0
			for k, v := range p {
				total += float64((v - q[k]) * (v - q[k]))
			}
			dst[j] = math.Float64bits(total)
		}
	}
	return dst
}

// fewPoints is the most points whose distances are all held at once.
const fewPoints = 128

// measureAll finds each pair's distance once, if the points are few.
func (r *Ranker) measureAll() {
	n := len(r.scores)
	if n > fewPoints {
		return
	}
	r.all = resize(r.all, n*n)
	all := r.all
	for i := range n {
		for j, d := range r.measure(all[i*n:][:i+1], i) {
			all[j*n+i] = d
		}
	}
}

// from returns the squared distances from point i to every point, after measureAll.
func (r *Ranker) from(i int) []uint64 {
	if n := len(r.scores); n <= fewPoints {
		return r.all[i*n:][:n]
	}
	return r.measure(r.distances, i)
}

// setScore records a score whose terms add up to size in absolute value.
func (r *Ranker) setScore(i int, score, size float64) {
	slack := float64(float64(r.dims+8) * 0x1p-52 * size)
	r.scores[i] = interval{score - slack, score + slack}
}

// Rank returns what the last call would have, had point i been the verification. It takes no new scores.
func (r *Ranker) Rank(i int) (below, tied int) {
	own, notAbove := r.scores[i], 0
	for _, s := range r.scores {
		below, notAbove = below+indicator(s.high < own.low), notAbove+indicator(s.low <= own.high)
	}
	if notAbove == below+1 {
		return below, 0
	}
	// Overlapping intervals are joined until none is left. That makes ties
	// transitive, and so the same whichever point comes first.
	for group := own; ; {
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

// indicator compiles to no branch, which would be mispredicted half the time.
func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}

// resize returns n elements of any content, in the storage of s if it fits.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

package multivariate

import (
	"math"
	"slices"
)

// node is a point in the minimum spanning tree of all J points, whose root is
// point 0. Without the node the tree falls into branches: one for each child,
// and branch 0 for everything beyond its parent.
type node struct {
	parent   int
	branch   int     // which of its parent's branches the node heads
	branches int     // one more than its children
	table    int     // where its table starts in links
	cut      float64 // the total length of its edges
}

// An edge leads from a point to its parent in the tree, or to the nearest point of the tree so far.
type edge struct {
	point, parent int
	gap           uint64 // the squared length
	row           int    // where the point's branch starts in its parent's table
}

var infinity = math.Float64bits(math.Inf(1))

// SpanningTree scores each point by the length of the Euclidean minimum
// spanning tree of the other points. An outlying verification has a low rank.
//
// Leaving a point out keeps every edge of the whole tree that does not touch
// it, so only its branches need joining again. All J scores take O(J²·dims)
// time together.
func (r *Ranker) SpanningTree(points []float64, dims int) (below, tied int) {
	if !r.load(points, dims) {
		return r.Rank(0)
	}
	if dims == 1 {
		r.scoreEnds()
		return r.Rank(0)
	}
	r.measureAll()
	r.growTree()
	r.linkBranches()
	for i := range r.nodes {
		n := &r.nodes[i]
		// The length of the whole tree is common to all scores, and left out.
		mend := r.rejoin(n)
		r.setScore(i, mend-n.cut, mend+n.cut)
	}
	return r.Rank(0)
}

// scoreEnds is for points on a line. Their tree is their range, which only leaving out an end shortens.
func (r *Ranker) scoreEnds() {
	for _, sign := range [...]float64{-1, 1} {
		end, outer, inner := 0, math.Inf(-1), math.Inf(-1)
		for i, x := range r.points {
			if x *= sign; x > outer {
				end, outer, inner = i, x, outer
			} else if x > inner {
				inner = x
			}
		}
		r.setScore(end, inner-outer, outer-inner)
		r.leftOut += outer
	}
}

// growTree is Prim's algorithm.
func (r *Ranker) growTree() {
	r.nodes, r.waiting, r.joined = resize(r.nodes, len(r.scores)), resize(r.waiting, len(r.scores)-1), r.joined[:0]
	nodes, waiting := r.nodes, r.waiting
	nodes[0] = node{branches: 1}
	for i := range waiting {
		waiting[i] = edge{point: i + 1, gap: infinity}
	}
	for last := 0; len(waiting) > 0; {
		next := approach(waiting, r.from(last), last)
		e := waiting[next]
		parent, length := &nodes[e.parent], math.Sqrt(math.Float64frombits(e.gap))
		nodes[e.point] = node{parent: e.parent, branch: parent.branches, branches: 1, cut: length}
		parent.branches++
		parent.cut += length
		r.leftOut += length
		r.joined, waiting, last = append(r.joined, e), slices.Delete(waiting, next, next+1), e.point
	}
}

// approach shortens the edges that the point last brings nearer to the tree, and returns the first of the shortest.
// Preferring the latest point strings equal points into a chain, which keeps the tables small.
func approach(waiting []edge, distances []uint64, last int) (next int) {
	least := infinity
	for i := range waiting {
		e := &waiting[i]
		d, gap, parent := distances[e.point], e.gap, e.parent
		if d <= gap {
			gap, parent = d, last
		}
		if gap < least {
			least, next = gap, i
		}
		e.gap, e.parent = gap, parent
	}
	return next
}

// linkBranches finds for every node the shortest gap between each pair of its branches. For each point,
// one pass from the leaves gives its distance to every subtree. A table has a row for each child's
// branch, and a column for each branch and then one, which is never read, for the node itself.
func (r *Ranker) linkBranches() {
	nodes, size := r.nodes, 0
	for i := range nodes {
		nodes[i].table = size
		size += (nodes[i].branches - 1) * (nodes[i].branches + 1)
	}
	for i := range r.joined {
		e := &r.joined[i]
		e.row = nodes[e.parent].link(nodes[e.point].branch, 0)
	}
	r.links, r.toward = resize(r.links, size), resize(r.toward, len(nodes))
	for i := range r.links {
		r.links[i] = infinity
	}
	for point := range nodes {
		clear(r.toward)
		r.toward[point] = nodes[point].branches
		for i := point; i != 0; i = nodes[i].parent {
			r.toward[nodes[i].parent] = nodes[i].branch
		}
		copy(r.distances, r.from(point))
		climb(r.links, r.distances, r.toward, r.joined)
	}
}

// climb turns one point's distances into those to each subtree, from the leaves up, and enters them in the tables.
func climb(links, distances []uint64, toward []int, joined []edge) {
	toward = toward[:len(distances)]
	for k := len(joined) - 1; k >= 0; k-- {
		e := &joined[k]
		d, parent := distances[e.point], e.parent
		link := &links[e.row+toward[parent]]
		distances[parent], *link = min(distances[parent], d), min(*link, d)
	}
}

// link returns the place in links of the gap between two different branches.
func (n *node) link(a, b int) int { return n.table + (max(a, b)-1)*(n.branches+1) + min(a, b) }

// rejoin returns the length of the minimum spanning tree of a node's branches,
// by Prim's algorithm from the last branch. The root's branch 0 is empty, and
// stays infinitely far.
func (r *Ranker) rejoin(n *node) float64 {
	const joined = -1
	last := n.branches - 1
	r.gaps = resize(r.gaps, last)
	gaps := r.gaps
	for b := range gaps {
		gaps[b] = math.Inf(1)
	}
	for length := 0.0; ; {
		shortest, next := math.Inf(1), 0
		for b := range gaps {
			if gaps[b] == joined {
				continue
			}
			if gaps[b] = min(gaps[b], math.Float64frombits(r.links[n.link(last, b)])); gaps[b] < shortest {
				shortest, next = gaps[b], b
			}
		}
		if math.IsInf(shortest, 1) {
			return length
		}
		length += math.Sqrt(shortest)
		gaps[next], last = joined, next
	}
}

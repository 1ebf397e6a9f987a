package multivariate

import "math"

// node is a point in the minimum spanning tree of all J points, whose root is
// point 0. Without the node the tree falls into branches: one for each child,
// and branch 0 for everything beyond its parent.
type node struct {
	parent   int
	gap      float64 // squared distance to the parent
	joined   bool
	branch   int     // which of its parent's branches the node heads
	branches int     // one more than its children
	table    int     // where its branches × branches table starts in links
	toward   int     // the branch that holds the point in hand
	cut      float64 // the total length of its edges
}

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
	r.growTree()
	r.linkBranches()
	for i, n := range r.nodes {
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
	}
}

// growTree is Prim's algorithm.
func (r *Ranker) growTree() {
	r.nodes = resize(r.nodes, len(r.scores))
	nodes := r.nodes
	for i := range nodes {
		nodes[i] = node{gap: math.Inf(1), branches: 1}
	}
	r.order = append(r.order[:0], 0)
	for last := 0; len(r.order) < len(nodes); {
		next := 0 // the root's gap stays infinite
		for i := 1; i < len(nodes); i++ {
			n := &nodes[i]
			if n.joined {
				continue
			}
			// Preferring the latest point strings equal points into a chain,
			// which keeps the tables small.
			if d := r.squaredDistance(last, i); d <= n.gap {
				n.parent, n.gap = last, d
			}
			if n.gap < nodes[next].gap {
				next = i
			}
		}
		child, parent := &nodes[next], &nodes[nodes[next].parent]
		child.joined, child.branch, child.cut = true, parent.branches, math.Sqrt(child.gap)
		parent.branches++
		parent.cut += child.cut
		r.order, last = append(r.order, next), next
	}
}

// linkBranches finds for every node the shortest gap between each pair of its
// branches. For each point, one pass from the leaves gives its distance to
// every subtree.
func (r *Ranker) linkBranches() {
	nodes, size := r.nodes, 0
	for i := range nodes {
		nodes[i].table = size
		size += nodes[i].branches * nodes[i].branches
	}
	r.links = resize(r.links, size)
	for i := range r.links {
		r.links[i] = math.Inf(1)
	}
	for point := range nodes {
		for i := range nodes {
			r.distances[i] = r.squaredDistance(point, i)
			nodes[i].toward = 0
		}
		for i := point; i != 0; i = nodes[i].parent {
			nodes[nodes[i].parent].toward = nodes[i].branch
		}
		for k := len(nodes) - 1; k > 0; k-- {
			child := &nodes[r.order[k]]
			d, parent := r.distances[r.order[k]], &nodes[child.parent]
			r.distances[child.parent] = min(r.distances[child.parent], d)
			if child.parent != point {
				link := &r.links[parent.link(child.branch, parent.toward)]
				*link = min(*link, d)
			}
		}
	}
}

// link returns the place in links of the gap between two branches.
func (n *node) link(a, b int) int { return n.table + max(a, b)*n.branches + min(a, b) }

// rejoin returns the length of the minimum spanning tree of a node's branches,
// by Prim's algorithm from the last branch. The root's branch 0 is empty, and
// stays infinitely far.
func (r *Ranker) rejoin(n node) float64 {
	const joined = -1
	last := n.branches - 1
	gaps := r.distances[:last]
	for b := range gaps {
		gaps[b] = math.Inf(1)
	}
	for length := 0.0; ; {
		shortest, next := math.Inf(1), 0
		for b := range gaps {
			if gaps[b] == joined {
				continue
			}
			if gaps[b] = min(gaps[b], r.links[n.link(last, b)]); gaps[b] < shortest {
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

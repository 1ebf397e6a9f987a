// Package flatness measures how far a rank histogram is from flat.
//
// An ensemble of K members has J = K + 1 ranks, which [Bins] groups into runs
// of neighbours. The statistics are methods of Bins and read one count per
// bin. Counts are never negative, and may be fractions where tied cases are
// shared among ranks. A histogram without cases has every statistic 0.
//
// Prepared values are immutable and safe for concurrent use, except [EValue].
// No statistic allocates. Counts or steps that do not belong to the bins are a
// fault of the calling program, and panic as a bad index would.
package flatness

import (
	"fmt"
	"slices"
)

// Bins is a partition of the J ranks into runs of neighbours.
type Bins struct {
	edges  []int     // bin i holds the ranks edges[i] to edges[i+1]−1, from 0
	widths []float64 // ranks in each bin
	of     []int32   // bin of each rank
}

// NewBins divides ranks ≥ 1 among the bins so that no two widths differ by
// more than one. The widths are symmetric about the middle, except for the
// central pair when an odd number of ranks meets an even number of bins. With
// bins ≤ 0 or bins ≥ ranks, every rank has a bin of its own.
func NewBins(ranks, bins int) Bins {
	if ranks < 1 {
		panic(fmt.Sprintf("flatness: %d ranks; a histogram needs at least one", ranks))
	}
	if bins <= 0 || bins > ranks {
		bins = ranks
	}
	edges := make([]int, bins+1)
	for i := 0; 2*i <= bins; i++ {
		edge := (2*i*ranks + bins) / (2 * bins) // i·ranks/bins, rounded
		edges[i], edges[bins-i] = edge, ranks-edge
	}
	return fromEdges(edges)
}

func fromEdges(edges []int) Bins {
	n := len(edges) - 1
	b := Bins{edges: edges, widths: make([]float64, n), of: make([]int32, edges[n])}
	for i := range n {
		b.widths[i] = float64(edges[i+1] - edges[i])
		for rank := edges[i]; rank < edges[i+1]; rank++ {
			b.of[rank] = int32(i)
		}
	}
	return b
}

// Len returns the number of bins.
func (b Bins) Len() int { return len(b.widths) }

// Ranks returns J, the number of ranks.
func (b Bins) Ranks() int { return len(b.of) }

// Edges returns a copy of the Len+1 edges, 0 to J. Bin i holds the ranks from
// edge i up to, but without, edge i+1, counted from 0.
func (b Bins) Edges() []int { return slices.Clone(b.edges) }

// Of returns the bin that holds a rank. Both count from 0.
func (b Bins) Of(rank int) int { return int(b.of[rank]) }

// Merge turns one count per rank into one count per bin. It reuses the storage
// of dst, which may be counts itself.
func (b Bins) Merge(dst, counts []float64) []float64 {
	if len(counts) != b.Ranks() {
		panic(fmt.Sprintf("flatness: %d counts for %d ranks", len(counts), b.Ranks()))
	}
	if b.Len() == len(counts) {
		return append(dst[:0], counts...)
	}
	dst = slices.Grow(dst[:0], b.Len())[:b.Len()]
	for i := range dst {
		dst[i] = sum(counts[b.edges[i]:b.edges[i+1]])
	}
	return dst
}

// SplitAt returns these bins with an edge after each of the given ranks,
// counted from 1. A step outside 1 to J−1 divides nothing.
func (b Bins) SplitAt(steps []int) Bins {
	edges := b.Edges()
	for _, step := range steps {
		if 0 < step && step < b.Ranks() {
			edges = append(edges, step)
		}
	}
	slices.Sort(edges)
	return fromEdges(slices.Compact(edges))
}

// binsUpTo returns how many bins the ranks 1 to step fill.
func (b Bins) binsUpTo(step int) int {
	i, found := slices.BinarySearch(b.edges, step)
	if !found {
		panic(fmt.Sprintf("flatness: no bin ends after rank %d; add the edge with SplitAt", step))
	}
	return i
}

// cases returns N, the total of one count per bin.
func (b Bins) cases(counts []float64) float64 {
	if len(counts) != b.Len() {
		panic(fmt.Sprintf("flatness: %d counts for %d bins; use Merge first", len(counts), b.Len()))
	}
	return sum(counts)
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

// Package flatnull has the null distributions of the reliability index and the entropy (Wilks 2019), from
// simulated flat histograms.
//
// The histograms depend on the bins and the cases alone, and not on a study's seed. So one archive always has
// one p-value, and all replicates and workers share the cost.
package flatnull

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/tests/flatness"
)

// A Distance is a measure of how far a histogram is from flat, which adds over strata.
type Distance int

// The distances. With O the count and E its expectation, Absolute is Σ|O − E|, and Logarithmic is G = 2·ΣO·ln(O/E).
const (
	Absolute Distance = iota
	Logarithmic
)

// The numbers of histograms behind a p-value. Many can be afforded where all archives have the same cases.
const (
	Few  = 9_999
	Many = 99_999
)

// A Null gives the distances and p-values of histograms with some bins. It is not safe for concurrent use.
type Null struct {
	distance Distance
	bins     flatness.Bins
	shares   []float64
	draws    int
	// ordered has the last [Many] draws, which are too costly to be lost from the cache.
	ordered      []float64
	orderedCases int
	// sum and repeats are the scratch of P.
	sum     []float64
	repeats map[int]int
}

// New returns the null of a distance, from so many draws: [Few], or without strata [Many].
// The bins must come from [flatness.NewBins].
func New(distance Distance, bins flatness.Bins, draws int) *Null {
	null := &Null{distance: distance, bins: bins, draws: draws, repeats: map[int]int{}}
	for edges, i := bins.Edges(), 0; i < bins.Len(); i++ {
		null.shares = append(null.shares, float64(edges[i+1]-edges[i])/float64(bins.Ranks()))
	}
	return null
}

// Distance returns that of n cases with a count in each bin.
func (null *Null) Distance(counts []float64, n float64) float64 {
	if null.distance == Logarithmic {
		return null.bins.G(counts)
	}
	return null.absolute(counts, n)
}

func (null *Null) absolute(counts []float64, n float64) (sum float64) {
	for i, count := range counts {
		sum += math.Abs(count - float64(n*null.shares[i]))
	}
	return sum
}

// P returns the p-value of a sum of distances, over strata with these cases: (1 + draws as far)/(1 + draws).
func (null *Null) P(distance float64, cases ...float64) float64 {
	// A draw that is equal but for rounding counts as extreme.
	distance -= 1e-9 * (1 + distance)
	if null.draws == Many {
		n, scale := null.standIn(cases[0])
		if n != null.orderedCases {
			null.ordered, null.orderedCases = null.drawn(n, 0), n
		}
		nearer, _ := slices.BinarySearch(null.ordered, distance/scale)
		return float64(1+Many-nearer) / (1 + Many)
	}
	null.sum = slices.Grow(null.sum[:0], null.draws)[:null.draws]
	clear(null.sum)
	clear(null.repeats)
	for _, inStratum := range cases {
		if inStratum > 0 {
			// Strata that would grow from the same histograms need draws of their own, to be independent.
			n, scale := null.standIn(inStratum)
			vec.AddScaled(null.sum, null.sum, null.drawn(n, null.repeats[n/stride]), scale)
			null.repeats[n/stride]++
		}
	}
	extreme := 1
	for _, sum := range null.sum {
		// Unlike a comparison, the sign bit needs no branch, which could not be predicted.
		extreme += int(math.Float64bits(distance-sum) >> 63)
	}
	return float64(extreme) / float64(1+null.draws)
}

// standIn returns the cases that are simulated for a stratum, and the factor for their distances. A large stratum
// is rounded to four leading bits, or else nearly every replicate would need new draws. Its distribution then
// barely changes, but that the absolute distance grows as √n.
func (null *Null) standIn(cases float64) (n int, scale float64) {
	if cases <= large {
		return int(math.Round(cases)), 1
	}
	fraction, exponent := math.Frexp(cases)
	rounded := math.Ldexp(math.Round(16*fraction), exponent-4)
	if null.distance == Absolute {
		return int(rounded), math.Sqrt(cases / rounded)
	}
	return int(rounded), 1
}

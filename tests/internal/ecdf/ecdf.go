// Package ecdf has the test of Säilynoja, Bürkner and Vehtari (2022) on the cumulative rank histogram.
//
// Of n cases from a flat histogram, the count up to an edge that has the share h of the ranks below it is
// binomial(n, h). The statistic γ is the least of that count's two tail probabilities, over all inner edges.
package ecdf

import (
	"math"

	"github.com/mcelab/mcelab/tests/flatness"
)

const (
	// exactCases is the most cases for which the chain of counts is followed case by case. Its cost grows as n.
	exactCases = 10_000
	// logFarTail is ln 10⁻⁹. For a smaller γ, rounding would spoil 1 less the chance of staying in the band.
	logFarTail = -9 * math.Ln10
	// Remembered is the most p-values that a [Test] keeps.
	Remembered = 1 << 13
)

// A Test has the null distribution for some bins. It is not safe for concurrent use.
type Test struct {
	// edges has the number of ranks up to the end of each bin, after a first 0.
	edges []int
	chain chain
	// exactCases is the constant of that name, unless a test of this package lowers it.
	exactCases float64
	// lower and upper are the last band, by edge. The upper limit counts the cases above the edge.
	lower, upper []limit
	known        map[[2]float64]float64
}

// New returns the test of histograms with these bins.
func New(bins flatness.Bins) *Test {
	return &Test{
		edges: bins.Edges(), exactCases: exactCases, known: map[[2]float64]float64{},
		lower: make([]limit, bins.Len()), upper: make([]limit, bins.Len()),
	}
}

// shares returns the shares of the ranks that lie below and above an edge.
func (t *Test) shares(edge int) (below, above float64) {
	ranks := t.edges[len(t.edges)-1]
	return float64(t.edges[edge]) / float64(ranks), float64(ranks-t.edges[edge]) / float64(ranks)
}

// LogGamma returns ln γ for n cases with a count in each bin. A fraction, of shared ties, is rounded to the safe side.
func (t *Test) LogGamma(counts []float64, n float64) float64 {
	least, sum := 0.0, 0.0
	for i, count := range counts[:len(counts)-1] {
		sum += count
		below, above := t.shares(i + 1)
		// A binomial's median is within 1 of its mean, so the tail on the other side is not the smaller.
		if sum < n*below+1 {
			least = min(least, logTail(math.Ceil(sum-1e-6), n, below))
		}
		if sum > n*below-1 {
			least = min(least, logTail(math.Ceil(n-sum-1e-6), n, above))
		}
	}
	return least
}

// LogP returns the log of the probability that n cases from a flat histogram give so small a γ.
func (t *Test) LogP(logGamma, n float64) float64 {
	key := [2]float64{logGamma, n}
	logP, ok := t.known[key]
	if ok {
		return logP
	}
	t.setLimits(logGamma, n)
	// The sum of the tails is an upper bound, which is close in the far tail.
	union := 0.0
	for edge := 1; edge < len(t.lower); edge++ {
		union += math.Exp(t.lower[edge].logTail-logGamma) + math.Exp(t.upper[edge].logTail-logGamma)
	}
	logP = logGamma + math.Log(union)
	if logGamma >= logFarTail {
		logP = min(logP, math.Log(max(1-t.stays(n), 0)))
	} else if logP > logFarTail {
		logP = min(logP, t.LogP(logFarTail, n))
	}
	if len(t.known) >= Remembered {
		clear(t.known)
	}
	t.known[key] = logP
	return logP
}

// Band returns the least and the greatest cumulative count at the end of each bin that do not give p ≤ alpha.
func (t *Test) Band(n, alpha float64) (low, high []float64) {
	// By Bonferroni's bound the critical γ lies between these two.
	rejected, kept := math.Log(alpha/float64(2*len(t.lower))), math.Log(alpha)+1e-6
	for kept-rejected > 1e-8 {
		if middle := (rejected + kept) / 2; t.LogP(middle, n) <= math.Log(alpha) {
			rejected = middle
		} else {
			kept = middle
		}
	}
	t.setLimits(rejected, n)
	for edge := 1; edge < len(t.lower); edge++ {
		low, high = append(low, t.lower[edge].count+1), append(high, n-t.upper[edge].count-1)
	}
	return append(low, n), append(high, n)
}

// setLimits finds at each edge the counts whose tail is at most γ, or equal to it but for rounding.
func (t *Test) setLimits(logGamma, n float64) {
	logGamma += 1e-10 * max(1, -logGamma/100)
	bins := len(t.lower)
	for edge := 1; edge < bins; edge++ {
		below, _ := t.shares(edge)
		t.lower[edge] = limitOf(logGamma, n, below)
	}
	for edge := 1; edge < bins; edge++ {
		_, above := t.shares(edge)
		if mirror, _ := t.shares(bins - edge); mirror == above {
			t.upper[edge] = t.lower[bins-edge]
		} else {
			t.upper[edge] = limitOf(logGamma, n, above)
		}
	}
}

// stays returns the probability that the cumulative counts of n cases pass all the limits that were last set.
// A long archive is stood in for by a shorter one whose limits cut off the very same tails.
func (t *Test) stays(n float64) float64 {
	cases, bins := min(n, t.exactCases), len(t.lower)
	perRank := cases / float64(t.edges[bins])
	t.chain.start()
	for edge := 1; edge <= bins; edge++ {
		g := gate{first: int(cases), last: int(cases)}
		if edge < bins {
			lower, upper := t.lower[edge], t.upper[edge]
			if n > cases {
				below, above := t.shares(edge)
				lower, g.firstLost = lower.among(cases, below)
				upper, g.lastLost = upper.among(cases, above)
			}
			g.first, g.last = int(lower.count)+1, int(cases-upper.count)-1
		}
		if g.first > g.last {
			return 0
		}
		t.chain.advance(perRank*float64(t.edges[edge]-t.edges[edge-1]), g)
	}
	return t.chain.givenTotal(int(cases))
}

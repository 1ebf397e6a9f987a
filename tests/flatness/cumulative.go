package flatness

import (
	"iter"
	"math"
	"slices"
)

// Cumulative is a statistic of the discrete Cramér–von Mises family
// (Choulakian, Lockhart and Stephens 1994): a weighted sum of squares of Z, the
// cumulative count minus its expectation at the end of each bin.
//
// H is the share of the ranks up to an edge, and t the mean share of the two
// bins that meet there, the last and first counting as neighbours. With equal
// widths t = 1/Len. With unequal ones, this t gives a histogram and its mirror
// image the same statistic.
type Cumulative struct {
	bins    Bins
	masses  []float64 // the factor of Z² at the end of each bin
	centred bool
	weights []float64
}

// CramerVonMises prepares W² = Σ t·Z²/N.
func (b Bins) CramerVonMises() Cumulative {
	n := float64(b.Len())
	return Cumulative{bins: b, masses: b.edgeShares()}.withWeights(func(k float64) float64 {
		chord := 2 * n * math.Sin(k*math.Pi/(2*n))
		return 1 / (chord * chord)
	})
}

// Watson prepares U² = Σ t·(Z − Σ t·Z)²/N.
func (b Bins) Watson() Cumulative {
	n := float64(b.Len())
	return Cumulative{bins: b, masses: b.edgeShares(), centred: true}.withWeights(func(k float64) float64 {
		chord := 2 * n * math.Sin(math.Ceil(k/2)*math.Pi/n)
		return 1 / (chord * chord)
	})
}

// AndersonDarling prepares A² = Σ t·Z²/(N·H·(1−H)) over the inner edges.
func (b Bins) AndersonDarling() Cumulative {
	masses := b.edgeShares()
	for i := range b.Len() - 1 {
		masses[i] /= b.bridgeVariance(i + 1)
	}
	return Cumulative{bins: b, masses: masses}.withWeights(func(k float64) float64 { return 1 / (k * (k + 1)) })
}

// Statistic returns the statistic of one count per bin.
func (c Cumulative) Statistic(counts []float64) float64 {
	n := c.bins.cases(counts)
	if n == 0 {
		return 0
	}
	centre := 0.0
	if c.centred {
		for i, z := range c.bins.excesses(counts, n) {
			centre += float64(c.masses[i] * z)
		}
	}
	total := float64(c.masses[len(counts)-1] * centre * centre) // Z = 0 at the last edge
	for i, z := range c.bins.excesses(counts, n) {
		total += float64(c.masses[i] * (z - centre) * (z - centre))
	}
	return total / n
}

// Weights returns a copy of the Len−1 positive weights w, largest first, for
// which the statistic's null at large N is Σ w·χ²₁.
func (c Cumulative) Weights() []float64 { return slices.Clone(c.weights) }

// excesses yields Z at the end of every bin but the last, given n cases.
func (b Bins) excesses(counts []float64, n float64) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		perRank, z := n/float64(b.Ranks()), 0.0
		for i, count := range counts[:len(counts)-1] {
			z += count - float64(perRank*b.widths[i])
			if !yield(i, z) {
				return
			}
		}
	}
}

// share returns the probability of a bin in a flat histogram.
func (b Bins) share(bin int) float64 { return b.widths[bin] / float64(b.Ranks()) }

// edgeShares returns t at the end of each bin.
func (b Bins) edgeShares() []float64 {
	shares := make([]float64, b.Len())
	for i := range shares {
		shares[i] = (b.share(i) + b.share((i+1)%b.Len())) / 2
	}
	return shares
}

// bridgeVariance returns H(1−H), the variance of Z/√N at an edge.
func (b Bins) bridgeVariance(edge int) float64 {
	below, ranks := float64(b.edges[edge]), float64(b.Ranks())
	return below * (ranks - below) / (ranks * ranks)
}

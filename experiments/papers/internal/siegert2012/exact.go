package siegert2012

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/theory"
)

// This file has the exact results for perfect normal ensembles that package theory lacks.

// A worldNode is a true mean and standard deviation, with its weight in an average over a world.
type worldNode struct{ mean, sd, weight float64 }

// varyingNodes averages over a varying world by Gauss–Legendre.
func varyingNodes(w sim.Varying) (nodes []worldNode) {
	for mean, meanWeight := range lab.LegendreNodes(20, -w.A, w.A) {
		for sd, sdWeight := range lab.LegendreNodes(20, w.Low, w.High) {
			nodes = append(nodes, worldNode{mean, sd, meanWeight * sdWeight})
		}
	}
	return nodes
}

// regimeNodes gives each of the two regimes half the weight.
func regimeNodes(w sim.Regimes) []worldNode {
	return []worldNode{{0, 1, 0.5}, {w.M, 1, 0.5}}
}

// A lowChance gives the chance of the low stratum if the cut lies t true standard deviations above the true mean,
// and the verification is the given one of the J pooled values. Each is the verification with chance 1/J.
type lowChance func(rank theory.OrderedMember) func(t float64) float64

// lowByVerification is P(z ≤ t) for the ordered value z.
func lowByVerification(rank theory.OrderedMember) func(float64) float64 { return rank.CDF }

// lowByMean is E Φ((K·t + z)/√(K − 1)) over the ordered value z. The ensemble mean is m − d/K, where the
// pooled mean m ~ N(0, 1/J) is independent of d = z − m. So it has the law of −z/K plus a normal of variance
// 1/J − 1/(J·K²) = (K − 1)/K².
func lowByMean(rank theory.OrderedMember) func(float64) float64 {
	z, weights := lab.OrderedNodes(rank)
	k := float64(rank.Members - 1)
	return func(t float64) (p float64) {
		for i := range z {
			p += weights[i] * theory.Normal{}.CDF((k*t+z[i])/math.Sqrt(k-1))
		}
		return p
	}
}

// exactFrequencies returns the rank frequencies of the two strata that a cut makes.
func exactFrequencies(low lowChance, nodes []worldNode, members int, cut float64) (strata [2][]float64) {
	for rank := 1; rank <= members+1; rank++ {
		chance, p := low(theory.OrderedMember{Family: theory.Normal{}, K: rank, Members: members + 1}), 0.0
		for _, n := range nodes {
			p += n.weight * chance((cut-n.mean)/n.sd)
		}
		strata[0], strata[1] = append(strata[0], p), append(strata[1], 1-p)
	}
	for _, frequencies := range strata {
		floats.Scale(1/floats.Sum(frequencies), frequencies)
	}
	return strata
}

// exactEvents returns the laws of the event's tables, for a threshold above the cut at 0. If c members
// exceed the threshold, the median is low if at least ⌈K/2⌉ of the other K − c lie below 0 too.
func exactEvents(nodes []worldNode, members int, threshold float64) eventTables {
	t, fewer := newEventTables(members), float64((members+1)/2-1)
	for _, n := range nodes {
		under := theory.Normal{}.CDF((threshold - n.mean) / n.sd)
		negative := theory.Normal{}.CDF(-n.mean / n.sd)
		twinHigh := theory.BinomialCDF(fewer, float64(members), negative)
		for c := range members + 1 {
			weight := n.weight * distuv.Binomial{N: float64(members), P: 1 - under}.Prob(float64(c))
			high := theory.BinomialCDF(fewer, float64(members-c), negative/under)
			for event, chance := range []float64{under, 1 - under} {
				t.add(c, event, twinHigh, high, weight*chance)
			}
		}
	}
	return t
}

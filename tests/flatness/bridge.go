package flatness

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"
)

// bridgeExit returns the probability that a Brownian bridge is barrier or more
// from zero at some inner edge.
func (b Bins) bridgeExit(barrier float64) float64 {
	if 100*slices.Max(b.widths) <= float64(b.Ranks()) {
		return b.denseExit(barrier)
	}
	return b.recursiveExit(barrier)
}

// denseExit is bridgeExit for narrow bins. Looking only every Δ is like looking
// all the time at a barrier raised by −ζ(1/2)·√(Δ/2π) (Siegmund's correction),
// for which Kolmogorov's series holds.
func (b Bins) denseExit(barrier float64) float64 {
	const overshoot = 0.5825971579390106
	for i := range b.Len() {
		barrier += float64(overshoot * b.share(i) * math.Sqrt(b.share(i)))
	}
	if barrier < 0.15 {
		return 1 // to within 1e-22
	}
	total := 0.0
	for k := 40.0; k >= 1; k-- {
		total = math.Exp(-2*k*k*barrier*barrier) - total
	}
	return 2 * total
}

// recursiveExit is bridgeExit summed over the edge of the first exit. It
// carries from edge to edge the probability of no earlier exit given the
// bridge's present value. That stays of order 1 however high the barrier, so
// the far tail keeps its relative accuracy.
func (b Bins) recursiveExit(barrier float64) float64 {
	rule := newPanelRule()
	stayed := func(float64) float64 { return 1 }
	total := 0.0
	for edge := 1; edge < b.Len(); edge++ {
		variance, step := b.bridgeVariance(edge), math.Sqrt(b.share(edge-1))
		end := math.Sqrt(float64(barrier*barrier) + float64(40*variance)) // the density has fallen by e²⁰
		xs, ws := rule.over(barrier, end, min(step, math.Sqrt(variance), 2*variance/barrier))
		for i, x := range xs {
			total += float64(2 * ws[i] * normalDensity(x, variance) * stayed(x))
		}

		// Given the value x at the next edge, the value here is normal with
		// mean shrink·x and variance shrink·share.
		shrink := float64(b.edges[edge]) / float64(b.edges[edge+1])
		spread := shrink * b.share(edge)
		ys, masses := rule.over(0, barrier, min(step, math.Sqrt(spread)))
		for i, y := range ys {
			masses[i] *= stayed(y)
		}
		stayed = func(x float64) float64 { return smooth(ys, masses, shrink*x, spread) }
	}
	return total
}

// smooth returns Σ mass·normalDensity(±y − mean, variance) over ascending
// positive ys and their mirror images, for a mean ≥ 0.
func smooth(ys, masses []float64, mean, variance float64) float64 {
	reach, total := 6*math.Sqrt(variance), 0.0
	for _, centre := range [2]float64{mean, -mean} {
		for i := sort.SearchFloat64s(ys, centre-reach); i < len(ys) && ys[i] < centre+reach; i++ {
			gap := ys[i] - centre
			total += float64(masses[i] * math.Exp(-gap*gap/(2*variance)))
		}
	}
	return total / math.Sqrt(2*math.Pi*variance)
}

func normalDensity(x, variance float64) float64 {
	return math.Exp(-x*x/(2*variance)) / math.Sqrt(2*math.Pi*variance)
}

// panelRule is a Gauss–Legendre rule on [0, 1], with ascending nodes.
type panelRule struct{ nodes, weights [8]float64 }

func newPanelRule() panelRule {
	var r panelRule
	quad.Legendre{}.FixedLocations(r.nodes[:], r.weights[:], 0, 1)
	slices.Sort(r.nodes[:]) // the weights are symmetric
	return r
}

// over repeats the rule from lo to hi, for an integrand that varies no faster
// than a normal density whose standard deviation is scale.
func (r panelRule) over(lo, hi, scale float64) (nodes, weights []float64) {
	panels := math.Ceil((hi - lo) / (3 * scale))
	width := (hi - lo) / panels
	for panel := range int(panels) {
		for i, node := range r.nodes {
			nodes = append(nodes, lo+float64(width*(float64(panel)+node)))
			weights = append(weights, width*r.weights[i])
		}
	}
	return nodes, weights
}

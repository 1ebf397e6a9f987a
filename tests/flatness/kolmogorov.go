package flatness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
)

// KolmogorovSmirnov returns max|Z|/√N, where Z is the cumulative count minus
// its expectation at the end of each bin. [KolmogorovNull] gives its null.
func (b Bins) KolmogorovSmirnov(counts []float64) float64 {
	n := b.cases(counts)
	if n == 0 {
		return 0
	}
	largest := 0.0
	for _, z := range b.excesses(counts, n) {
		largest = max(largest, math.Abs(z))
	}
	return largest / math.Sqrt(n)
}

// KolmogorovNull is the null distribution of [Bins.KolmogorovSmirnov]: that of
// the largest excursion of a Brownian bridge seen only at the bins' edges, with
// a continuity correction for whole counts at each edge.
//
// For p-values from 0.5 to 0.001 it is within 3% of the multinomial probability
// at N = 1000, and within 1% for 14 or 52 bins. With few cases it mostly errs
// on the large side: at N = 27, by up to 10% near p = 0.05. Far in the tail it
// follows the bridge and, like χ², gives only the order of log p.
type KolmogorovNull struct {
	heights   []float64 // H at each inner edge
	variances []float64 // H(1−H)
	pulls     []float64 // each edge's say in the continuity correction; they sum to 1
	unit      float64   // the largest standard deviation among the edges

	table   interp.NotAKnotCubic // log survival + u²/2, at u = barrier/unit
	overlap float64              // log(1 − survival/union bound) at the table's end
}

// tableEnd is the last tabulated barrier, where the survival is about 1e-32.
const tableEnd = 12

// KolmogorovNull tabulates the null for these bins. Prepare it once: that
// can take a fraction of a second, while LogSurvival takes O(Len) time.
func (b Bins) KolmogorovNull() KolmogorovNull {
	var k KolmogorovNull
	if b.Len() < 2 {
		return k
	}
	for edge := 1; edge < b.Len(); edge++ {
		k.heights = append(k.heights, float64(b.edges[edge])/float64(b.Ranks()))
		k.variances = append(k.variances, b.bridgeVariance(edge))
	}
	k.unit = math.Sqrt(slices.Max(k.variances))

	// An edge counts by the bridge's density there at a typical critical value.
	critical, shares := 2.4*k.unit, b.edgeShares()
	for i, variance := range k.variances {
		k.pulls = append(k.pulls, math.Sqrt(shares[i]/variance)*math.Exp(-critical*critical/(2*variance)))
	}
	total := sum(k.pulls)
	for i := range k.pulls {
		k.pulls[i] /= total
	}

	barriers, values := []float64{0}, []float64{0}
	for u := 0.125; u <= tableEnd; u += barrierStep(u) {
		barriers = append(barriers, u)
		values = append(values, math.Log(b.bridgeExit(u*k.unit))+u*u/2)
	}
	if err := k.table.Fit(barriers, values); err != nil {
		panic(err) // the barriers are constants, and ascend
	}
	k.overlap = math.Log1p(-min(1, math.Exp(k.logBridgeSurvival(tableEnd)-k.logUnionBound(tableEnd))))
	return k
}

// barrierStep spaces the table. The survival bends where it leaves 1, and is
// nearly Gaussian beyond.
func barrierStep(u float64) float64 {
	if u < 3 {
		return 0.125
	}
	return 0.5
}

// LogSurvival returns the log of the probability that n cases from a flat
// histogram give a statistic of d or more.
func (k KolmogorovNull) LogSurvival(d, n float64) float64 {
	if len(k.heights) == 0 || d <= 0 || n <= 0 {
		return 0
	}
	// Where m whole counts keep |Z| short of the observed excess, a continuous
	// variable stands in for them on an interval of length m. The slack keeps
	// the observed count itself outside, whichever way d was rounded.
	root := math.Sqrt(n)
	excess := float64(d*root) - (1e-7 + float64(1e-14*n))
	length := 0.0
	for i, height := range k.heights {
		expected := float64(n * height)
		inside := math.Ceil(expected+excess) - math.Floor(expected-excess) - 1
		if inside <= 0 {
			return 0
		}
		length += float64(k.pulls[i] * inside)
	}
	return k.logBridgeSurvival(length / (2 * root * k.unit))
}

// logBridgeSurvival returns the log of the probability that the bridge is u
// units or more from zero at some edge.
func (k KolmogorovNull) logBridgeSurvival(u float64) float64 {
	if u <= tableEnd {
		return min(0, k.table.Predict(u)-float64(u*u/2))
	}
	// The share of the union bound that is not counted twice grows as u² while
	// neighbouring edges cross together, and tends to 1.
	beyond := u / tableEnd
	return k.logUnionBound(u) + math.Log(-math.Expm1(beyond*beyond*k.overlap))
}

// logUnionBound returns the log of the sum over the edges of P(|bridge| ≥ u
// units), by the asymptotic series of the normal tail, for u ≥ tableEnd.
func (k KolmogorovNull) logUnionBound(u float64) float64 {
	largest, total := slices.Max(k.variances), 0.0
	for _, variance := range k.variances {
		square := u * u * (largest / variance)
		series := 1 - (1-(3-15/square)/square)/square
		total += float64(math.Exp((float64(u*u)-float64(square))/2) * series / math.Sqrt(square))
	}
	return math.Log(total*math.Sqrt(2/math.Pi)) - float64(u*u/2)
}

package experiments

import "math"

// pValueBins is the number of bins of the table pvalues.
const pValueBins = 20

// A rateTally counts what one test did in one cell. Its size does not depend on the number of replicates.
type rateTally struct {
	defined, undefined int64
	rejections         []int64 // by level
	pValues            [pValueBins]int64
	evidence           *evidence

	// reason is why the earliest undefined replicate, firstUndefined, is so.
	reason         string
	firstUndefined int
	// sparse and emptyStratum count replicates, and skipped counts cases.
	sparse, emptyStratum, skipped int64
}

func (t *rateTally) add(o outcome, levels []float64) {
	if t.rejections == nil {
		t.rejections, t.evidence = make([]int64, len(levels)), new(evidence)
	}
	t.skipped += int64(o.skipped)
	if o.sparse {
		t.sparse++
	}
	if o.emptyStratum {
		t.emptyStratum++
	}
	if o.result.Undefined != "" {
		if t.undefined++; t.undefined == 1 || o.replicate < t.firstUndefined {
			t.reason, t.firstUndefined = o.result.Undefined, o.replicate
		}
		return
	}
	t.defined++
	for i, alpha := range levels {
		if o.result.P <= alpha {
			t.rejections[i]++
		}
	}
	bin := min(int(o.result.P*pValueBins), pValueBins-1)
	if bin > 0 && o.result.P <= pValueEdge(bin) {
		bin--
	}
	t.pValues[bin]++
	t.evidence.add(o.result.LogP)
}

func pValueEdge(i int) float64 { return float64(i) / pValueBins }

// evidence is a histogram of −ln p, with 128 bins to a doubling from 2⁻⁷ to 2⁹, and then
// 4 to a doubling: an invalid test's critical value can lie far out. Near p = 0.05 a bin spans 1.6% of p.
type evidence [fineBins + 128]uint32

const fineBins = 16 * 128

func (e *evidence) add(logP float64) {
	// A positive float's leading bits are its exponent and then its mantissa.
	bin := int(math.Float64bits(math.Abs(logP))>>45) - int(math.Float64bits(0x1p-7)>>45)
	if bin > fineBins {
		bin = fineBins + (bin-fineBins)/32
	}
	e[min(max(bin, 0), len(e)-1)]++
}

// power returns the rate of a test that rejects the share alpha of the null's
// replicates with the least p. It rejects at random within the bin where that share ends.
func (t *rateTally) power(null *rateTally, alpha float64) float64 {
	left, rejected := alpha*float64(null.defined), 0.0
	for bin := len(t.evidence) - 1; bin >= 0; bin-- {
		if inNull := float64(null.evidence[bin]); inNull > left {
			return (rejected + left/inNull*float64(t.evidence[bin])) / float64(t.defined)
		}
		left, rejected = left-float64(null.evidence[bin]), rejected+float64(t.evidence[bin])
	}
	return 1
}

// adjusted returns the size-adjusted rate and its standard error. That has two parts: the rate's
// own, and that of the critical value, carried by the slope of power against size. It treats
// them as independent, which overstates it, since the two cells share their draws.
func (t *rateTally) adjusted(null *rateTally, alpha float64) (rate, se float64) {
	rate = t.power(null, alpha)
	sizeError := math.Sqrt(alpha * (1 - alpha) / float64(null.defined))
	low, high := max(alpha-2*sizeError, 0), min(alpha+2*sizeError, 1)
	slope := (t.power(null, high) - t.power(null, low)) / (high - low)
	return rate, math.Hypot(math.Sqrt(rate*(1-rate)/float64(t.defined)), slope*sizeError)
}

// wilson returns Wilson's 95% interval for a proportion.
func wilson(successes, trials int64) (low, high float64) {
	const z = 1.959963984540054
	x, n := float64(successes), float64(trials)
	centre, half := x+z*z/2, z*math.Sqrt(x*(n-x)/n+z*z/4)
	low, high = (centre-half)/(n+z*z), (centre+half)/(n+z*z)
	if successes == 0 {
		low = 0
	}
	if successes == trials {
		high = 1
	}
	return low, high
}

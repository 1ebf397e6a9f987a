package rates

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/seq"
)

// PValueBins is the number of bins of the table pvalues.
const PValueBins = 20

// A Tally counts what one test did in one cell. But for Kept, its size does not depend on
// the number of replicates. The names of its fields are stored.
type Tally struct {
	Direct             bool
	Defined, Undefined int64
	Rejections         []int64 // by level
	PValues            [PValueBins]int64
	Evidence           *logPHistogram

	// Reason is why the earliest undefined replicate, FirstUndefined, is so.
	Reason         string
	FirstUndefined int
	// Undrawn is the part of Undefined that is the world's fault. Reason is about the rest.
	Undrawn scripts.Undrawn
	// EmptyStratum counts replicates, and Skipped counts cases.
	EmptyStratum, Skipped int64
	// Doubts counts, for each reason, the replicates that leave the test's size in doubt, of the Screened that were
	// asked. Older saved work has Sparse in their place, which counts those that expect under 5 cases in a cell.
	Doubts           map[string]int64
	Screened, Sparse int64
	// Kept has every replicate, in no order, if the study asks for that.
	Kept []kept
}

type kept struct {
	Replicate          int
	Statistic, P, LogP float64
	Undefined          string
}

func (t *Tally) add(o *outcome, levels []float64, keep bool) {
	t.Direct = o.direct
	if keep {
		t.Kept = append(t.Kept, kept{o.replicate, o.result.Statistic, o.result.P, o.result.LogP, o.result.Undefined})
	}
	if t.Rejections == nil {
		t.Rejections, t.Evidence = make([]int64, len(levels)), new(logPHistogram)
	}
	if o.undrawn {
		t.Undefined++
		t.Undrawn.Add(scripts.Undrawn{Count: 1, First: o.replicate, Reason: o.result.Undefined})
		return
	}
	t.Skipped += int64(o.skipped)
	t.Screened++
	if o.doubt != "" {
		t.addDoubt(o.doubt, 1)
	}
	if o.emptyStratum {
		t.EmptyStratum++
	}
	if o.result.Undefined != "" {
		t.Undefined++
		if t.unanswered() == 1 || o.replicate < t.FirstUndefined {
			t.Reason, t.FirstUndefined = o.result.Undefined, o.replicate
		}
		return
	}
	t.Defined++
	for i, alpha := range levels {
		if o.result.P <= alpha {
			t.Rejections[i]++
		}
	}
	bin := min(int(o.result.P*PValueBins), PValueBins-1)
	if bin > 0 && o.result.P <= pValueEdge(bin) {
		bin--
	}
	t.PValues[bin]++
	t.Evidence.add(o.result.LogP)
}

// unanswered counts the archives that were drawn, and for which the test had no answer.
func (t *Tally) unanswered() int64 { return t.Undefined - t.Undrawn.Count }

// Why returns the reason for the test's first undefined replicate, or else for the world's.
func (t *Tally) Why() string { return cmp.Or(t.Reason, t.Undrawn.Reason) }

func (t *Tally) merge(other *Tally) {
	if other.unanswered() > 0 && (t.unanswered() == 0 || other.FirstUndefined < t.FirstUndefined) {
		t.Reason, t.FirstUndefined = other.Reason, other.FirstUndefined
	}
	t.Undrawn.Add(other.Undrawn)
	t.Defined, t.Undefined = t.Defined+other.Defined, t.Undefined+other.Undefined
	t.EmptyStratum, t.Skipped = t.EmptyStratum+other.EmptyStratum, t.Skipped+other.Skipped
	t.Screened, t.Sparse = t.Screened+other.Screened, t.Sparse+other.Sparse
	for reason, count := range other.Doubts {
		t.addDoubt(reason, count)
	}
	addCounts(t.Rejections, other.Rejections)
	addCounts(t.PValues[:], other.PValues[:])
	addCounts(t.Evidence[:], other.Evidence[:])
	t.Kept = append(t.Kept, other.Kept...)
}

func (t *Tally) addDoubt(reason string, count int64) {
	if t.Doubts == nil {
		t.Doubts = map[string]int64{}
	}
	t.Doubts[reason] += count
}

// Doubt returns the commonest reason to doubt the test's size, if over a quarter of the replicates have one.
func (t *Tally) Doubt() (commonest string) {
	if t.Screened == 0 && 2*t.Sparse > t.Defined+t.Undefined {
		return "expected counts are small, so its size may be wrong; use swap: before its name, or more cases"
	}
	var all int64
	for _, reason := range slices.Sorted(maps.Keys(t.Doubts)) {
		all += t.Doubts[reason]
		if t.Doubts[reason] > t.Doubts[commonest] {
			commonest = reason
		}
	}
	if 4*all <= t.Screened {
		return ""
	}
	return commonest
}

// addsUp reports whether a saved tally could be that of so many replicates.
func (t *Tally) addsUp(replicates int64, levels int, keep bool) bool {
	possible := func(n int64) bool { return 0 <= n && n <= t.Defined }
	return t.Evidence != nil && len(t.Rejections) == levels && t.Undefined >= 0 &&
		t.Defined+t.Undefined == replicates &&
		total(t.PValues[:]) == t.Defined && total(t.Evidence[:]) == t.Defined &&
		(keep && len(t.Kept) == int(replicates) || !keep && t.Kept == nil) &&
		!slices.ContainsFunc(slices.Concat(t.Rejections, t.PValues[:]), func(n int64) bool { return !possible(n) })
}

func total[N int64 | uint32](counts []N) int64 {
	return seq.Sum(counts, func(n N) int64 { return int64(n) })
}

func addCounts[N int64 | uint32](dst, more []N) {
	for i, n := range more {
		dst[i] += n
	}
}

// EngineName returns the name of the direct engine, or of that which draws members.
func EngineName(direct bool) string {
	if direct {
		return EngineNames[Direct]
	}
	return EngineNames[Members]
}

// Rate returns the share of the defined replicates that rejected at a level, and its standard error.
func (t *Tally) Rate(level int) (rate, se float64) {
	rate = float64(t.Rejections[level]) / float64(t.Defined)
	return rate, math.Sqrt(rate * (1 - rate) / float64(t.Defined))
}

func pValueEdge(i int) float64 { return float64(i) / PValueBins }

// logPHistogram is a histogram of −ln p, with 128 bins to a doubling from 2⁻⁷ to 2⁹, and then
// 4 to a doubling: an invalid test's critical value can lie far out. Near p = 0.05 a bin spans 1.6% of p.
type logPHistogram [fineBins + 128]uint32

const fineBins = 16 * 128

func (e *logPHistogram) add(logP float64) {
	// A positive float's leading bits are its exponent and then its mantissa.
	bin := int(math.Float64bits(math.Abs(logP))>>45) - int(math.Float64bits(0x1p-7)>>45)
	if bin > fineBins {
		bin = fineBins + (bin-fineBins)/32
	}
	e[min(max(bin, 0), len(e)-1)]++
}

// power returns the rate of a test that rejects the share alpha of the null's
// replicates with the least p. It rejects at random within the bin where that share ends.
func (t *Tally) power(null *Tally, alpha float64) float64 {
	left, rejected := alpha*float64(null.Defined), 0.0
	for bin := len(t.Evidence) - 1; bin >= 0; bin-- {
		if inNull := float64(null.Evidence[bin]); inNull > left {
			return (rejected + left/inNull*float64(t.Evidence[bin])) / float64(t.Defined)
		}
		left, rejected = left-float64(null.Evidence[bin]), rejected+float64(t.Evidence[bin])
	}
	return 1
}

// adjusted returns the size-adjusted rate and its standard error. That has two parts: the rate's
// own, and that of the critical value, carried by the slope of power against size. It treats
// them as independent, which overstates it, since the two cells share their draws.
func (t *Tally) adjusted(null *Tally, alpha float64) (rate, se float64) {
	rate = t.power(null, alpha)
	sizeError := math.Sqrt(alpha * (1 - alpha) / float64(null.Defined))
	low, high := max(alpha-2*sizeError, 0), min(alpha+2*sizeError, 1)
	slope := (t.power(null, high) - t.power(null, low)) / (high - low)
	return rate, math.Hypot(math.Sqrt(rate*(1-rate)/float64(t.Defined)), slope*sizeError)
}

// Z95 is the half-width of a normal 95% interval, in standard errors.
const Z95 = 1.959963984540054

// Wilson returns Wilson's 95% interval for a proportion.
func Wilson(successes, trials int64) (low, high float64) {
	const z = Z95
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

package tabulate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// The errors of a pooled archive's bars and curves come from batches of whole times.
// With too few batches there are none.
const (
	fewestBatches, mostBatches = 10, 1000
	// batchValues bounds the counts that are held for all the batches.
	batchValues = 1 << 22
)

// batchCount returns the number of batches, each of which holds so many values, or 0 if there would be too few.
func batchCount(l archive.Layout, values int) int {
	// At a lead above 1, a batch of five lead times loses little of the error at its ends.
	length := 1
	if l.Lead > 1 {
		length = 5 * l.Lead
	}
	if count := min(l.Length()/length, mostBatches, batchValues/max(values, 1)); count >= fewestBatches {
		return count
	}
	return 0
}

// placeInBatches sets dst to the batches, out of so many, of the cases from first on.
func placeInBatches(dst []int, l archive.Layout, first, batches int) {
	if l.Times != nil {
		l.Times.Of(dst, first)
	}
	for c, time := range dst {
		if l.Times == nil {
			time = first + c
		}
		dst[c] = time * batches / l.Length()
	}
}

// batchedCounts has a pooled archive's histograms by batch, stratum and bar.
type batchedCounts [][][]float64

// countBatches reads a pooled archive again. It returns nil for any other, or if there are too few times.
func (s stratifiedSample) countBatches() batchedCounts {
	l, bins := s.Design.Layout, s.Design.Binning()
	if l.Times == nil {
		return nil
	}
	counts := make(batchedCounts, batchCount(l, len(s.Totals)*bins.Len()))
	if len(counts) == 0 {
		return nil
	}
	for i := range counts {
		for range s.Totals {
			counts[i] = append(counts[i], make([]float64, bins.Len()))
		}
	}
	var batchOf [archive.BlockSize]int
	for b, groups := range s.Blocks() {
		placeInBatches(batchOf[:b.Len()], l, b.First, len(counts))
		ranks := b.Ranks()
		for c, g := range groups {
			low, tied := ranks.Random[c], 0
			if s.Design.Ties == tally.Share {
				low, tied = ranks.Below[c], ranks.Tied[c]
			}
			for rank := low; g >= 0 && rank <= low+tied; rank++ {
				counts[batchOf[c]][g][bins.Of(rank)] += 1 / float64(tied+1)
			}
		}
	}
	return counts
}

// designEffects returns the variance of each of a stratum's frequencies over the binomial one, and at least 1. With
// x of a batch's n cases in a bar of frequency f, the variance is B/(B − 1)·Σ(x − f·n)²/(Σn)² over the B batches
// that have cases. A bar that is empty or full takes the largest of the others. It returns nil if B is too small.
func (counts batchedCounts) designEffects(g int, total []float64) (effects []float64, batches float64) {
	effects, cases := make([]float64, len(total)), floats.Sum(total)
	for _, batch := range counts {
		n := floats.Sum(batch[g])
		if n > 0 {
			batches++
		}
		for i, x := range batch[g] {
			residual := x - total[i]/cases*n
			effects[i] += residual * residual
		}
	}
	if batches < fewestBatches {
		return nil, batches
	}
	for i, x := range total {
		if binomial := x * (1 - x/cases); binomial > 1e-9 {
			effects[i] = max(effects[i]*batches/(batches-1)/binomial, 1)
		} else {
			effects[i] = 0
		}
	}
	largest := max(floats.Max(effects), 1)
	for i, effect := range effects {
		if effect == 0 {
			effects[i] = largest
		}
	}
	return effects, batches
}

// addErrors gives a stratum's bars their standard errors and ν, as for so many fewer independent cases.
func (counts batchedCounts) addErrors(bars []results.Histogram, g int, total []float64) {
	effects, batches := counts.designEffects(g, total)
	if effects == nil {
		return
	}
	cases, high := floats.Sum(total), sidakBand(len(bars))
	// So far out in the tails, the noise of the design effects matters. Student's t allows for it.
	noise := distuv.StudentsT{Sigma: 1, Nu: batches - 1}.Quantile(high) / theory.Normal{}.Quantile(high)
	for i := range bars {
		bar, f := &bars[i], *bars[i].Frequency
		bar.DesignEffect, bar.FrequencySE = &effects[i], new(math.Sqrt(effects[i]*f*(1-f)/cases))
		independent := math.Ceil(cases / (effects[i] * noise * noise))
		setNu(bar, math.Round(f*independent), independent, high)
	}
}

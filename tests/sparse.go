package tests

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/internal/size"
	"github.com/mcelab/mcelab/tests/tally"
)

// sparseBy returns a [Procedure.Sparse] from a function that adds the moments of stratum g, which has so many cases.
func sparseBy(add func(null *size.Null, s *tally.Sample, g int, cases float64)) func(*tally.Sample) bool {
	// Without strata every replicate has the same null, so the last one's verdict is kept.
	null, last, sound := new(size.Null), size.Null{}, true
	return func(s *tally.Sample) bool {
		*null = size.Null{}
		for g, cases := range s.Totals {
			if cases > 0 {
				add(null, s, g, cases)
			}
		}
		if *null != last {
			last, sound = *null, null.Sound()
		}
		return !sound
	}
}

// cellsOf describes the bins that hold the ranks from low up to high, counted from 0.
func cellsOf(bins flatness.Bins, low, high int) size.Cells {
	var widths []float64
	for edges, i := bins.Edges(), bins.Of(low); edges[i] < high; i++ {
		widths = append(widths, float64(edges[i+1]-edges[i]))
	}
	return size.CellsOf(widths)
}

func sparseForPearson(bins flatness.Bins) func(*tally.Sample) bool {
	cells := cellsOf(bins, 0, bins.Ranks())
	return sparseBy(func(null *size.Null, _ *tally.Sample, _ int, cases float64) {
		null.AddPearson(cases, cells)
		null.Discrete(cases, cells)
	})
}

// sparseForG serves G within the plateaus between steps, if there are any.
func sparseForG(bins flatness.Bins, steps []int) func(*tally.Sample) bool {
	ends := slices.Concat([]int{0}, steps, []int{bins.Ranks()})
	var plateaus []size.Cells
	for i, end := range ends[1:] {
		plateaus = append(plateaus, cellsOf(bins, ends[i], end))
	}
	return sparseBy(func(null *size.Null, s *tally.Sample, g int, cases float64) {
		for i, plateau := range plateaus {
			// A plateau far under its flat share shows a flaw, and the size is that for a perfect ensemble.
			least := cases * float64(ends[i+1]-ends[i]) / float64(2*bins.Ranks())
			null.AddG(max(floats.Sum(s.Counts[g][ends[i]:ends[i+1]]), least), plateau)
		}
	})
}

// leastGap returns the least distance between two of a contrast's values.
func leastGap(contrast []float64) float64 {
	sorted, gap := slices.Sorted(slices.Values(contrast)), math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		if step := sorted[i] - sorted[i-1]; step > 1e-9 {
			gap = min(gap, step)
		}
	}
	return gap
}

// sparseForContrast serves a statistic that rests on the polynomial contrast of a degree.
func sparseForContrast(bins flatness.Bins, degree int) func(*tally.Sample) bool {
	gap := sync.OnceValue(func() float64 { return leastGap(bins.Contrasts(degree)[degree-1]) })
	coarse := sparseBy(func(null *size.Null, _ *tally.Sample, _ int, cases float64) { null.AddContrast(cases, gap()) })
	return func(s *tally.Sample) bool { return coarse(s) || tinyStrata(s) }
}

// tinyStrata reports whether the strata are too small for a sum of scores to be about normal. It
// takes the harmonic mean of the cases in those that have some, since the error of a null falls as 1/cases.
func tinyStrata(s *tally.Sample) bool {
	const leastMean = 5
	strata, inverse := 0.0, 0.0
	for _, cases := range s.Totals {
		if cases > 0 {
			strata, inverse = strata+1, inverse+1/cases
		}
	}
	return strata < leastMean*inverse*(1-1e-9)
}

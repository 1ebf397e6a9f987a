package flatness

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
)

func TestWorkedHistogram(t *testing.T) {
	b, counts := NewBins(4, 0), []float64{10, 5, 3, 2}
	contrasts := b.Contrasts(2)
	check.Close(t, "Pearson", b.Pearson(counts), 7.6, 1e-14)
	check.Close(t, "slope", Projection(counts, contrasts[0]), 6.76, 1e-14)
	check.Close(t, "convexity", Projection(counts, contrasts[1]), 0.8, 1e-14)
	check.Close(t, "theta", b.Theta(counts, 2), 15.0/40-0.25, 1e-15)
}

func TestFlatAndEmptyHistogramsGiveZero(t *testing.T) {
	b := NewBins(11, 4)
	for _, height := range []float64{100, 0} {
		counts := b.Merge(nil, slices.Repeat([]float64{height}, 11))
		check.Close(t, "Pearson", b.Pearson(counts), 0, 0)
		check.Close(t, "G", b.G(counts), 0, 0)
		check.Close(t, "step", b.Step(counts, []int{3}), 0, 0)
		check.Close(t, "theta", b.Theta(counts, 3), 0, 0)
		check.Close(t, "slope", Projection(counts, b.Contrasts(1)[0]), 0, 1e-25)
	}
}

func TestGKeepsItsDigits(t *testing.T) {
	// For counts e ± d, G = 2d²/e + d⁴/(3e³) + ...
	const e = 5e11
	for _, d := range []float64{1, 1e3, 1e6} {
		want := 2*d*d/e + d*d*d*d/(3*e*e*e)
		check.Close(t, "G over its series", NewBins(2, 0).G([]float64{e + d, e - d})/want, 1, 1e-14)
	}
}

func TestStatisticsFollowTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, counts := drawHistogram(t)
		n, ranks := sum(counts), float64(b.Ranks())
		var pearson, g float64
		for i, count := range counts {
			expected := n * b.widths[i] / ranks
			pearson += (count - expected) * (count - expected) / expected
			if count > 0 {
				g += 2 * count * math.Log(count/expected)
			}
		}
		check.Close(t, "Pearson", b.Pearson(counts), pearson, 1e-12)
		check.Close(t, "G", b.G(counts), g, 1e-11)

		parts := 0.0
		for _, contrast := range b.Contrasts(b.Len()) {
			parts += Projection(counts, contrast)
		}
		check.Close(t, "sum of all projections", parts, pearson, 1e-11)

		// G is the sum of its parts within and between the blocks.
		steps := rapid.SliceOfN(rapid.SampledFrom(b.edges), 0, 3).Draw(t, "steps")
		slices.Sort(steps)
		blocks := NewBins(b.Ranks(), 1).SplitAt(steps)
		totals := make([]float64, blocks.Len())
		for i, count := range counts {
			totals[blocks.Of(b.edges[i])] += count
		}
		within := b.Step(counts, steps)
		check.Close(t, "within plus between", within+blocks.G(totals), g, 1e-11)
		if within < 0 {
			t.Errorf("step statistic %g", within)
		}
	})
}

func TestStepInsideABinIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a step inside a bin gave a number")
		}
	}()
	NewBins(6, 2).Step([]float64{1, 2}, []int{2})
}

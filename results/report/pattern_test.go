package report

import (
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

func TestCopiesOfASiteLeaveThePatternAsStrong(t *testing.T) {
	strength := func(copies float64, designEffect *float64) float64 {
		var set results.Set
		for i, count := range []float64{40, 20, 15, 25} {
			rank := int64(i + 1)
			set.Histograms = append(set.Histograms, results.Histogram{
				Stratum: 1, Rank: rank, RankLow: rank, RankHigh: rank, Count: new(copies * count),
				Frequency: new(count / 100), FrequencySE: new(0.04), DesignEffect: designEffect,
			})
		}
		return departure(histogramsOf(&set)).seen
	}
	check.Close(t, "the strength", strength(8, new(8.0)), strength(1, nil), 1e-12)
}

package tests

import (
	"math"
	"sync"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/internal/ecdf"
	"github.com/mcelab/mcelab/tests/tally"
)

// ECDF tests that the cumulative histogram stays within a simultaneous band (Säilynoja, Bürkner and Vehtari 2022).
// Its statistic is the least binomial tail probability of a cumulative count, so a small one is evidence.
type ECDF struct{}

func (ECDF) String() string { return "ecdf" }

func (ECDF) traits() traits {
	memory := func(s trait.Size) (held, running float64) { return 20*s.Ranks + 10*ecdf.Remembered, 0 }
	return traits{LaterRival: true, SmallIsExtreme: true, Band: ecdfBand, Memory: memory}
}

// Prepare implements [Test].
func (ECDF) Prepare(d Design) (Procedure, error) {
	bins := d.Binning()
	test := sync.OnceValue(func() *ecdf.Test { return ecdf.New(bins) })
	var merged []float64
	run := func(s *tally.Sample, results []Result) {
		sidak(s, results, func(g int) Result {
			merged = bins.Merge(merged, s.Counts[g])
			n := math.Round(s.Totals[g])
			logGamma := test().LogGamma(merged, n)
			if d.statisticOnly {
				// γ itself then picks the most extreme stratum.
				return LogPValue(math.Exp(logGamma), logGamma)
			}
			return LogPValue(math.Exp(logGamma), test().LogP(logGamma, n))
		})
	}
	return d.judgeHistogram(Procedure{Run: run, HistogramsOnly: true}, d.unlessFlat()), nil
}

func ecdfBand(ranks, bins int, cases, alpha float64) (low, high []float64) {
	return ecdf.New(flatness.NewBins(ranks, bins)).Band(math.Round(cases), alpha)
}

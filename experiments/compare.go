package experiments

import (
	"math"

	"github.com/mcelab/mcelab/internal/binomial"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// A Comparison says how far simulated bars lie from flat and from what is expected,
// as the largest distance in binomial standard errors. For pooled sites those allow for each bar's design effect.
type Comparison struct {
	// Bars is the number compared: those with a standard error that expect at least 10 independent cases under both.
	Bars                   int
	FromFlat, FromExpected float64
	// Chance is the distance that so many bars exceed at most once in 20, by Bonferroni's bound.
	Chance float64
}

// Compare sums up rows of the table histograms.
func Compare(rows []results.Histogram) (c Comparison) {
	for len(rows) > 0 {
		end, cases := 0, 0.0
		for ; end < len(rows) && (end == 0 || rows[end].Rank > 1); end++ {
			if rows[end].Count != nil {
				cases += *rows[end].Count
			}
		}
		for _, row := range rows[:end] {
			flat := float64(row.RankHigh-row.RankLow+1) / float64(rows[end-1].RankHigh)
			// Pooled sites are worth fewer independent cases.
			worth := cases
			if row.DesignEffect != nil {
				worth /= *row.DesignEffect
			}
			if row.FrequencySE == nil || row.Expected == nil || worth*min(flat, *row.Expected, 1-*row.Expected) < 10 {
				continue
			}
			distance := func(p float64) float64 { return math.Abs(*row.Frequency-p) / math.Sqrt(p*(1-p)/worth) }
			c.Bars, c.FromFlat, c.FromExpected = c.Bars+1, max(c.FromFlat, distance(flat)),
				max(c.FromExpected, distance(*row.Expected))
		}
		rows = rows[end:]
	}
	if c.Bars > 0 {
		c.Chance = -theory.Normal{}.Quantile(0.025 / float64(c.Bars))
	}
	return c
}

// A Size is what a rejection rate under a consistent ensemble says of a test.
type Size int

// The findings on size.
const (
	// Holds means that the rate is not shown to differ from the level.
	Holds Size = iota
	TooHigh
	TooLow
)

// JudgeSize holds a rate against its level by an exact binomial test. It errs in
// at most 3 of 1000 rows, so that a grid of sound tests seldom shows a fault.
func JudgeSize(row results.Rate) Size {
	switch binomial.CompareSize(row.Rejections, row.Replicates-row.Undefined, row.Alpha) {
	case 1:
		return TooHigh
	case -1:
		return TooLow
	}
	return Holds
}

package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func TestEstimatesAreTheTables(t *testing.T) {
	set := sets()["estimate"]
	for _, e := range set.Estimates {
		has := func(name, title, series string, y, se *float64) {
			points := drawn(t, figureNamed(t, set, name), title, series, results.Points)
			if !slices.ContainsFunc(points, func(p chart.Point) bool {
				return p.X == float64(e.Cases) && p.Y == *y && p.Low == *y-z95**se
			}) {
				t.Errorf("%s lacks %v", name, e.Measure)
			}
		}
		has("mean-cases", e.Statistic, "all cases", e.Mean, e.MeanSE)
		has("standard-deviation-cases", e.Statistic, "all cases", e.SD, e.SDSE)
		has("bias-cases", e.Statistic, "all cases", e.Bias, e.BiasSE)
		has("rmse-cases", e.Statistic, "all cases", e.RMSE, e.RMSESE)
		has("coverage", "", e.Statistic, e.Coverage, e.CoverageSE)

		shares, title := 0.0, fmt.Sprintf("N = %d, %s", e.Cases, e.Statistic)
		for _, bar := range drawn(t, figureNamed(t, set, "distributions"), title, "replicates", results.Bars) {
			shares += bar.Y
		}
		check.Near(t, "the bars of "+title, shares, 0.999, 0.001+1e-12)
	}
	// Of 2000 exact intervals, the count that covers has the standard deviation 9.7, and the band three each way.
	band := drawn(t, figureNamed(t, set, "coverage"), "", "tolerance", results.Band)[0]
	check.Near(t, "the band's foot", band.Low, 0.95-3*check.ShareError(0.95, 2000), 2.0/2000)
	check.Near(t, "the band's top", band.High, 0.95+3*check.ShareError(0.95, 2000), 2.0/2000)
}

func TestABiasOrAShortCoverageIsClaimedOnlyBeyondItsError(t *testing.T) {
	said := func(replicates int64, bias, coverage float64) (text string) {
		e := results.Estimation{
			Measure: results.Measure{Statistic: "r"}, Replicates: replicates, Intervals: replicates,
			Mean: new(1 + bias), MeanSE: new(0.01), SD: new(0.3), Truth: new(1.0), Bias: &bias, BiasSE: new(0.01),
			Coverage: &coverage, CoverageSE: new(check.ShareError(coverage, float64(replicates))),
		}
		for _, f := range estimateFindings([]results.Estimation{e}) {
			text += strings.ReplaceAll(f.text, "\u00a0", " ")
		}
		return text
	}
	for _, c := range []struct{ text, want string }{
		{said(900, 0.025, 0.935), "r shows no bias"},
		{said(900, 0.025, 0.935), "The coverage of the intervals of r is 93.5% ± 0.8."},
		{said(900, -0.04, 0.9), "r is biased, by as much as −0.04 ± 0.01."},
		{said(900, 0, 0.9), "less often than 95%. Their least coverage is 90.0% ± 1.0."},
	} {
		if !strings.Contains(c.text, c.want) {
			t.Errorf("%q does not say %q", c.text, c.want)
		}
	}
	if text := said(20, 0.5, 0); strings.Contains(text, "bias") || strings.Contains(text, "intervals") {
		t.Errorf("20 replicates are too few for %q", text)
	}
}

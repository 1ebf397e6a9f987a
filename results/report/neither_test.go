package report

import (
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
)

func TestARateThatIsNeitherSizeNorPowerIsShownAsNeither(t *testing.T) {
	rate := results.Rate{
		Cell: results.Cell{World: "mine", Flaw: "none"}, Test: "pearson", Alpha: 0.05, Verdict: results.RateNeither,
		Replicates: 100, Rejections: 60, Rate: new(0.6), RateSE: new(0.049), Valid: new(false),
	}
	if rate.Verdict = rate.Judge(); rate.Verdict != "neither size nor power, not valid" {
		t.Errorf("the verdict is %q", rate.Verdict)
	}
	set := &results.Set{Rates: []results.Rate{rate}}
	findings := rateFindings(set.Rates)
	if len(findings) != 1 || !strings.Contains(findings[0].text, "in mine are neither") || len(rateFigures(set)) > 0 {
		t.Errorf("the findings are %+v, with %d figures", findings, len(rateFigures(set)))
	}
}

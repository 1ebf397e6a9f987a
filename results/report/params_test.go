package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
)

func rateWith(params, test string, rejections int64) results.Rate {
	rate := results.Rate{
		Cell: results.Cell{World: "mine", Family: "own", Flaw: "none", Params: params}, Test: test, Alpha: 0.05,
		Consistent: strings.HasPrefix(params, "beta=1"), Replicates: 1000, Rejections: rejections,
		Rate: new(float64(rejections) / 1000), RateSE: new(0.01),
	}
	rate.Verdict = rate.Judge()
	return rate
}

func TestEachParameterThatVariesIsAnAxis(t *testing.T) {
	rows := pointers([]results.Rate{
		rateWith("beta=1,fixed=2,kind=a", "g", 50), rateWith("beta=0.5,fixed=2,kind=2", "g", 700),
	}, nil)
	sweeps := overParams(rows, rateAt, rateTest)
	if len(sweeps) != 2 || sweeps[0].x(rows[1]) != 0.5 || sweeps[0].rest(rows[1]).Params != "fixed=2,kind=2" ||
		sweeps[1].axis.Label != "kind" || sweeps[1].name(rows[0]) != "a" {
		t.Errorf("the sweeps are %+v", sweeps)
	}
}

func TestATestThatOverRejectsAtAnotherValueIsNotCalledTheMostPowerful(t *testing.T) {
	findings := rateFindings([]results.Rate{
		rateWith("beta=1", "sound", 50), rateWith("beta=1", "eager", 400),
		rateWith("beta=0.5", "sound", 600), rateWith("beta=0.5", "eager", 900),
	})
	i := slices.IndexFunc(findings, func(f finding) bool { return f.about == "Against the world's own flaw" })
	if i < 0 || strings.Contains(findings[i].text, "eager") || !strings.Contains(findings[i].text, "for sound") {
		t.Errorf("the findings are %+v", findings)
	}
}

func TestAnOwnWorldHasNoFamilyInAFigure(t *testing.T) {
	rate := rateWith("beta=1", "g", 50)
	if got := rateAt(&rate).describe(everything); !strings.HasPrefix(got, "world mine, beta=1, no flaw") {
		t.Errorf("the settings are described as %q", got)
	}
}

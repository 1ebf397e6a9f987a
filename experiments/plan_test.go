package experiments

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestPlansAgreeWithCalibrate(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ cell, question string }{
		{"strata=sd tests=exchange:2", "flaw=spread:0.7"},
		{"world=ar1:0.8:3 tests=exchange:2", "flaw=bias:0.5"},
		{"strata=median cut=population tests=step", "solve=flaw flaw=spread cases=300"},
		{"family=rain:0.3 tests=cep-split", "solve=flaw flaw=gain:2+bias:0.1 cases=200"},
	} {
		p := run(t, PlanCommand, "members=5 replicates=2000 per-year=50 power=0.7 "+c.cell+" "+c.question).Plans[0]
		if !p.Reachable {
			t.Fatalf("%+v", p)
		}
		rates := run(t, CalibrateCommand, fmt.Sprintf("members=5 replicates=2000 seed=2 engine=members %s flaw=%s,none cases=%d", c.cell, p.Flaw, p.Cases)).Rates
		matchesRate(t, rates[0], 0.7, 2000)
		matchesRate(t, rates[0], *p.Power, 2000)
		matchesRate(t, rates[1], *p.Size, 2000)
		check.Near(t, "years", *p.Years, float64(p.Cases)/50, 0)
	}
}

func TestAGlaringFlawNeedsFewCases(t *testing.T) {
	t.Parallel()
	// With every case in one of two ranks Pearson's statistic is N, which first exceeds 3.84 at 4.
	if p := run(t, PlanCommand, "members=1 flaw=bias:10 tests=pearson").Plans[0]; p.Cases != 4 || *p.CasesLow != 4 || *p.CasesHigh != 4 || !strings.Contains(p.Note, "swap:pearson") {
		t.Errorf("%+v", p)
	}
}

func TestWhatCannotBePlannedGetsAReasonAndNoAnswer(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"flaw=bias:0.1 strata=median tests=pearson":                 "not valid",
		"flaw=none tests=pearson":                                   "leaves the ensemble perfect",
		"flaw=spread:0.9 tests=slope":                               "blind",
		"flaw=bias:0.1 tests=closest max-cases=3000":                "at 3000 cases",
		"flaw=bias:0.1 tests=pearson max-cases=2000":                "at 2000 cases",
		"flaw=bias:3 tests=pearson max-cases=2":                     "at 2 cases",
		"flaw=bias:0.1 tests=swap:g swaps=9":                        "use more swaps",
		"flaw=bias solve=flaw cases=50 tests=closest members=3":     "the strongest tried",
		"flaw=bias:50 tests=cep-split max-cases=500 replicates=200": "undefined in most replicates",
	} {
		p := run(t, PlanCommand, settings).Plans[0]
		if p.Reachable || p.Power != nil || p.CasesLow != nil || p.Cases != 0 && !strings.Contains(settings, "solve") || !strings.Contains(p.Note, want) {
			t.Errorf("%s: %+v", settings, p)
		}
	}
}

func TestPlansDependOnNeitherWorkersNorGrid(t *testing.T) {
	t.Parallel()
	const settings = "replicates=300 strata=median "
	alone := run(t, PlanCommand, settings+"flaw=bias:0.4 tests=exchange:2 workers=7").Plans[0]
	if among := run(t, PlanCommand, settings+"flaw=spread:0.5,bias:0.4 tests=step,exchange:2 workers=1").Plans[3]; !reflect.DeepEqual(alone, among) {
		t.Errorf("alone %+v, among others %+v", alone, among)
	}
}

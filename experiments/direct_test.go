package experiments

import (
	"fmt"
	"math"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestTheEnginesAgree(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{
		"flaw=none,spread:0.8 cases=40,200 tests=pearson,g,slope,ad,ks,exchange:2",
		"flaw=none,gain:1.5 cases=200 strata=median,true-mean groups=3 cut=population tests=pearson,step bins=4",
		"family=gamma:2 cases=200 strata=range cut=3 tests=step,convexity",
		"world=seasonal:2:7,ar1:0.9:1 family=rain:0.5 cases=60 tests=g",
	} {
		settings += " members=5 replicates=4000 engine="
		direct, drawn := run(t, CalibrateCommand, settings+"direct"), run(t, CalibrateCommand, settings+"members")
		for i, r := range direct.Rates {
			if r.Engine != "direct" || drawn.Rates[i].Engine != "members" {
				t.Errorf("the engines are %s and %s", r.Engine, drawn.Rates[i].Engine)
			}
			check.Near(t, fmt.Sprint(r.Cell, r.Test), *r.Rate, *drawn.Rates[i].Rate, check.Sigmas(40)*math.Hypot(*r.RateSE, *drawn.Rates[i].RateSE))
		}
		for i, bin := range direct.PValues {
			a, b := float64(bin.Count), float64(drawn.PValues[i].Count)
			check.Near(t, fmt.Sprint(bin.Cell, bin.Test, " p-values up to ", bin.High), a, b, check.Sigmas(800)*math.Sqrt(a+b))
		}
	}
}

func TestAutoTakesTheDirectEngineWhereItIsExactAndNowhereElse(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]Engine{
		"tests=pearson": Direct, "tests=exchange": Direct, "flaw=bias:0.1+control:0.5": Direct, "family=rounded:1": Direct,
		"strata=median cut=population tests=step": Direct, "strata=true-sd cut=1.2 flaw=flat-spread": Direct, "world=field:3:1": Direct,

		"strata=median": Members, "strata=true-mean cut=equal": Members, "strata=mean cut=0": Members, "strata=split:mean cut=0": Members,
		"strata=median cut=0 tests=exchange:2": Members, "strata=iqr cut=1 flaw=bias:0.1": Members,
		"tests=evalue": Members, "tests=cep": Members, "tests=swap:g swaps=1": Members, "tests=mst": Members,
		"world=ar1:0.9:2": Members, "world=ar1:0.9:1 flaw=gain:2": Members, "world=ar1:0.9:1 strata=true-mean cut=0": Members,
		"world=seasonal:1:10 flaw=gain:2": Members, "flaw=drift:0.2": Members, "flaw=correlated:0.2": Members,
		"family=rain:0.5 ties=share": Members, "family=rain:0.5 ties=skip": Members, "family=rain:0.5 flaw=bias:0.1": Members,
	} {
		if got := run(t, CalibrateCommand, "replicates=1 cases=50 "+settings).Rates[0].Engine; got != want.String() {
			t.Errorf("%s ran on %s", settings, got)
		}
	}
}

package experiments

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// study reads settings written like "members=13 strata=mean,sd".
func study(c Command, settings string) (s Study) {
	for _, pair := range strings.Fields(settings) {
		key, text, _ := strings.Cut(pair, "=")
		all := Settings(c)
		if err := all[slices.IndexFunc(all, func(f Setting) bool { return f.Key == key })].Set(&s, text); err != nil {
			panic(err)
		}
	}
	return s
}

func run(t *testing.T, c Command, settings string) *results.Set {
	t.Helper()
	set, err := do(t.Context(), c, study(c, settings))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// agreesWithTheory holds every bar, and every stratum's share, to theory within Monte Carlo error.
func agreesWithTheory(t *testing.T, set *results.Set) {
	t.Helper()
	type stratum struct {
		results.Cell
		int64
	}
	limit, cases := check.Sigmas(len(set.Histograms)+len(set.Strata)), map[stratum]float64{}
	for _, s := range set.Strata {
		cases[stratum{s.Cell, s.Stratum}] = float64(*s.Count)
		if s.ExpectedShare != nil {
			check.Near(t, fmt.Sprint(s.Cell, " share of stratum ", s.Stratum), *s.Share, *s.ExpectedShare,
				limit*check.ShareError(min(*s.ExpectedShare, 1), float64(s.Cases))+1e-9)
		}
	}
	for _, h := range set.Histograms {
		if h.ExpectedFrom != results.Theory {
			t.Fatalf("%v: expected from %q", h.Cell, h.ExpectedFrom)
		}
		check.Near(t, fmt.Sprint(h.Cell, " stratum ", h.Stratum, " rank ", h.Rank), *h.Frequency, *h.Expected,
			limit*check.ShareError(*h.Expected, cases[stratum{h.Cell, h.Stratum}]))
	}
}

func TestSimulatorMatchesTheoryAcrossTheCatalogue(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("integrates some hundred models")
	}
	const independent = "bias:0.3,spread:0.8,gain:0.5,regime-bias:0.3,flat-spread,shape:logistic,control:0.3,drift:0.5,obs-error:0.5,dress:0.5"
	for _, settings := range []string{
		"family=normal,t:5,logistic,uniform,gamma:2,lognormal:0.5 world=varying,fixed,regimes:2,signal:0.8,seasonal:2:8 strata=none,true-mean,true-sd,regime,member:2,gap:2:4 groups=3",
		"world=ar1:0.6:1,field:2:1 strata=true-sd,median,range",
		"flaw=" + independent + " world=varying:1:1:3,regimes:1 strata=none,true-mean,true-sd,regime,member:2",
		"flaw=" + independent + ",regime-bias:0.3+flat-spread+bias:0.1 world=seasonal:2:8 strata=season groups=3",
		"flaw=noise:0.5,obs-error:0.4+bias:0.2,obs-error:0.5+dress:0.5 family=gamma:2 world=regimes:1 strata=none,median",
		"family=rain:0.5,rounded:1 strata=none,true-mean,split:sd,pooled:mean bins=3",
	} {
		agreesWithTheory(t, run(t, SimulateCommand, "cases=1e5 members=5 tests=pearson "+settings))
	}
}

func TestSplitAndPooledAreFlatForEveryCriterion(t *testing.T) {
	t.Parallel()
	var names []string
	for _, doc := range strata.Criteria() {
		inner := strings.NewReplacer("gap:k:m", "gap:1:3", ":k", ":2", ":p", ":0.9").Replace(doc.Usage)
		if !strings.HasSuffix(inner, ":C") && inner != "column:NAME" && inner != "verification" {
			names = append(names, "split:"+inner, "pooled:"+inner)
		}
	}
	set := run(t, SimulateCommand, "cases=5e4 members=7 world=seasonal:1:10 family=gamma:2,rain:0.4 groups=3 tests=pearson strata="+strings.Join(names, ","))
	for _, h := range set.Histograms {
		ranks := 8.0
		if strings.HasPrefix(h.Criterion, "split") {
			ranks = 5
		}
		check.Near(t, h.Criterion+" expected", *h.Expected, 1/ranks, 1e-12)
	}
	agreesWithTheory(t, set)
}

func TestExchangePredictsWhatTheoryHasNoFormulaFor(t *testing.T) {
	t.Parallel()
	set := run(t, SimulateCommand, "strata=mean,sd,erps,verification family=normal,rain:0.3 tests=exchange:2")
	fit := Compare(set.Histograms)
	if fit.Bars == 0 || set.Histograms[0].ExpectedFrom != results.Exchange || fit.FromExpected > check.Sigmas(fit.Bars) || fit.FromFlat < 20 {
		t.Errorf("%+v of %d bars from %s", fit, len(set.Histograms), set.Histograms[0].ExpectedFrom)
	}
}

func TestSpacingAverageMatchesAClosedFormAndStatesItsError(t *testing.T) {
	t.Parallel()
	// With one member the mean is that member, so half the cases have u < ½ and rank 1 has E[u] = ¼ of those.
	var scatter, seeds float64
	for seed := range 40 {
		h := run(t, TheoryCommand, fmt.Sprint("world=fixed members=1 strata=mean cases=6400 seed=", seed)).Histograms[0]
		if h.ExpectedFrom != results.Estimate {
			t.Fatalf("expected from %q", h.ExpectedFrom)
		}
		check.Near(t, "estimate", *h.Expected, 0.25, check.Sigmas(40)*math.Sqrt(1.0/48/3200))
		scatter, seeds = scatter+*h.ExpectedSE**h.ExpectedSE, seeds+1
	}
	// Each squared error has 63 degrees of freedom.
	check.Near(t, "squared standard error over the true one", scatter/seeds/(1.0/48/3200), 1, check.Sigmas(1)*math.Sqrt(2/(63*seeds)))
}

func TestEstimatesAgreeWithSimulation(t *testing.T) {
	t.Parallel()
	const settings = "members=4 strata=sd,verification flaw=bias:0.2,obs-error:0.5 cut=1.2 cases=1e5"
	seen := run(t, SimulateCommand, settings+" seed=2 tests=pearson").Histograms
	for i, h := range run(t, TheoryCommand, settings).Histograms {
		check.Near(t, fmt.Sprint(h.Cell), *h.Expected, *seen[i].Frequency, check.Sigmas(len(seen))*math.Hypot(*h.ExpectedSE, *seen[i].FrequencySE))
	}
}

func TestPopulationCutsMakeEqualShares(t *testing.T) {
	t.Parallel()
	const cases = 60_000
	set := run(t, SimulateCommand, fmt.Sprint("members=5 world=seasonal:1:12 strata=season,median,range,sd groups=3 cut=population tests=pearson cases=", cases))
	for _, s := range set.Strata {
		// The pilot behind sd's cuts has an error of its own.
		check.Near(t, s.Criterion, *s.Share, 1.0/3, check.Sigmas(12)*math.Hypot(check.ShareError(1.0/3, cases), check.ShareError(1.0/3, 1e6)))
	}
	if len(set.Notes) != 1 || !strings.Contains(set.Notes[0], "along sd are estimates") {
		t.Errorf("notes %q", set.Notes)
	}
}

func TestNuIsTheChanceOfNoGreaterACount(t *testing.T) {
	t.Parallel()
	for _, h := range run(t, SimulateCommand, "members=3 cases=12 strata=none").Histograms {
		want, term := 0.0, math.Pow(0.75, 12)
		for k := 0.0; k <= *h.Count; k++ {
			want, term = want+term, term*(12-k)/(k+1)/3
		}
		check.Near(t, "ν", *h.Nu, want, 1e-12)
	}
}

func TestCurvesOfEveryMember(t *testing.T) {
	t.Parallel()
	set := run(t, SimulateCommand, "members=5 cases=2e4 strata=none tests=cep")
	check.Near(t, "rows", float64(len(set.CEP)), 5, 0)
	for i, c := range set.CEP {
		want := 1 - float64(i+1)/6
		check.Near(t, "expected exceedance", c.ExpectedExceedance, want, 1e-15)
		check.Near(t, "exceedance", c.Exceedance, want, check.Sigmas(5)*check.ShareError(want, 2e4))
	}
	check.Near(t, "the median's deviance", *set.CEP[2].DevianceReduction, *set.Tests[0].Statistic, 0)
	if c := run(t, SimulateCommand, "members=2 cases=50 strata=none tests=cep flaw=bias:50").CEP[0]; c.Slope != nil || !strings.Contains(c.Note, "constant") {
		t.Errorf("a constant response gave %+v", c)
	}
}

func TestTablesDependOnNeitherWorkersNorPath(t *testing.T) {
	for command, settings := range map[Command]string{
		SimulateCommand:  "cases=40001 members=6 family=normal,rounded:0.5 ties=share",
		CalibrateCommand: "cases=301 replicates=60 flaw=none,spread:0.9 strata=sd,median,split:iqr groups=3 tests=pearson,step,exchange,swap:cep swaps=3",
		TheoryCommand:    "cases=6400 strata=sd,iqr cut=1.5",
	} {
		want := run(t, command, settings+" workers=1")
		for i, path := range slices.Repeat(vec.Paths(), 2)[:len(vec.Paths())+1] {
			restore := vec.Use(path)
			got := run(t, command, settings+[]string{" workers=2", " workers=7"}[i%2])
			if restore(); !reflect.DeepEqual(got, want) {
				t.Errorf("%s differs on the path %v", command, path)
			}
		}
	}
}

func TestWhatCannotBeFormedIsLeftOutOrRefused(t *testing.T) {
	t.Parallel()
	set := run(t, SimulateCommand, "cases=50 members=3,9 strata=mean,member:5 tests=step")
	if len(set.Notes) != 2 || len(set.Tests) != 3 || len(set.Histograms) != 2*(4+10+10) {
		t.Errorf("%d tests, %d bars, notes %q", len(set.Tests), len(set.Histograms), set.Notes)
	}
	for want, s := range map[string]Study{
		"step needs":        {Strata: []strata.Criterion{strata.Mean{}}, Tests: []tests.Test{tests.Step{}}},
		"at least 20":       {Strata: []strata.Criterion{strata.Median(), strata.Member(20)}},
		"0 members":         {Members: []int{13, 0}},
		"level of 2":        {Alpha: []float64{2}},
		"steps must rise":   {Tests: []tests.Test{tests.Step{After: []int{3, 3}}}},
		"makes 2 groups":    {Options: tests.Options{Cut: strata.Cut{Rule: strata.AtMean, Groups: 3}}},
		"do not rise":       {Options: tests.Options{Cut: strata.At(1, 0)}},
		"split it":          study(CalibrateCommand, "members=1..1000 cases=1..1000"),
		"replicates cannot": {Replicates: -1},
	} {
		if _, err := Prepare(context.Background(), CalibrateCommand, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

package experiments

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

const twoFixed = "world=fixed members=20 baseline-flaw=none "

func hasNoteOf(set *results.Set, kind results.NoteKind) bool {
	return slices.ContainsFunc(set.Remarks, func(n results.Note) bool { return n.Kind == kind })
}

// The references are from an independent simulation in NumPy, with their own standard errors.
func TestDieboldMarianoHasTheSizeAndPowerOfAnIndependentSimulation(t *testing.T) {
	t.Parallel()
	const unequal = "world=fixed members=10 baseline-members=50 cases=200 tests="
	for settings, want := range map[string]struct {
		rate, se float64
		size     bool
	}{
		twoFixed + "cases=30": {0.047, 0.002, true}, twoFixed + "cases=300": {0.05, 0.002, true},
		twoFixed + "cases=500 flaw=bias:0.3": {0.558, 0.005, false},
		unequal + "dm:crps":                  {0.818, 0.004, false}, unequal + "dm:crps_fair": {0.049, 0.002, true},
	} {
		set := run(t, CalibrateCommand, settings+" replicates=3000")
		r := set.Rates[0]
		check.Near(t, settings, *r.Rate, want.rate, check.Sigmas(5)*math.Hypot(*r.RateSE, want.se))
		if r.Consistent != want.size || !*r.Valid || hasNoteOf(set, "unfair-score") != (r.Test == "dm:crps") {
			t.Errorf("%s: %+v with the notes %v", settings, r, set.Remarks)
		}
	}
}

// A bias b adds E|b + √2·z| − E|√2·z| to the fair CRPS of a standard normal ensemble, which is 1/√π without it.
func crpsOfBias(b float64) float64 {
	return 2/math.SqrtPi*(math.Exp(-b*b/4)-1) + b*math.Erf(b/2)
}

func TestTheDifferenceInFairCRPSIsTheExactOne(t *testing.T) {
	t.Parallel()
	check.Near(t, "the closed form", crpsOfBias(0.3), 0.025294, 1e-6)
	// A grid of flaws shares its draws, and strata gather their cases.
	for _, e := range run(t, EstimateCommand, "world=regimes:1 members=20 baseline-flaw=none flaw=none,bias:0.3 "+
		"strata=none,regime cases=400 replicates=400 truth-cases=20000").Estimates {
		want := map[string]float64{"bias:0.3": crpsOfBias(0.3)}[e.Flaw]
		check.Near(t, fmt.Sprint(e.Cell, e.Stratum), *e.Mean, want, check.Sigmas(8)**e.MeanSE)
	}
}

func TestAPlanGivesTheCasesAndTheDifferenceInPercent(t *testing.T) {
	t.Parallel()
	// One case's difference has the standard deviation 0.268, so 80% power takes about 880.
	p := run(t, PlanCommand, twoFixed+"flaw=bias:0.3 replicates=500").Plans[0]
	se := float64(*p.CasesHigh-*p.CasesLow) / (2 * 1.96)
	check.Near(t, "the cases", float64(p.Cases), 880, check.Sigmas(4)*se)
	check.Near(t, "the difference", *p.Difference, crpsOfBias(0.3), check.Sigmas(4)**p.DifferenceSE)

	// The search for a better system leads from the baseline's bias towards none.
	p = run(t, PlanCommand, "world=fixed members=20 baseline-flaw=bias:0.6 flaw=bias:0.5 solve=flaw cases=300 replicates=500").Plans[0]
	var bias float64
	check.Must(fmt.Sscanf(p.Flaw, "bias:%g", &bias))
	score := 1/math.SqrtPi + crpsOfBias(0.6)
	want := 100 * (crpsOfBias(bias) - crpsOfBias(0.6)) / score
	check.Near(t, "the percentage", *p.DifferencePercent, want, check.Sigmas(4)*100**p.DifferenceSE/score)
	check.Near(t, "the size at the baseline's own flaw", *p.Size, 0.05, check.Sigmas(4)*check.ShareError(0.05, 500))
	if want >= 0 {
		t.Errorf("the answer %s is no better than the baseline", p.Flaw)
	}
	for settings, want := range map[string]string{
		"baseline-flaw=bias:1 flaw=bias:1":                                "equally skilful",
		"baseline-flaw=bias:1 flaw=bias:1 solve=flaw":                     "is the baseline's",
		"baseline-flaw=shape:uniform flaw=bias:1 solve=flaw":              "a flaw that has no size",
		"baseline-members=5 flaw=bias solve=flaw tests=dm:crps cases=100": "differ even with the same flaw",
	} {
		if p := run(t, PlanCommand, settings).Plans[0]; p.Reachable || !strings.Contains(p.Note, want) {
			t.Errorf("%s: %+v", settings, p)
		}
	}
}

// Wherever a rate is called a size, the true difference must be 0, and wherever a power, it must not be.
func TestARateIsASizeExactlyWhereTheScoresAreEqual(t *testing.T) {
	t.Parallel()
	const cases = "cases=2e5 members=3 replicates=1 alpha=1e-5 "
	for settings, want := range map[string]string{
		"flaw=bias:0.5 baseline-flaw=bias:0.5":                                  "size size size size",
		"flaw=noise:1+spread:2 baseline-flaw=spread:2+noise:1":                  "size size size size",
		"flaw=obs-error:1 baseline-flaw=bias:0":                                 "size size size size",
		"world=fixed flaw=gain:3 baseline-flaw=flat-spread":                     "size size size size",
		"world=field:2:1 flaw=range:3 baseline-flaw=none":                       "size size size size",
		"flaw=correlated:0.05 baseline-flaw=correlated:0.05 baseline-members=9": "size power size power",
		"flaw=control:4 baseline-flaw=control:4 baseline-members=9":             "size power size power",
		"flaw=control:3 baseline-flaw=none":                                     "size power size power",
		"flaw=dress:0.75 baseline-flaw=spread:1.25":                             "size size size size",
		"world=fixed flaw=spread:2 baseline-flaw=none":                          "power power neither size",
		"flaw=bias:0.5 baseline-flaw=bias:-0.5":                                 "size size neither neither",
		"world=signal:0.7 family=gamma:1 flaw=bias:1 baseline-flaw=bias:-1":     "size size neither size",
		"world=signal:0.7 flaw=bias:2 baseline-flaw=noise:2":                    "power size power power",
		"world=signal:0.7 flaw=shape:lognormal:1 baseline-flaw=none":            "power size power size",
	} {
		var got []string
		for _, r := range run(t, CalibrateCommand, cases+"tests=dm,dm:rmse,dm:brier_fair,correlation "+settings).Rates {
			kind := map[bool]string{true: "size", false: "power"}[r.Consistent]
			if r.Verdict.Is(results.RateNeither) {
				kind = "neither"
			} else if r.Consistent == (r.Rejections > 0) {
				t.Errorf("%s: the rate of %s is called a %s, and it rejects %d times", settings, r.Test, kind, r.Rejections)
			}
			got = append(got, kind)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: the rates are %v, want %s", settings, got, want)
		}
	}
}

func TestComparisonsHoldTheirSizeAtALeadAndOverSites(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{
		"world=ar1:0.9:3 cases=200 flaw=bias:1 baseline-flaw=bias:-1",
		"world=field:8:20:0.9:2 pool=true cases=100 flaw=bias:1 baseline-flaw=bias:-1",
		"world=signal:0.7 cases=30 tests=correlation flaw=noise:1 baseline-flaw=noise:1 baseline-correlation=0.8",
		"family=rain:0.6 cases=200 baseline-members=9 strata=true-mean tests=dm:brier_fair",
	} {
		r := run(t, CalibrateCommand, settings+" members=4 replicates=2000").Rates[0]
		check.Near(t, settings, *r.Rate, 0.05, check.Sigmas(4)*check.ShareError(0.05, 2000))
		if !r.Consistent || !*r.Valid {
			t.Errorf("%s: %+v", settings, r)
		}
	}
	for settings, want := range map[string]string{
		"strata=sd":                         "even equal systems may differ",
		"world=ar1:0.9:10 cases=100":        "too few cases",
		"flaw=drift:3":                      "persist beyond the lead",
		"tests=correlation":                 "normal cases",
		"tests=correlation world=ar1:0.9:2": "independent cases",
	} {
		if r := run(t, CalibrateCommand, "baseline-flaw=none replicates=20 "+settings).Rates[0]; *r.Valid || !strings.Contains(r.Note, want) {
			t.Errorf("%s: valid is %v, with the note %q", settings, *r.Valid, r.Note)
		}
	}
}

func TestCheckReadsBackTwoSystemsAndAgreesWithSimulate(t *testing.T) {
	t.Parallel()
	const model = "members=6 baseline-members=4 baseline-flaw=bias:0.6 cases=700"
	path := filepath.Join(t.TempDir(), "two.csv")
	var text strings.Builder
	check.Must(0, archive.WriteCSV(t.Context(), &text, prepared(GenerateCommand, model).Archive()))
	check.Must(0, os.WriteFile(path, []byte(text.String()), 0o600))
	want := run(t, SimulateCommand, model+" strata=none tests=dm").Tests[0]
	set := run(t, CheckCommand, "baseline=baseline* file="+path)
	got, c, last := set.Tests[len(set.Tests)-1], set.Comparisons[0], set.Findings[len(set.Findings)-1]
	check.Near(t, "dm", *got.Statistic, *want.Statistic, 1e-9)
	check.Near(t, "the comparison's p-value", *c.LogPValue, *want.LogPValue, 1e-9)
	difference := set.Scores[slices.IndexFunc(set.Scores, func(s results.Score) bool { return s.Score == "crps_fair_difference" })]
	check.Near(t, "the difference", *c.Difference, *difference.Value, 1e-12)
	if last.Finding != results.Better || !strings.HasPrefix(last.Text, "The system is better than the baseline: its crps_fair is") {
		t.Errorf("the last finding is %+v", last)
	}
	for _, f := range set.Findings[:len(set.Findings)-1] {
		if strings.Contains(f.Text, "test dm") {
			t.Errorf("a finding on consistency speaks of the comparison: %s", f.Text)
		}
	}
}

// stationFile writes stations of 200 days each. bias gives the two systems' biases at a station on a day.
func stationFile(t *testing.T, stations int, bias func(station, day int) (system, baseline float64)) string {
	random, text := rand.New(rand.NewPCG(1, 0)), []byte("station,obs,m1,m2,m3,old1,old2,old3\n")
	for station := range stations {
		for day := range 200 {
			text = fmt.Appendf(text, "s%d,%.4f", station, random.NormFloat64())
			system, baseline := bias(station, day)
			for _, b := range []float64{system, system, system, baseline, baseline, baseline} {
				text = fmt.Appendf(text, ",%.4f", b+random.NormFloat64())
			}
			text = append(text, '\n')
		}
	}
	path := filepath.Join(t.TempDir(), "stations.csv")
	check.Must(0, os.WriteFile(path, text, 0o600))
	return "baseline=old* file=" + path
}

func TestAScorecardControlsTheFalseDiscoveryRate(t *testing.T) {
	t.Parallel()
	set := run(t, CheckCommand, "by=station "+stationFile(t, 60, func(station, _ int) (float64, float64) {
		return map[int]float64{0: 2}[station], map[int]float64{1: 2, 2: 2}[station]
	}))
	for i, c := range set.Comparisons {
		// By definition, q is the least m·p/(its rank) among the p-values that are no smaller.
		q := 1.0
		for _, other := range set.Comparisons {
			rank := len(slices.DeleteFunc(slices.Clone(set.Comparisons), func(r results.Comparison) bool { return *r.PValue > *other.PValue }))
			if *other.PValue >= *c.PValue {
				q = min(q, 60**other.PValue/float64(rank))
			}
		}
		check.Near(t, "q of "+c.Group, *c.QValue/q, 1, 1e-9)
		if (q <= 0.05) != (c.Verdict != results.Undecided) || i < 3 && (c.Verdict == results.Worse) != (i == 0) || i < 3 && q > 0.05 {
			t.Errorf("%s has q = %v, and is %s", c.Group, q, c.Verdict)
		}
	}
	if last := set.Findings[len(set.Findings)-1]; last.Finding != results.Scorecard || last.Group != "" {
		t.Errorf("the last finding is %+v", last)
	}
}

func TestASeasonalAdvantageIsNotTakenForALastingOne(t *testing.T) {
	t.Parallel()
	set := run(t, CheckCommand, "tests=dm "+stationFile(t, 1, func(_, day int) (float64, float64) {
		if day < 130 {
			return 0, 3
		}
		return 3, 0
	}))
	dm, c := set.Tests[0], set.Comparisons[0]
	if *dm.PValue > 0.05 || *dm.Valid || c.Verdict != results.Undecided || !hasNoteOf(set, "persistent-differences") {
		t.Errorf("dm has p = %v and the note %q, and the comparison is %+v", *dm.PValue, dm.Note, c)
	}
}

func TestBaselineSettingsAreRefusedWithTheirMend(t *testing.T) {
	for settings, want := range map[string]string{
		"tests=dm":                                    "add a second with --baseline-flaw",
		"baseline-flaw=obs-error:1":                   "both systems share",
		"baseline-flaw=range:2":                       "for the baseline, the flaw range:2 needs a field",
		"baseline-flaw=none baseline-correlation=0.5": "give both a flaw like noise:0.3",
		"baseline-members=1":                          "or a score like crps",
		"baseline-members=1 tests=dm":                 "or a score like crps",
		"baseline-flaw=none tests=swap:dm":            "compares two systems",
	} {
		if _, err := Prepare(t.Context(), CalibrateCommand, study(CalibrateCommand, settings)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v", settings, err)
		}
	}
}

// equalPair is a user's world of two perfect systems, which says that they are equally skilful.
type equalPair struct{}

func (equalPair) String() string { return "pair" }

func (equalPair) Describe(s sim.Setting) (sim.Facts, error) {
	return sim.Facts{Consistent: new(true), BaselineMembers: s.Members, Truth: map[string]float64{"crps_fair_difference": 0}}, nil
}

func (equalPair) Generate(_ context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	normals := func(n int) (x []float64) {
		for range n * s.Cases {
			x = append(x, random.NormFloat64())
		}
		return x
	}
	return sim.Drawn{Obs: normals(1), Ens: normals(s.Members), Baseline: normals(s.Members)}, nil
}

func TestAWorldsTrueDifferenceHoldsOnlyForItsOwnBaseline(t *testing.T) {
	t.Parallel()
	s := study(EstimateCommand, "baseline-flaw=none,bias:1 members=5 cases=100 replicates=300 truth-cases=20000")
	s.Worlds = []sim.World{sim.Own{Generator: equalPair{}}}
	for _, e := range check.Must(Estimate(t.Context(), s)).Estimates {
		check.Near(t, "the bias beside "+e.BaselineFlaw, *e.Bias, 0, check.Sigmas(2)**e.BiasSE)
		if (e.TruthFrom == results.TruthOfWorld) != (e.BaselineFlaw == "none") {
			t.Errorf("beside %s the truth is from %s", e.BaselineFlaw, e.TruthFrom)
		}
	}
}

package diagnose_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
)

// A climate makes archives as users have them, without package sim. Each value is a transform of
// a latent normal one: a seasonal signal that persists, plus a forecast error whose size varies.
type climate struct {
	name           string
	cases, members int
	// The errors of forecasts that overlap share lead − 1 of their terms. The check is told the lead if told is set.
	lead int
	told bool
	// heavy gives each value's error a scale of its own, and so heavy tails.
	heavy bool
	// transform turns a latent value into weather, and report turns weather into what an observer writes down.
	transform, report func(float64) float64
	// warning is the kind of warning that such reports call for.
	warning results.NoteKind
}

func roundTo(step float64) func(float64) float64 {
	return func(x float64) float64 { return math.Round(x/step) * step }
}

func same(x float64) float64    { return x }
func celsius(z float64) float64 { return 10 + 0.6*z }
func rain(z float64) float64    { return math.Pow(max(z, 0), 2) / 3 }

func trace(x float64) float64 {
	if x < 0.3 {
		return 0
	}
	return x
}

var gallery = []climate{
	{"temperature", 365, 10, 1, true, false, celsius, same, ""},
	{"one season", 60, 15, 1, false, false, celsius, same, ""},
	{"five days ahead", 500, 8, 5, true, false, celsius, same, ""},
	{"ten days ahead, for one year", 365, 12, 10, true, false, celsius, same, ""},
	{"three days ahead, untold", 500, 8, 3, false, false, celsius, same, "dependence"},
	{"heavy tails", 400, 10, 1, true, true, celsius, same, ""},
	{"whole degrees", 700, 10, 1, true, false, celsius, roundTo(1), "resolution"},
	{"whole degrees, in kelvin", 700, 10, 1, true, false, func(z float64) float64 { return celsius(z) + 273.15 },
		func(k float64) float64 { return math.Round(k-273.15) + 273.15 }, "resolution"},
	{"whole degrees Fahrenheit", 700, 10, 1, true, false, func(z float64) float64 { return 10 + 0.4*z },
		func(c float64) float64 { return roundTo(0.1)((math.Round(c*1.8+32) - 32) / 1.8) }, "resolution"},
	{"rain", 500, 10, 1, true, false, rain, same, ""},
	{"rain with traces", 700, 10, 1, true, false, rain, trace, "censoring"},
	{"a rain gauge", 700, 10, 2, true, false, rain, func(x float64) float64 { return roundTo(0.1)(trace(x)) }, "censoring"},
}

// A flaw shifts and scales the members' latent errors.
type flaw struct{ bias, spread float64 }

var perfect = flaw{0, 1}

// rows writes one archive as lines of CSV, each after a prefix.
func (c climate) rows(text *strings.Builder, r *rand.Rand, f flaw, prefix string) {
	terms := make([][]float64, c.members+1)
	for i := range terms {
		for range c.cases + c.lead {
			terms[i] = append(terms[i], r.NormFloat64())
		}
	}
	anomaly := r.NormFloat64()
	for day := range c.cases {
		anomaly = 0.8*anomaly + 0.6*r.NormFloat64()
		mean, sd := 2*math.Sin(2*math.Pi*float64(day)/365)+1.5*anomaly, math.Exp(0.25*r.NormFloat64())
		text.WriteString(prefix)
		for i := range terms {
			z := 0.0
			for _, term := range terms[i][day : day+c.lead] {
				z += term / math.Sqrt(float64(c.lead))
			}
			if c.heavy {
				z *= math.Exp(0.6 * r.NormFloat64())
			}
			if i == 0 {
				text.WriteString(strconv.FormatFloat(c.report(c.transform(mean+sd*z)), 'f', 5, 64))
			} else {
				text.WriteString("," + strconv.FormatFloat(c.transform(mean+f.bias+f.spread*sd*z), 'f', 5, 64))
			}
		}
		text.WriteByte('\n')
	}
}

// check makes one archive for each flaw, as the stations of one file if there are several, and checks it.
func (c climate) check(t *testing.T, r *rand.Rand, study experiments.Study, flaws ...flaw) *results.Set {
	var text strings.Builder
	text.WriteString("station,obs")
	for m := range c.members {
		fmt.Fprintf(&text, ",m%d", m+1)
	}
	text.WriteByte('\n')
	for i, f := range flaws {
		c.rows(&text, r, f, fmt.Sprintf("S%d,", i+1))
	}
	study.File, study.Workers = filepath.Join(t.TempDir(), "archive.csv"), 1
	if err := os.WriteFile(study.File, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	if len(flaws) > 1 {
		study.Read.By = []string{"station"}
	}
	if c.told {
		study.Lead = c.lead
	}
	set := check.Must(experiments.Check(t.Context(), study))
	sentencesHold(t, set)
	return set
}

var (
	shares = regexp.MustCompile(`lies (above most|below most|outside)[a-z ]* in ([\d.]+)% of cases, where ([\d.]+)% is expected`)
	ratio  = regexp.MustCompile(`the error is ([\d.]+) times`)
	offBy  = regexp.MustCompile(`off by (\S+) on average`)
)

// sentencesHold reads the figures back out of each finding, and holds the words to them.
func sentencesHold(t *testing.T, set *results.Set) {
	t.Helper()
	for _, f := range set.Findings {
		figure := func(pattern *regexp.Regexp, i int, otherwise float64) float64 {
			if m := pattern.FindStringSubmatch(f.Text); m != nil {
				return check.Must(strconv.ParseFloat(m[i], 64))
			}
			return otherwise
		}
		excess := figure(shares, 2, math.NaN()) - figure(shares, 3, math.NaN())
		for words, holds := range map[string]bool{
			"forecasts are too high: the verification lies below most": excess > 0 && figure(offBy, 1, 1) > 0,
			"forecasts are too low: the verification lies above most":  excess > 0 && figure(offBy, 1, -1) < 0,
			"spread is too small: the verification lies outside":       excess > 0 && figure(ratio, 1, 2) > 1,
			"spread is too large: the verification lies outside":       excess < 0 && figure(ratio, 1, 0) < 1,
		} {
			if fault, _, _ := strings.Cut(words, ":"); strings.Contains(f.Text, fault) && (!holds || !strings.Contains(f.Text, words)) {
				t.Errorf("the figures do not bear out: %s", f.Text)
			}
		}
		rejected := slices.ContainsFunc(set.Tests, func(r results.Test) bool {
			return r.Group == f.Group && r.Stratum == 0 && *r.Valid && r.PValue != nil && *r.PValue <= 0.05
		})
		if f.Finding == results.Nothing && rejected != strings.Contains(f.Text, " rejects") || strings.Contains(f.Text, "NaN") {
			t.Errorf("beside the tests %+v, a finding says: %s", set.Tests, f.Text)
		}
	}
}

func kinds(set *results.Set) (all []results.FindingKind) {
	for _, f := range set.Findings {
		all = append(all, f.Finding)
	}
	return all
}

func accused(set *results.Set) bool {
	return slices.ContainsFunc(kinds(set), results.FindingKind.Accuses)
}

// atMostTheLevel fails if more than 5% of some perfect archives were accused, beyond Monte Carlo error.
func atMostTheLevel(t *testing.T, what string, accusations, archives, comparisons int) {
	t.Helper()
	share := float64(accusations) / float64(archives)
	t.Logf("%s: %d of %d are accused", what, accusations, archives)
	check.Near(t, what+": the share accused, if above the level", max(share, 0.05), 0.05, check.Sigmas(comparisons)*check.ShareError(0.05, float64(archives)))
}

func effort(quick, exhaustive int) int {
	if check.Exhaustive {
		return exhaustive
	}
	return quick
}

var stratified = experiments.Study{Strata: []strata.Criterion{strata.None{}, strata.SD{}, strata.Mean{}}}

func TestPerfectArchivesAreSeldomAccused(t *testing.T) {
	t.Parallel()
	archives, total := effort(12, 300), 0
	for i, c := range gallery {
		r, accusations, warnings := rand.New(rand.NewPCG(1, uint64(i))), 0, 0
		for n := range archives {
			set := c.check(t, r, []experiments.Study{{}, stratified}[n%2], perfect)
			if accused(set) {
				accusations++
			}
			if slices.ContainsFunc(set.Remarks, func(n results.Note) bool {
				return n.Level == results.LevelWarning && (n.Kind == c.warning || c.warning == "")
			}) {
				warnings++
			}
		}
		if c.warning == "" {
			atMostTheLevel(t, c.name+", needless warnings", warnings, archives, 2*len(gallery))
		} else if warnings < archives {
			t.Errorf("%s: only %d of %d archives have a warning of %s", c.name, warnings, archives, c.warning)
		}
		if total += accusations; check.Exhaustive {
			atMostTheLevel(t, c.name, accusations, archives, 2*len(gallery))
		}
	}
	atMostTheLevel(t, "the gallery", total, archives*len(gallery), 1)
}

func TestGrossFlawsAreAlwaysFound(t *testing.T) {
	t.Parallel()
	for i, c := range gallery {
		r := rand.New(rand.NewPCG(2, uint64(i)))
		for _, f := range []flaw{{2.5, 1}, {-2.5, 1}, {0, 0.15}, {0, 4}} {
			for n := range effort(1, 20) {
				set := c.check(t, r, []experiments.Study{stratified, {}}[n%2], f)
				if !accused(set) || f.bias != 0 && !slices.Contains(kinds(set), results.Bias) {
					t.Errorf("%s with %+v has the findings %+v", c.name, f, set.Findings)
				}
			}
		}
	}
}

func TestAShortArchiveIsAccusedOrUntestableButNeverCleared(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 0))
	for range effort(40, 1000) {
		c := gallery[0]
		c.members, c.lead = 3+r.IntN(30), 1+r.IntN(15)
		c.cases = 2 + r.IntN(25*c.lead)
		f := []flaw{{5, 1}, {-5, 1}, {0, 20}}[r.IntN(3)]
		if set := c.check(t, r, stratified, f); slices.Contains(kinds(set), results.Nothing) {
			t.Errorf("%d cases of %d members at lead %d are cleared of %+v", c.cases, c.members, c.lead, f)
		}
	}
}

func TestTreatingBothSidesAlikeSatisfiesTheTestsToo(t *testing.T) {
	t.Parallel()
	noisy := gallery[0]
	r := rand.New(rand.NewPCG(4, 0))
	noisy.report = func(x float64) float64 { return x + 0.5*r.NormFloat64() }
	for _, c := range []struct {
		climate
		study experiments.Study
	}{
		{gallery[6], experiments.Study{Resolution: 1}},
		{gallery[7], experiments.Study{Resolution: 1}},
		{gallery[10], experiments.Study{Censor: new(0.3)}},
		{noisy, experiments.Study{ObsError: 0.5}},
	} {
		c.cases = 8000
		raw, treated := c.check(t, r, experiments.Study{}, perfect), c.check(t, r, c.study, perfect)
		warned := slices.ContainsFunc(treated.Remarks, func(n results.Note) bool { return n.Level == results.LevelWarning })
		// The least p-value is that of check.Sigmas, for four comparisons.
		if *raw.Tests[0].PValue > 1e-6 || *treated.Tests[0].PValue < 1e-4/4 || warned {
			t.Errorf("%s: Pearson's p is %v, and %v once treated, with the notes %v", c.name, *raw.Tests[0].PValue, *treated.Tests[0].PValue, treated.Notes)
		}
	}
}

func TestManyPerfectStationsAreSeldomAccusedAndFlawedOnesStandOut(t *testing.T) {
	t.Parallel()
	c, r := gallery[1], rand.New(rand.NewPCG(5, 0))
	files, accusations, stations := effort(6, 150), 0, slices.Repeat([]flaw{perfect}, 50)
	for range files {
		if accused(c.check(t, r, experiments.Study{}, stations...)) {
			accusations++
		}
	}
	atMostTheLevel(t, "files of 50 stations", accusations, files, 1)

	stations[3], stations[40] = flaw{2, 1}, flaw{0, 0.2}
	findings := c.check(t, r, experiments.Study{}, stations...).Findings
	last := findings[len(findings)-1]
	if last.Finding != results.Summary || last.Group != "" || !strings.Contains(last.Text, "S4") || !strings.Contains(last.Text, "S41") {
		t.Errorf("the last finding is %+v", last)
	}
	// Benjamini and Hochberg's q-value, from its definition.
	least := map[string]float64{}
	for _, f := range slices.Backward(findings) {
		if p, seen := least[f.Group]; f.PValue != nil && (!seen || *f.PValue < p) {
			least[f.Group] = *f.PValue
		}
	}
	for _, f := range findings {
		want := 1.0
		for _, p := range least {
			rank := 0.0
			for _, other := range least {
				if other <= p {
					rank++
				}
			}
			if p >= least[f.Group] {
				want = min(want, 50*p/rank)
			}
		}
		if f.PValue != nil {
			check.Near(t, f.Group+" q", *f.QValue, want, 1e-9*want)
		}
		if f.Finding.Accuses() && want > 0.05 {
			t.Errorf("%s is accused at q = %v", f.Group, want)
		}
	}
}

func TestALeadThatIsGivenTooShortGetsAWarning(t *testing.T) {
	t.Parallel()
	c := gallery[3]
	c.told, c.cases = false, 2000
	for given, want := range map[int]bool{1: true, 4: true, 10: false} {
		set := c.check(t, rand.New(rand.NewPCG(6, 0)), experiments.Study{Lead: given}, perfect)
		if slices.Contains(kinds(set), results.Dependence) != want {
			t.Errorf("a lead of 10, given as %d, has the findings %+v", given, set.Findings)
		}
	}
}

func TestABiasThatDwarfsTheClimateMayComeFromUnits(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name              string
		transform, report func(float64) float64
		want              string
	}{
		{"kelvin", celsius, func(c float64) float64 { return c + 273.15 }, "such as K and °C"},
		{"anomalies", func(z float64) float64 { return 0.6 * z }, func(a float64) float64 { return a + 15 }, "may hold anomalies"},
		{"metres", func(z float64) float64 { return math.Exp(z / 4) }, func(m float64) float64 { return 1000 * m }, "different scales"},
		{"a gross bias", celsius, func(c float64) float64 { return c + 2 }, ""},
	} {
		weather := climate{cases: 365, members: 10, lead: 1, told: true, transform: c.transform, report: c.report}
		found := weather.check(t, rand.New(rand.NewPCG(1, 6)), experiments.Study{}, perfect).Findings
		at := slices.IndexFunc(found, func(f results.Finding) bool { return f.Finding == results.Bias })
		if at < 0 || !strings.Contains(found[at].Text, c.want) || strings.Contains(found[at].Text, "units") != (c.want != "") {
			t.Errorf("%s: the findings are %+v", c.name, found)
		}
	}
}

package report

import (
	"fmt"
	"html"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func TestARedrawnReportIsTheSame(t *testing.T) {
	p := results.Provenance{Stream: 3, Settings: "command = 'simulate'\nalpha = [0.01]\n"}
	for name, set := range sets() {
		folder := check.Must(results.ClaimFolder(t.TempDir(), p, results.Terms{}))
		err := folder.Write(set)
		if folder.Close(); err != nil {
			t.Fatal(err)
		}
		loaded, stored, err := results.Load(folder.Path)
		if err != nil {
			t.Fatal(err)
		}
		report := func(set *results.Set, p results.Provenance) string {
			if err := Write(folder.Path, set, p); err != nil {
				t.Fatal(err)
			}
			return string(check.Must(os.ReadFile(folder.Path + "/" + reportFile)))
		}
		if text := report(set, p); text != report(loaded, stored) {
			t.Errorf("%s: the reports differ", name)
		} else if strings.Contains(text, "NaN") || strings.Contains(text, "%!") {
			t.Errorf("%s: the report has a NaN or a bad format", name)
		}
	}
}

func TestFindingsSayWhatTheTablesHold(t *testing.T) {
	plan := sets()["plan"].Plans[1]
	for name, wanted := range map[string][]string{
		"simulate":  {"every rejection is a false alarm", "pearson is not valid, and is fooled by a perfect ensemble: along sd (p = ", "step passes the perfect ensemble: along median"},
		"theory":    {"depart from flat, by these root mean square shares of their height: K = 5, along median", "flat: K = 5, unstratified; and K = 11, unstratified."},
		"calibrate": {"pearson rejects a perfect ensemble too often in 2 of 4 settings. The worst: N = 400, along median", "exchange:2 holds its size in all 4 settings", "Against bias: "},
		"plan":      {fmt.Sprintf("Against bias:0.3: slope reaches 80%% power with %d cases (95%% interval %d to %d)", plan.Cases, *plan.CasesLow, *plan.CasesHigh)},
		"plan-flaw": {"Against bias (N = 200): With 80% power, the smallest flaw detected is " + sets()["plan-flaw"].Plans[0].Flaw + " by pearson"},
		"check":     {"north: " + sets()["check"].Findings[0].Text},
		"audit":     {sets()["audit"].Findings[0].Text},
		"paper":     {"agree in 1 of 2 claims", "The test is fooled (simulated 0.04, predicted 0.05)", "paper is off. The paper lacks a factor of two. See the claim “The step has the height θ” (published 0.5, here 0.25)"},
	} {
		var text string
		for _, f := range findingsOf(sets()[name], 0.05) {
			text += strings.ReplaceAll(f.about+": "+f.text+"\n", "\u00a0", " ")
		}
		for _, want := range wanted {
			if !strings.Contains(text, want) {
				t.Errorf("%s does not say %q, but:\n%s", name, want, text)
			}
		}
	}
}

func TestOnlySoundTestsAreRanked(t *testing.T) {
	rate := func(test string, valid bool, raw, adjusted float64) results.Rate {
		return results.Rate{Cell: results.Cell{World: "fixed", Flaw: "bias:1"}, Test: test, Valid: &valid, Rate: &raw, AdjustedRate: &adjusted, AdjustedSE: new(0.01)}
	}
	for lead, want := range map[float64]string{0.6: "b is the most powerful of the tests that are not known to fail", 0.51: "No test is clearly the most powerful"} {
		got := rateFindings([]results.Rate{rate("a", true, 0.9, 0.5), rate("b", true, 0.6, lead), rate("c", false, 1, 1)})
		if len(got) != 1 || !strings.HasPrefix(got[0].text, want) || strings.Contains(got[0].text, "for c") {
			t.Errorf("got %v, want %q", got, want)
		}
	}
}

func TestARateOfFewAnswersIsNotJudged(t *testing.T) {
	for undefined, want := range map[int64]bool{100: true, 101: false} {
		row := results.Rate{Test: "a", Alpha: 0.05, Consistent: true, Replicates: 1000, Undefined: undefined, Rejections: 45, Rate: new(0.05)}
		if got := fmt.Sprint(rateFindings([]results.Rate{row})); strings.Contains(got, "holds its size") != want || !strings.Contains(got, fmt.Sprint("Up to ", undefined)) {
			t.Errorf("%d undefined: %s", undefined, got)
		}
	}
}

func TestTheLevelIsTheStudys(t *testing.T) {
	set := &results.Set{Tests: []results.Test{{Cell: results.Cell{World: "fixed"}, Test: "g", Valid: new(true), PValue: new(0.03), LogPValue: new(math.Log(0.03))}}}
	for settings, want := range map[string]string{"alpha = [0.01, 0.1]": "g detects no flaw", "alpha = 0.1": "g detects a flaw", "not TOML": "g detects a flaw"} {
		if _, text := written(t, set, settings); !strings.Contains(text, want) {
			t.Errorf("with %s the report does not say %q", settings, want)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	_, text := written(t, sets()["hostile"], "command = '<script>'\n# "+attack)
	for _, bad := range []string{"<script", "<img", "\x00", "\x1b", "\u202e", "\uffff", "\xff"} {
		if strings.Contains(text, bad) {
			t.Errorf("the report has %q", bad)
		}
	}
	if !strings.Contains(html.UnescapeString(text), "north"+chart.Visible(attack)) || strings.Count(text, "<svg") != strings.Count(text, "</svg>") {
		t.Error("the group's label is not shown as it is")
	}
}

func TestClaimsAndAuditsAreShownWhole(t *testing.T) {
	set := &results.Set{Claims: slices.Repeat(sets()["paper"].Claims, maxRows), Audit: slices.Repeat(sets()["audit"].Audit, 6)}
	if _, text := written(t, set, ""); strings.Count(text, `data-column="verdict"`) != len(set.Claims)+len(set.Audit) {
		t.Error("rows are missing")
	}
}

func TestTheRepeatCommandIsQuoted(t *testing.T) {
	got := readStudy("command = 'audit'\nexternal = ['my test.R', 'b.py']\n# a comment\n").repeat("-it's/")
	if want := `mcelab run './-it'\''s/study.toml' --external 'my test.R' --external b.py`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestWords(t *testing.T) {
	for _, c := range [][2]string{
		{count(-123456), "-123,456"}, {count(1000), "1,000"}, {digits(12345.6, 3), "12346"}, {percent(0.05), "5%"}, {number(math.Inf(-1)), "−∞"},
		{pValue(math.Log(0.0312)), "p\u00a0=\u00a00.031"}, {pValue(math.Log(9.99) - 1000*math.Ln10), "p\u00a0=\u00a01.0e−999"},
		{list([]string{"a", "b", "c"}), "a, b and c"}, {list(strings.Fields("a b c d e f g h")), "a, b, c, d, e, f and 2 more"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

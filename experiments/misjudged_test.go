//go:build reference

package experiments

import (
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
)

// The right answers are those of cases/README.md and archives/README.md in the reference folder.
func TestFindingsOfFilesThatAreEasilyMisjudged(t *testing.T) {
	t.Parallel()
	type kinds = []results.FindingKind
	for _, c := range []struct {
		file, settings string
		findings       kinds
		warning, words string
	}{
		{"cases/no-power-all-outside.csv", "lead=14", kinds{results.Bias}, "", "too low"},
		{"cases/spread-contradiction.csv", "", kinds{results.Shape}, "", "0.40 times"},
		{"cases/pooled-leads.csv", "", kinds{results.Nothing}, "mix the lead times", ""},
		{"cases/pooled-leads.csv", "by=lead", kinds{results.Spread, results.Spread, results.Summary}, "", "too large"},
		{"cases/pooled-stations-skill.csv", "", kinds{results.Nothing}, "how the sites differ", ""},
		{"cases/fill-888888.csv", "obs=observation", kinds{results.Untestable}, "--na -888888", ""},
		{"cases/fill-9999.csv", "", kinds{results.Untestable}, "--na -9999", ""},
		{"cases/no-observations.csv", "", kinds{results.Untestable}, "control run", ""},
		{"cases/probabilities-as-members.csv", "", kinds{results.Untestable}, "probabilities", ""},
		{"archives/innsbruck_temp.csv", "", kinds{results.Bias, results.Spread}, "", "too low"},
		// Its gauge reports tenths below 1 mm, and whole millimetres above.
		{
			"archives/innsbruck_rain.csv", "", kinds{results.Bias, results.Spread, results.Dependence},
			"mostly come in steps of 1", "too small",
		},
	} {
		set := run(t, CheckCommand, c.settings+" file=../../shared/"+c.file)
		var found kinds
		var text, warnings string
		for _, f := range set.Findings {
			if f.Finding != results.Caution {
				found, text = append(found, f.Finding), text+f.Text+"\n"
			}
		}
		for _, n := range set.Remarks {
			if n.Level == results.LevelWarning {
				warnings += n.Text + "\n"
			}
		}
		if !slices.Equal(found, c.findings) || !strings.Contains(text, c.words) || !strings.Contains(warnings, c.warning) {
			t.Errorf("%s %s has the findings %v:\n%s%s", c.file, c.settings, found, warnings, text)
		}
	}
}

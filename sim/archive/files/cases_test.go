//go:build reference

package files

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

const sharedCases = "../../../../shared/cases/"

// crps is the mean over cases of E|X − y| − E|X − X′|/2.
func crps(rows [][]float64) (mean float64) {
	for _, row := range rows {
		k := float64(len(row) - 1)
		for _, x := range row[1:] {
			mean += math.Abs(x-row[0]) / k
			for _, other := range row[1:] {
				mean -= math.Abs(x-other) / (2 * k * k)
			}
		}
	}
	return mean / float64(len(rows))
}

func readCase(t *testing.T, name string, o Options) *Data {
	t.Helper()
	d, err := Read(t.Context(), sharedCases+name, o)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// The right answers are those of the reference folder's cases/README.md. A figure of 0 is one that it does not give.
func TestFilesThatWereOnceMisread(t *testing.T) {
	for _, c := range []struct {
		file           string
		options        Options
		cases, members int
		crps           float64
		warning        NoteKind
		words          string
	}{
		{"control-as-obs.csv", Options{}, 0, 4, 3.511531, membersLeftOutNote, "temperature_2m,"},
		{"no-observations.csv", Options{}, 0, 5, 0, DoubtfulObservation, "control run"},
		{"control-dropped.csv", Options{}, 0, 5, 0, membersLeftOutNote, "left out temperature_2m (°C)"},
		{"lagged-members.csv", Options{}, 0, 6, 0.577037, "", ""},
		{"long-sample-id.csv", Options{}, 30, 5, 0.553920, "", ""},
		{"long-ids-per-case.csv", Options{}, 30, 4, 0.728021, "", ""},
		{"long-obs-only-row.csv", Options{}, 6, 4, 0.823021, droppedNote, "dropped 1 of 7"},
		{"long-integer-covariate.csv", Options{}, 100, 4, 0.814813, "", ""},
		{"fill-888888.csv", Options{}, 0, 4, 0, SuspectValues, "--na -888888"},
		{"fill-888888.csv", Options{NA: []string{"-888888"}}, 57, 4, 0.789101, droppedNote, "dropped 3"},
		{"fill-9999.csv", Options{}, 0, 6, 0, SuspectValues, "--na -9999"},
		{"probabilities-as-members.csv", Options{}, 0, 3, 0, NotMembers, "probabilities"},
		{"hidden-sheet.xlsx", Options{}, 400, 5, 0, "", ""},
		{"met-orank.txt", Options{}, 30, 6, 0.548574, RepeatedTimes, "OBS_SID"},
		{"met-orank.stat", Options{}, 30, 6, 0.548574, RepeatedTimes, "OBS_SID"},
		{"two-row-header.csv", Options{}, 30, 5, 0.651827, "", ""},
		{"pooled-leads.csv", Options{}, 0, 8, 0, MixedLeads, "--by lead"},
		{"pooled-stations-skill.csv", Options{}, 0, 10, 0, RepeatedTimes, "--by station"},
		{"spread-contradiction.csv", Options{}, 0, 8, 0, "", ""},
		{"no-power-all-outside.csv", Options{}, 0, 10, 0, "", ""},
	} {
		d := readCase(t, c.file, c.options)
		rows := rowsOf(d.Groups[0].Complete(1, 1))
		if c.cases > 0 && len(rows) != c.cases || len(rows[0])-1 != c.members {
			t.Errorf("%s: %d cases of %d members", c.file, len(rows), len(rows[0])-1)
		}
		if c.crps > 0 {
			check.Near(t, c.file, crps(rows), c.crps, 5.1e-7)
		}
		for _, n := range d.Remarks {
			if n.Warning != (n.Kind == c.warning) {
				t.Errorf("%s: %+v", c.file, n)
			}
		}
		if !strings.Contains(said(d, c.warning), c.words) {
			t.Errorf("%s: the notes %q lack %q", c.file, d.Notes, c.words)
		}
	}
}

func TestFilesThatMustBeRefused(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"uncalculated-formulas.xlsx", Options{}, "cell A2 has a formula that was never calculated"},
		{"boolean-member.xlsx", Options{}, "cell C5 is TRUE"},
	} {
		if _, err := Read(t.Context(), sharedCases+c.file, c.options); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", c.file, err)
		}
	}
	long := strings.Replace(string(check.Must(os.ReadFile(sharedCases+"long-sample-id.csv"))), "sample_id", "k", 1)
	if _, err := readString(t, long, Options{Ensemble: []string{"predicted"}}); !strings.Contains(fmt.Sprint(err),
		"--member") {
		t.Errorf("as one member: %v", err)
	}
}

func TestGroupsOfFilesThatWereOnceMisread(t *testing.T) {
	for _, c := range []struct{ file, by, want string }{
		{"merged-cells.xlsx", "station", "A 200|B 200|"},
		{"duration-label.parquet", "step", "24h 20|48h 20|"},
		{"time-zone-label.parquet", "g", "2020-01-01 "},
	} {
		got := ""
		for _, g := range readCase(t, c.file, Options{By: []string{c.by}}).Groups {
			got += fmt.Sprint(g.Label, " ", len(g.complete), "|")
		}
		if !strings.HasPrefix(got, c.want) || strings.Contains(got, ":") {
			t.Errorf("%s: %s", c.file, got)
		}
	}
	for i, g := range readCase(t, "pooled-leads.csv", Options{By: []string{"lead"}}).Groups {
		if lead, how := g.Lead(); lead != i+1 {
			t.Errorf("lead %s is %d cases: %s", g.Label, lead, how)
		}
	}
}

func TestSinglePrecisionAgreesWithPandasCSV(t *testing.T) {
	const script = "import pandas, sys; pandas.read_parquet(sys.argv[1]).to_csv(sys.stdout, index=False)"
	for _, name := range []string{"float32-members.parquet", "float32-threshold.parquet"} {
		csv := check.Must(exec.CommandContext(t.Context(), "../../../.cache/readers/bin/python", "-c", script,
			sharedCases+name).Output())
		want := rowsOf(check.Must(readString(t, string(csv), Options{})).Groups[0].Complete(1, 1))
		if !slices.EqualFunc(rowsOf(readCase(t, name, Options{}).Groups[0].Complete(1, 1)), want, slices.Equal) {
			t.Errorf("%s: other numbers", name)
		}
	}
	brier, rows := 0.0, rowsOf(readCase(t, "float32-threshold.parquet", Options{}).Groups[0].Complete(1, 1))
	for _, row := range rows {
		miss := 0.0
		for i, x := range row {
			if x > 0.1 && i == 0 {
				miss--
			} else if x > 0.1 {
				miss += 1 / float64(len(row)-1)
			}
		}
		brier += miss * miss / float64(len(rows))
	}
	check.Near(t, "the Brier score", brier, 0.118, 1e-9)
}

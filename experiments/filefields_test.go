package experiments

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

const twoFields = "world=field:4:2:0.7:2 flaw=range:0.4 baseline-flaw=bias:0.3 members=5 cases=300 "

func sameTests(t *testing.T, got, want []results.Test) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	for i, w := range want {
		check.Close(t, w.Test+" "+w.Prerank, *got[i].Statistic, *w.Statistic, 1e-9)
		if g := got[i]; g.Test != w.Test || g.Prerank != w.Prerank || *g.Valid != *w.Valid || *g.DOF != *w.DOF {
			t.Errorf("got %+v, want %+v", g, w)
		}
	}
}

// withoutRows returns a copy of a generated file that lacks some rows, counted from 0.
func withoutRows(t *testing.T, path string, drop func(row int) bool) string {
	return rewritten(t, path, func(rows []string) []string {
		row := -1
		return slices.DeleteFunc(rows, func(string) bool { row++; return drop(row) })
	})
}

func TestACheckComparesFieldsAsSimulateDoes(t *testing.T) {
	t.Parallel()
	file := " strata=none lead=2 baseline=baseline* file=" + generated(t, twoFields)
	for analysis, measures := range map[string]string{
		"tests=dm:energy,dm:variogram,dm": "energy,variogram,crps_fair",
		"tests=dm,exchange:2 prerank=mean,variance": "crps_fair of the pre-rank mean," +
			"crps_fair of the pre-rank variance",
	} {
		got := run(t, CheckCommand, analysis+file)
		want := run(t, SimulateCommand, twoFields+"pool=true strata=none "+analysis).Tests
		sameTests(t, got.Tests, want)
		want = slices.DeleteFunc(want, func(r results.Test) bool { return r.Stratum > 0 || r.Test == "exchange:2" })
		sentences := got.Findings[len(got.Findings)-len(want):]
		for i, measure := range strings.Split(measures, ",") {
			check.Close(t, measure, *got.Comparisons[i].PValue, *want[i].PValue, 1e-9)
			if !strings.Contains(sentences[i].Text, " "+measure+" is ") {
				t.Errorf("%s: %s", measure, sentences[i].Text)
			}
		}
	}
	_, err := do(t.Context(), CheckCommand, study(CheckCommand, "prerank=band-depth"+file))
	if err == nil || !strings.Contains(err.Error(), "not on one scale") {
		t.Errorf("two systems under a relative pre-rank: %v", err)
	}
}

func TestTestsOfFieldsReadOnlyWholeTimes(t *testing.T) {
	t.Parallel()
	const analysis = "tests=dm:energy,mst pool=true lead=2 baseline=baseline* file="
	path := generated(t, twoFields)
	gaps := run(t, CheckCommand, analysis+withoutRows(t, path, func(row int) bool { return row%40 == 1 }))
	sameTests(t, gaps.Tests,
		run(t, CheckCommand, analysis+withoutRows(t, path, func(row int) bool { return row%40 < 4 })).Tests)
	if gaps.Comparisons[0].Times != 270 || !hasNoteOf(gaps, notes.WholeFields) {
		t.Errorf("%+v, with the notes %+v", gaps.Comparisons, gaps.Remarks)
	}
	ragged := withoutRows(t, path, func(row int) bool { return row%4 == row/4%4 })
	for _, settings := range []string{"tests=dm:energy", "pool=true"} {
		_, err := do(t.Context(), CheckCommand, study(CheckCommand, settings+" baseline=baseline* file="+ragged))
		if err == nil || !strings.Contains(err.Error(), "whole fields") {
			t.Errorf("%s without a whole time: %v", settings, err)
		}
	}
}

func TestACheckGivesFieldsToTestsOfEitherOnlyIfAsked(t *testing.T) {
	t.Parallel()
	const model, analysis = "world=field:4:2 flaw=range:0.2 members=5 cases=300 ", "strata=none tests=mst "
	file := "file=" + generated(t, model)
	rows, fields := run(t, CheckCommand, analysis+file), run(t, CheckCommand, analysis+"pool=true "+file)
	if *rows.Tests[0].Valid || !hasNoteOf(rows, notes.PooledRows) {
		t.Errorf("%+v, with the notes %+v", rows.Tests, rows.Remarks)
	}
	sameTests(t, fields.Tests, run(t, SimulateCommand, model+analysis+"pool=true").Tests)
	if hasNoteOf(fields, notes.PooledRows) {
		t.Errorf("%+v", fields.Remarks)
	}
}

func TestPreranksOfAResampledFileHaveTheRatesOfItsWorld(t *testing.T) {
	t.Parallel()
	// A bias moves every member alike, so the file's own means do not enter. Its spreads do, and have
	// a relative error of 11% at each site, which changes the mean shift by under 1%.
	const model, replicates = "world=field:3:2 ", 1500
	const analysis = " members=5 cases=300 flaw=none,bias:0.12 prerank=mean,band-depth tests=exchange:2 replicates="
	file := withoutRows(t, generated(t, model+"members=40 cases=1500"), func(row int) bool { return row%60 == 4 })
	got := run(t, CalibrateCommand, fmt.Sprint("world=archive:", file, analysis, replicates))
	for i, want := range run(t, CalibrateCommand, fmt.Sprint(model, analysis, replicates)).Rates {
		r := got.Rates[i]
		check.Near(t, r.Flaw+" under "+r.Prerank, *r.Rate, *want.Rate,
			check.Sigmas(4)*math.Hypot(*r.RateSE, *want.RateSE))
		if r.Consistent != want.Consistent || !*r.Valid {
			t.Errorf("%+v", r)
		}
	}
	if !slices.ContainsFunc(got.Remarks,
		func(n results.Note) bool { return strings.Contains(n.Text, "1425 of 1500") }) {
		t.Errorf("%+v", got.Remarks)
	}
}

func TestAResampledFileSaysThatItsLeadIsOne(t *testing.T) {
	t.Parallel()
	for days, want := range map[int]results.NoteLevel{1: results.LevelNote, 3: results.LevelWarning} {
		text := "start,valid,station,obs,m1,m2,m3\n"
		for row := range 40 {
			text += fmt.Sprintf("2020-01-%02d,2020-01-%02d,s%d,%d,%d,%d,%d\n", 1+row/2, 1+row/2+days, row%2,
				row%7, row%3, row%5, row%11)
		}
		path := filepath.Join(t.TempDir(), "network.csv")
		must(t, os.WriteFile(path, []byte(text), 0o600))
		said := run(t, PlanCommand, "pool=true flaw=bias:1 tests=exchange:1 replicates=100 world=archive:"+path).Remarks
		if !slices.ContainsFunc(said, func(n results.Note) bool {
			return n.Kind == notes.Lead && n.Level == want && strings.Contains(n.Text, "times independently")
		}) {
			t.Errorf("%d days ahead: %+v", days, said)
		}
	}
}

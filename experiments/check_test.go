package experiments

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
)

// generated writes a simulated archive, and returns its path.
func generated(t *testing.T, settings string) string {
	var text strings.Builder
	must(t, archive.WriteCSV(t.Context(), &text, prepared(GenerateCommand, settings).Archive()))
	path := filepath.Join(t.TempDir(), "Archive.csv")
	must(t, os.WriteFile(path, []byte(text.String()), 0o600))
	return path
}

func TestACheckGivesWhatSimulateDoesForTheSameArchive(t *testing.T) {
	t.Parallel()
	const model, analysis = "world=ar1:0.7:2 flaw=spread:0.8 members=6 cases=700 ", "strata=none,sd,median groups=3 tests=g,exchange:2 threshold=0.5 "
	simulated := run(t, SimulateCommand, model+analysis+"scores=true")
	checked := run(t, CheckCommand, analysis+"lead=2 file="+generated(t, model))
	for i, got := range checked.Tests {
		want := simulated.Tests[i]
		if got.Cell = want.Cell; !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	for _, got := range checked.Scores {
		want := simulated.Scores[slices.IndexFunc(simulated.Scores, func(s results.Score) bool { return s.Score == got.Score })]
		if got.Cell = want.Cell; !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if len(checked.Tests) != len(simulated.Tests) || len(checked.Scores) < 20 {
		t.Errorf("%d tests and %d scores", len(checked.Tests), len(checked.Scores))
	}
	check.Near(t, "2N·R", 2*700**checked.Strata[0].R, *checked.Tests[0].Statistic, 1e-9)
}

func TestFindingsNameTheFlaw(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		model, analysis string
		want            []string
	}{
		{"flaw=bias:0.3", "", []string{"Overall, the forecasts are too high"}},
		{"flaw=bias:-0.3+spread:1.4", "", []string{"Overall, the forecasts are too low", "Overall, the spread is too large"}},
		{"flaw=spread:0.7", "strata=median", []string{"Overall, the spread is too small"}},
		{"flaw=bias:1.5", "", []string{"too high", "which the bias may explain"}},
		{"flaw=bias:3+spread:0.5", "", []string{"too high", "spread is too small", "That ratio is the evidence here"}},
		{"flaw=regime-bias:0.4", "strata=column:TRUE_MEAN", []string{"1 of 2 along column:TRUE_MEAN, the forecasts are too low", "2 of 2 along column:TRUE_MEAN, the forecasts are too high"}},
		{"world=ar1:0.95:4", "", []string{"as at a lead of 4"}},
		{"flaw=shape:lognormal:1.5+bias:0.05", "", []string{"the other way, which points to a wrong shape"}},
	} {
		text, cases := "", "cases=4000 "
		if strings.Contains(c.model, "shape") {
			cases = "cases=40000 " // by theory its slope is then 8.5 standard errors
		}
		for _, f := range run(t, CheckCommand, c.analysis+" file="+generated(t, cases+c.model)).Findings {
			text += f.Text + "\n"
		}
		for _, want := range c.want {
			if !strings.Contains(text, want) {
				t.Errorf("%s: %q is not in\n%s", c.model, want, text)
			}
		}
	}
}

func TestTheLabRunsOnAUsersClimate(t *testing.T) {
	t.Parallel()
	path := generated(t, "family=rain:0.4 members=9 cases=2000")
	rates := run(t, CalibrateCommand, "flaw=none,spread:0.7 cases=500 strata=sd,column:true_sd tests=exchange:2 replicates=1000 world=archive:"+path).Rates
	for _, r := range rates {
		if r.Members != 8 || r.Consistent != (r.Flaw == "none") || !r.Consistent && JudgeSize(r) != TooHigh {
			t.Errorf("%+v", r)
		}
		if r.Consistent {
			check.Near(t, r.Criterion+" size", *r.Rate, 0.05, check.Sigmas(2)*check.ShareError(0.05, 1000))
		}
	}
	before := prepared(PlanCommand, "flaw=spread:0.7 world=archive:"+path).Name()
	must(t, os.Rename(generated(t, "family=rain:0.4 members=9 cases=2000 seed=2"), path))
	if prepared(PlanCommand, "flaw=spread:0.7 world=archive:"+path).Name() == before {
		t.Error("other data make the same study")
	}
}

func TestTheEarlierForecastFollowsTheCasesThatAreScored(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "gaps.csv")
	// In the whole cases both members lie below the earlier ones. In the others they lie above.
	must(t, os.WriteFile(path, []byte("obs,m1,m2,old1,old2\n0,NA,9,3,4\n0,1,2,3,4\n0,8,9,NA,4\n0,5,6,7,8\n"), 0o600))
	for _, rule := range []string{"drop", "available"} {
		var counts []float64
		for _, p := range run(t, CheckCommand, "earlier=old* missing="+rule+" file="+path).Diagrams {
			if p.Diagram == "time_consistency" {
				counts = append(counts, *p.Count)
			}
		}
		if !slices.Equal(counts, []float64{2, 0, 0}) {
			t.Errorf("under %s the histogram has the counts %v", rule, counts)
		}
	}
}

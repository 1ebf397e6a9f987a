package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// The reference rates come from a NumPy program, with standard errors of 0.3% for a size and 0.5% for a power.
func TestPooledSitesHaveTheReferenceSizesAndPowers(t *testing.T) {
	t.Parallel()
	const replicates = 2000
	for settings, want := range map[string][]float64{
		"world=field:50:5 members=20 cases=30,60":                 {0.051, 0.053},
		"world=field:50:5 members=20 cases=60,66 flaw=spread:0.9": {0.763, 0.821},
		"world=field:50:5 members=20 cases=365":                   {0.047},
		"world=field:20:5:0.9:3 members=10 cases=365":             {0.051},
	} {
		for i, r := range run(t, CalibrateCommand,
			fmt.Sprint(settings, " pool=true tests=exchange:2 replicates=", replicates)).Rates {
			theirs := 0.005
			if r.Consistent {
				theirs = 0.003
			}
			check.Near(t, settings, *r.Rate, want[i],
				check.Sigmas(6)*math.Hypot(theirs, check.ShareError(want[i], replicates)))
			if !*r.Valid {
				t.Errorf("%s: %+v", settings, r)
			}
		}
	}
}

func TestTooFewTimesAreNotValid(t *testing.T) {
	t.Parallel()
	// The first archive's sites move as one, and the second has nine lead times' worth of data.
	for _, settings := range []string{"world=field:8:100 cases=28 tests=exchange:3",
		"world=field:8:2:0.9:10 cases=90 tests=exchange:2"} {
		r := run(t, CalibrateCommand, settings+" pool=true replicates=100").Rates[0]
		if *r.Valid || !strings.Contains(r.Note, "too few times") {
			t.Errorf("%s: %+v", settings, r)
		}
	}
	found := run(t, CheckCommand, "lead=10 file="+generated(t, "world=field:30:2:0.9:10 cases=40")).Findings
	if last := found[len(found)-1]; last.Finding != results.Untestable ||
		!strings.Contains(last.Text, "40 times at a lead of 10") {
		t.Errorf("%+v", found)
	}
	found = run(t, CheckCommand, "lead=10 file="+generated(t, "world=field:30:2:0.9:10 cases=100 flaw=bias:2")).Findings
	if !slices.ContainsFunc(found, func(f results.Finding) bool { return f.Finding == results.Bias }) ||
		!slices.ContainsFunc(found, func(f results.Finding) bool {
			return strings.Contains(f.Text, "only 100 times")
		}) {
		t.Errorf("%+v", found)
	}
}

// rewritten returns a copy of a CSV file with other rows.
func rewritten(t *testing.T, path string, change func(rows []string) []string) string {
	lines := strings.Split(strings.TrimSpace(string(check.Must(os.ReadFile(path)))), "\n")
	path = filepath.Join(t.TempDir(), "changed.csv")
	must(t, os.WriteFile(path, []byte(lines[0]+"\n"+strings.Join(change(lines[1:]), "\n")+"\n"), 0o600))
	return path
}

func sameScores(t *testing.T, got, want *results.Set, names ...string) {
	t.Helper()
	for _, name := range names {
		named := func(s results.Score) bool { return s.Score == name }
		a, b := got.Scores[slices.IndexFunc(got.Scores, named)], want.Scores[slices.IndexFunc(want.Scores, named)]
		check.Close(t, name, *a.Value, *b.Value, 1e-9)
		check.Close(t, name+"'s error", *a.SE, *b.SE, 1e-9)
	}
}

func TestACheckOfAFieldInAnyOrderGivesWhatSimulateDoes(t *testing.T) {
	t.Parallel()
	const model, analysis = "world=field:7:3:0.7:2 flaw=spread:0.8 members=6 cases=300 ",
		"strata=none,sd,median tests=g,exchange:2 "
	want, path := run(t, SimulateCommand, model+analysis+"pool=true scores=true"), generated(t, model)
	shuffled := rewritten(t, path, func(rows []string) []string {
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		return rows
	})
	for _, file := range []string{path, shuffled} {
		got := run(t, CheckCommand, analysis+"lead=2 file="+file)
		for i, test := range want.Tests {
			check.Close(t, test.Test+" along "+test.Criterion, *got.Tests[i].Statistic, *test.Statistic, 1e-9)
			if *got.Tests[i].Valid != (test.Test != "g") || got.Tests[i].Note != test.Note {
				t.Errorf("got %+v, want %+v", got.Tests[i], test)
			}
		}
		for i, bar := range want.Histograms {
			check.Close(t, "a bar's error", *got.Histograms[i].FrequencySE, *bar.FrequencySE, 1e-9)
		}
		sameScores(t, got, want, "crps", "bias", "brier_skill", "roc_area", "rps")
	}
	estimated := run(t, EstimateCommand, model+"pool=true statistics=crps,brier replicates=1 keep-replicates=true "+
		"truth=crps=0,brier=0")
	for _, e := range estimated.Estimates {
		score := want.Scores[slices.IndexFunc(want.Scores,
			func(s results.Score) bool { return s.Score == e.Statistic })]
		check.Close(t, "the estimate of "+e.Statistic, *e.Mean, *score.Value, 1e-9)
	}
}

func TestCopiesOfASiteAddNoPrecision(t *testing.T) {
	t.Parallel()
	const copies = 8
	path := generated(t, "world=ar1:0.8:1 members=5 cases=900")
	text := strings.Replace(string(check.Must(os.ReadFile(path))), "case,", "site,case,", 1)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	network := func(sites int) *results.Set {
		return run(t, CheckCommand, "file="+rewritten(t, path, func(rows []string) (all []string) {
			for site := range sites {
				for _, row := range rows {
					all = append(all, fmt.Sprint(site, ",", row))
				}
			}
			return all
		}))
	}
	one, many := network(1), network(copies)
	for _, name := range []string{"bias", "crps", "brier"} {
		named := func(s results.Score) bool { return s.Score == name }
		a, b := many.Scores[slices.IndexFunc(many.Scores, named)], one.Scores[slices.IndexFunc(one.Scores, named)]
		// One site's error is never less than that of independent cases, which a jackknife of 20 batches may undercut.
		check.Near(t, name+"'s errors' ratio", math.Log(*a.SE / *b.SE), 0, check.Sigmas(3)/math.Sqrt(2*19))
	}
	for i, bar := range many.Histograms {
		check.Close(t, "the design effect", *bar.DesignEffect, copies*900.0/899, 1e-9)
		check.Close(t, "a bar's error", *bar.FrequencySE, *one.Histograms[i].FrequencySE*math.Sqrt(900.0/899), 1e-9)
	}
}

func TestPooledErrorsAreThoseBetweenReplicates(t *testing.T) {
	t.Parallel()
	const replicates, model = 300, "world=field:12:6 members=4 cases=120 pool=true "
	var frequencies, variances []float64
	inside := 0.0
	for replicate := 1; replicate <= replicates; replicate++ {
		bars := run(t, SimulateCommand, fmt.Sprint(model, "strata=none tests=exchange:1 replicate=",
			replicate)).Histograms
		frequencies, variances = append(frequencies, *bars[0].Frequency),
			append(variances, *bars[0].FrequencySE**bars[0].FrequencySE)
		if !slices.ContainsFunc(bars, func(b results.Histogram) bool { return *b.Nu < *b.NuLow || *b.Nu > *b.NuHigh }) {
			inside++
		}
	}
	check.Near(t, "the variance claimed, over that seen", stat.Mean(variances, nil)/stat.Variance(frequencies, nil), 1,
		check.Sigmas(4)*math.Sqrt(2.0/replicates))
	check.Near(t, "the coverage of ν's band", inside/replicates, 0.95,
		check.Sigmas(4)*check.ShareError(0.95, replicates))
	for _, e := range run(t, EstimateCommand, model+"statistics=bias strata=sd truth=bias=0 replicates=1000 "+
		"truth-cases=20000").Estimates {
		check.Near(t, "the coverage of the bias", *e.Coverage, 0.95, check.Sigmas(4)*check.ShareError(0.95, 1000))
	}
}

func TestAPerfectNetworkIsSeldomAccused(t *testing.T) {
	t.Parallel()
	const archives = 150
	accused, r := 0.0, rand.New(rand.NewPCG(3, 4))
	for replicate := 1; replicate <= archives; replicate++ {
		path := generated(t, fmt.Sprint("world=field:10:20:0.7:2 members=4 cases=120 replicate=", replicate))
		path = rewritten(t, path, func(rows []string) []string {
			r.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
			return rows[:len(rows)/2]
		})
		if slices.ContainsFunc(run(t, CheckCommand, "lead=2 strata=none,sd file="+path).Findings,
			func(f results.Finding) bool {
				return f.Finding == results.Bias || f.Finding == results.Spread || f.Finding == results.Shape
			}) {
			accused++
		}
	}
	if share := accused / archives; share > 0.051+check.Sigmas(1)*check.ShareError(0.051, archives) {
		t.Errorf("%.1f%% are accused", 100*share)
	}
}

func TestPlansForPooledSitesHaveTheirPower(t *testing.T) {
	t.Parallel()
	file := generated(t, "world=field:6:2 members=6 cases=500")
	for settings, engine := range map[string]string{
		"world=field:6:2:0.5:2 members=5 flaw=spread:0.94 ": results.Asymptotic,
		"world=archive:" + file + " flaw=bias:0.2 ":         "members",
	} {
		settings += "pool=true tests=exchange:2 "
		p := run(t, PlanCommand, settings+"quick=true per-year=365").Plans[0]
		if p.Engine != engine || *p.Years != float64(p.Cases)/365 {
			t.Fatalf("%s: %+v", settings, p)
		}
		// The search has 1000 replicates at its last stage, and the law is no less precise.
		r := run(t, CalibrateCommand, fmt.Sprint(settings, "replicates=1500 cases=", p.Cases)).Rates[0]
		check.Near(t, settings, *r.Rate, 0.8, check.Sigmas(2)*math.Hypot(check.ShareError(0.8, 1500),
			check.ShareError(0.8, 1000)))
	}
}

func TestPooledShardsMergeIntoTheWholeStudy(t *testing.T) {
	t.Parallel()
	const settings = "world=field:9:2:0.5:2,varying pool=true family=rain:0.4 flaw=none,bias:0.2 cases=40,300 " +
		"strata=sd tests=exchange:2 replicates=30 keep-replicates=true "
	want, folder := run(t, CalibrateCommand, settings+"workers=1"), t.TempDir()
	for index := 1; index <= 3; index++ {
		check.Must(doJob(t.Context(), prepared(CalibrateCommand, settings+"workers=3"), folder,
			Shard{Index: index, Count: 3}))
	}
	if got, _ := merge(t, folder); !reflect.DeepEqual(got.Replicates, want.Replicates) || len(got.Replicates) != 240 {
		t.Error("the shards' replicates are not the whole study's")
	}
	alone := run(t, CalibrateCommand, strings.Replace(settings, "field:9:2:0.5:2,varying pool=true", "varying", 1))
	if !reflect.DeepEqual(alone.Replicates, want.Replicates[120:]) {
		t.Error("pooling changes a world of one site")
	}
}

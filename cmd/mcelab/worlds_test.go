//go:build interpreters && unix

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func rowsOf[Row any](t *testing.T, line, table string) (rows []Row) {
	t.Helper()
	var tables map[string]json.RawMessage
	if err := json.Unmarshal([]byte(mustCall(t, line+" --format json")), &tables); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(tables[table], &rows); err != nil {
		t.Fatalf("%s: %s: %v", line, table, err)
	}
	return rows
}

// The world varying, with the flaw bias:b+spread:s.
var restated = map[string]string{
	"inr.R": `world <- function(n, k, b = 0, s = 1) {
  mu <- runif(n, -1, 1); sigma <- runif(n, 1, 2)
  list(obs = rnorm(n, mu, sigma), ens = matrix(rnorm(n * k, mu + b * sigma, s * sigma), n),
       consistent = b == 0 && s == 1)
}`,
	"inpython.py": `import numpy as np
def world(n, k, b=0, s=1):
    g = np.random.default_rng()
    mu, sigma = g.uniform(-1, 1, n), g.uniform(1, 2, n)
    return dict(obs=g.normal(mu, sigma), ens=g.normal(mu + b * sigma, s * sigma, (k, n)).T,
                consistent=b == 0 and s == 1)
`,
}

func TestInterpretersRestateABuiltInWorld(t *testing.T) {
	withInterpreters(t)
	const replicates = 4000
	type rate struct {
		Criterion, Test string
		Rate            float64
		Consistent      bool
	}
	study := fmt.Sprint("calibrate --members 7 --cases 300 --strata none,median,sd --no-report --replicates ", replicates)
	want := rowsOf[rate](t, study+" --flaw none,spread:0.9,bias:0.1,bias:0.1+spread:0.9", "rates")
	for file, text := range restated {
		write(t, file, text)
		name, _, _ := strings.Cut(file, ".")
		own := " --param b=0,0.1 --param s=1,0.9 --world " + name + " --external " + file
		got, worst := rowsOf[rate](t, study+own, "rates"), 0.0
		if len(got) != len(want) {
			t.Fatalf("%s has %d rates, want %d", file, len(got), len(want))
		}
		for i, g := range got {
			se := math.Sqrt2 * check.ShareError((g.Rate+want[i].Rate)/2, replicates)
			check.Near(t, fmt.Sprint(file, g), g.Rate, want[i].Rate, check.Sigmas(2*len(want))*se)
			if g.Test != want[i].Test || g.Criterion != want[i].Criterion || g.Consistent != want[i].Consistent {
				t.Errorf("%s: got %+v, want %+v", file, g, want[i])
			}
			if se > 0 {
				worst = max(worst, math.Abs(g.Rate-want[i].Rate)/se)
			}
		}
		t.Logf("%s: the largest of %d differences is %.1f standard errors", file, len(got), worst)
	}
}

func TestInterpretersDrawTheSameWorldForAnyWorkersAndShards(t *testing.T) {
	withInterpreters(t)
	for file, text := range restated {
		write(t, file, text)
		name, _, _ := strings.Cut(file, ".")
		model := " --cases 40 --members 3 --flaw spread:0.8 --world " + name + " --external " + file
		study := "calibrate --tests pearson --param b=0,0.5 --keep-replicates --no-report" + model
		want := mustCall(t, study+" --format json --replicates 30 --workers 1 --out one-"+name)
		mustCall(t, study+" --replicates 11 --workers 3 --out more-"+name)
		for _, shard := range []string{"2/2", "1/2"} {
			mustCall(t, fmt.Sprintf("run one-%s/study.toml --external %s --shard %s --out shards-%[1]s", name, file, shard))
		}
		if mustCall(t, study+" --format json --replicates 30 --workers 3 --out more-"+name) != want ||
			mustCall(t, "merge --format json shards-"+name) != want {
			t.Errorf("%s: resuming or shards change the tables", file)
		}
		kept := tableOf(t, "show one-"+name, "replicates", "pearson")[30+16]
		mustCall(t, "generate --param b=0.5 --replicate 17 --file "+name+".csv"+model)
		redrawn := tableOf(t, "check "+name+".csv --tests pearson --lead 1", "tests", "pearson")[0]
		check.Near(t, "the p-value of the redrawn archive", *redrawn.P, *kept.P, 1e-12)
	}
}

func TestInterpretersCarryFieldsColumnsAndBaselines(t *testing.T) {
	withInterpreters(t)
	for file, text := range map[string]string{
		"a.R": `world <- function(n, k) {
  at <- function(m) outer(outer(1:n, 10 * 1:m, "+"), c(100, 200), "+")
  list(obs = matrix(1:(2 * n), n), ens = at(k), baseline = -at(3), columns = data.frame(z = 0.5 * 1:n), lead = 2)
}
test <- function(obs, ens, stratum, baseline, unit = 1) -baseline[2, 3] / unit`,
		"a.py": `import numpy as np
def world(n, k):
    at = lambda m: np.add.outer(np.add.outer(np.arange(1, n + 1), 10 * np.arange(1, m + 1)), [100, 200])
    obs = np.arange(1, 2 * n + 1).reshape(2, n).T
    return dict(obs=obs, ens=at(k), baseline=-at(3), columns=dict(z=np.arange(1, n + 1) / 2), lead=2)
def test(obs, ens, stratum, baseline, unit=1):
    return -baseline[1, 2] / unit
`,
	} {
		write(t, file, text)
		const want = "case,component,obs,m1,m2,baseline1,baseline2,baseline3,z\n" +
			"1,1,1,111,121,-111,-121,-131,0.5\n1,2,3,211,221,-211,-221,-231,0.5\n" +
			"2,1,2,112,122,-112,-122,-132,1\n2,2,4,212,222,-212,-222,-232,1\n"
		if got := mustCall(t, "generate --world a --cases 2 --members 2 --external "+file); got != want {
			t.Errorf("%s draws\n%s", file, got)
		}
		line := "simulate --world a --cases 300 --members 2 --strata column:z --tests a --param unit=1000 --external " + file
		check.Near(t, file, *tableOf(t, line, "tests", "a")[0].P, 0.132, 0)
	}
}

func TestInterpretersGetACheckedFileAsRowsUnlessPooled(t *testing.T) {
	withInterpreters(t)
	write(t, "a.R", `test <- function(obs, ens, stratum) {
  if (is.matrix(obs)) pnorm(obs[7, 2] + ens[9, 4, 3]) else length(obs) / 1000
}`)
	const model, script = " --world field:3:2 --members 4 --cases 20", " --strata none --tests a --external a.R"
	write(t, "field.csv", mustCall(t, "generate"+model))
	p := func(line string) float64 { return *tableOf(t, line+script, "tests", "a")[0].P }
	check.Near(t, "the rows", p("check field.csv"), 0.06, 0)
	check.Near(t, "the fields", p("check field.csv --pool"), p("simulate --pool"+model), 0)
}

func TestInterpretersReportWhatGoesWrongInAWorld(t *testing.T) {
	withInterpreters(t)
	const (
		r      = "world <- function(n, k, beta = 1) {\n  obs <- rnorm(n); ens <- matrix(rnorm(n * k), n); odd <- obs[1] > 1\n"
		rEnd   = "\n  list(obs = obs, ens = ens)\n}"
		python = "import numpy as np\ndef world(n, k):\n    obs, ens = np.random.randn(n), np.random.randn(n, k)\n    "
		study  = "calibrate --world a --tests pearson --cases 20 --members 3 --replicates 50 --no-report --external "
	)
	for _, c := range []struct{ file, text, want string }{
		{"a.R", r + "if (odd) stop('no root')" + rEnd, "world() failed: no root"},
		{"a.R", r + "if (odd) ens[2, 3] <- NA" + rEnd, "its ens has NaN in case 2"},
		{"a.R", r + "if (odd) ens <- t(ens)" + rEnd, "its ens has the shape 3 × 20"},
		{"a.py", python + "return dict(obs=obs, ens=ens.T if obs[0] > 1 else ens)", "its ens has the shape 3 × 20"},
		{"a.py", python + "return dict(obs=np.ma.masked_where(obs[0] > 1, obs), ens=ens)", "its obs has NaN"},
	} {
		write(t, c.file, c.text)
		_, _, notes := call(t.Context(), study+c.file)
		redraw := regexp.MustCompile(`first failed in replicate (\d+).*run: mcelab (generate .*)`).FindStringSubmatch(notes)
		if redraw == nil || !strings.Contains(notes, c.want) {
			t.Fatalf("%s: the notes are %s", c.text, notes)
		}
		wantFailure(t, redraw[2], c.want, "replicate "+redraw[1])
		if row := tableOf(t, study+c.file, "rates", "pearson")[0]; row.Undefined == 0 || row.Undefined == 50 {
			t.Errorf("%s: got %+v", c.text, row)
		}
	}
	for _, c := range []struct{ text, flags, want string }{
		{r + "list(obs = obs)}", "", "both obs and ens"},
		{r + "list(obs = obs, ens = ens, consistant = TRUE)}", "", "'consistant'"},
		{r + "list(obs = obs, ens = ens, consistent = !odd)}", "", "not the same in every archive"},
		{r + "obs[] <- NaN" + rEnd, "", "its obs has NaN"},
		{r + rEnd, " --flaw gain:2", "needs the true distribution"},
		{r + rEnd, " --family t:5", "leave out the family"},
		{r + rEnd, " --strata true-mean", "true-mean"},
		{r + rEnd, " --param betta=1", "did you mean beta?"},
	} {
		write(t, "a.R", c.text)
		wantFailure(t, study+"a.R"+c.flags, c.want)
	}
}

func TestInterpretersCatchRandomNumbersThatAreNotSeeded(t *testing.T) {
	withInterpreters(t)
	write(t, "helper.py", "import numpy as np\nrng = np.random.default_rng(1)\n")
	for file, text := range map[string]string{
		"a.py": "import numpy as np\ndef test(obs, ens, stratum, rng=np.random.default_rng(1)): return rng.random()",
		"b.py": "import helper\ndef test(obs, ens, stratum): return helper.rng.random()",
		"c.R":  "calls <- 0\ntest <- function(obs, ens, stratum) 1 / (calls <<- calls + 1)",
	} {
		write(t, file, text)
		wantFailure(t, "calibrate --cases 20 --replicates 9 --external "+file, "is not repeatable")
		wantFailure(t, "simulate --cases 20 --external "+file, "is not repeatable")
	}
}

func TestInterpretersSurviveUnusualScripts(t *testing.T) {
	withInterpreters(t)
	t.Setenv("LC_ALL", "C")
	for _, c := range []struct{ file, text, test string }{
		{"a.py", "import numpy as np\ng = np.random.RandomState(np.random.PCG64())\n" +
			"def test(obs, ens, stratum): return 1 / (1 + g.randn() ** 2)", "a"},
		{"a.R", "test <- function(obs, ens, stratum) { closeAllConnections(); runif(1) }", "a"},
		{"b.R", "test <- function(obs, ens, stratum) c(größe = runif(1), \"é\" = 1)", "b:größe"},
	} {
		write(t, c.file, c.text)
		distinct := map[float64]bool{}
		line := "calibrate --cases 20 --replicates 20 --keep-replicates --no-report --external " + c.file
		for _, row := range tableOf(t, line, "replicates", c.test) {
			if row.P != nil {
				distinct[*row.P] = true
			}
		}
		if len(distinct) != 20 {
			t.Errorf("%s gives %d different p-values in 20 replicates", c.text, len(distinct))
		}
	}
}

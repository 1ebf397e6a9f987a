//go:build interpreters && unix

package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// The verifications are normal with the mean mu. The statistics are their mean, with its
// exact 95% interval, and their variance of divisor n, whose bias is −1/n.
var normalMean = map[string]string{
	"inr.R": `world <- function(n, k, mu = 0) {
  list(obs = rnorm(n, mu), ens = matrix(rnorm(n * k), n), truth = list(mean = mu, "inr:variance" = 1))
}
statistic <- function(obs, ens, stratum, z = 1) {
  m <- mean(obs); half <- z / sqrt(length(obs))
  c(mean = m, mean_low = m - half, mean_high = m + half, variance = mean((obs - m)^2))
}`,
	"inpython.py": `import numpy as np
def world(n, k, mu=0):
    return dict(obs=np.random.normal(mu, 1, n), ens=np.random.randn(n, k), truth={"mean": mu, "inpython:variance": 1})
def statistic(obs, ens, stratum, *, z=1):
    m, half = obs.mean(), z / len(obs) ** 0.5
    return dict(mean=m, mean_low=m - half, mean_high=m + half, variance=obs.var())
`,
}

type estimateRow struct {
	Params, Statistic, Note     string
	TruthFrom                   string `json:"truth_from"`
	Undefined                   int
	Truth, Bias, RMSE, Coverage *float64
}

func TestInterpretersEstimateAStatisticWhoseLawIsKnown(t *testing.T) {
	withInterpreters(t)
	const n, replicates = 10, 2000
	tolerance := check.Sigmas(16) / math.Sqrt(replicates)
	for file, text := range normalMean {
		write(t, file, text)
		name, _, _ := strings.Cut(file, ".")
		study := fmt.Sprintf("estimate --external %s --world %s --statistics %[2]s --param mu=0,3 --param z=1.959964 "+
			"--members 2 --cases %d --replicates %d --no-report --out %[2]s", file, name, n, replicates)
		rows := rowsOf[estimateRow](t, study, "estimates")
		if len(rows) != 4 {
			t.Fatalf("%s: got %+v", file, rows)
		}
		for i, mu := range []float64{0, 3} {
			mean, variance := rows[2*i], rows[2*i+1]
			if mean.Statistic != name+":mean" || mean.Params != fmt.Sprint("mu=", mu, ",z=1.959964") || *mean.Truth != mu ||
				mean.TruthFrom != "world" || variance.Coverage != nil {
				t.Errorf("%s: got %+v and %+v", file, mean, variance)
			}
			check.Near(t, "the mean's bias", *mean.Bias, 0, tolerance/math.Sqrt(n))
			check.Near(t, "the mean's RMSE", *mean.RMSE, 1/math.Sqrt(n), tolerance/math.Sqrt(2*n))
			check.Near(t, "the mean's coverage", *mean.Coverage, 0.95, tolerance*math.Sqrt(0.95*0.05))
			check.Near(t, "the variance's bias", *variance.Bias, -1.0/n, tolerance*math.Sqrt(2*(n-1))/n)
		}
	}
}

func TestInterpretersChooseTheTruthOfAStatistic(t *testing.T) {
	withInterpreters(t)
	write(t, "inr.R", normalMean["inr.R"])
	const study = "estimate --external inr.R --world inr --statistics inr:MEAN " +
		"--members 4 --cases 10 --replicates 5 --no-report"
	for flags, want := range map[string]string{
		"": "world", " --truth mean=2": "given", " --flaw bias:1": "", " --strata split:mean": "",
	} {
		if rows := rowsOf[estimateRow](t, study+flags, "estimates"); len(rows) != 1 || rows[0].TruthFrom != want {
			t.Errorf("%s: got %+v", flags, rows)
		}
	}
	wantFailure(t, study+" --truth varianse=1", "unknown statistic")
	wantFailure(t, study+" --statistics inr:median", "use inr:mean or inr:variance")
	write(t, "crps.R", "statistic <- function(obs, ens, stratum) 1")
	wantFailure(t, "estimate --external crps.R",
		"rename the function if you gave it to the Python or R package, or else the file, like my_crps")
	write(t, "other.R", "test <- function(obs, ens, stratum) 1")
	wantFailure(t, "estimate --external other.R", "defines no statistic")
}

func TestInterpretersCountFailedEstimatesAlikeInShards(t *testing.T) {
	withInterpreters(t)
	write(t, "a.py", `import numpy as np
def world(n, k):
    obs = np.random.randn(n)
    assert obs[0] < 1, "diverged"
    return dict(obs=obs, ens=np.random.randn(n, k))
def statistic(obs, ens, stratum):
    return np.random.rand() + 1 / int(obs[1] < 1)
`)
	const study = "estimate --external a.py --world a --statistics a,g,crps --strata none,mean --members 3 --cases 30 " +
		"--replicates 60 --truth-cases 1000 --keep-replicates --no-report --format json"
	want := mustCall(t, study+" --workers 1 --out one")
	for _, shard := range []string{"2/2", "1/2"} {
		mustCall(t, "run one/study.toml --external a.py --out shards --workers 2 --shard "+shard)
	}
	if mustCall(t, "merge shards --format json") != want {
		t.Error("shards change the tables")
	}
	rows := rowsOf[estimateRow](t, "show one", "estimates")
	if own, g := rows[0], rows[1]; g.Undefined == 0 || own.Undefined <= g.Undefined ||
		!strings.Contains(own.Note, fmt.Sprint(g.Undefined, " replicates have no archive")) ||
		!strings.Contains(own.Note, fmt.Sprint(own.Undefined-g.Undefined, " replicates are undefined")) {
		t.Errorf("got %+v and %+v", own, g)
	}
	for _, text := range []string{
		"world() failed: line 4", "statistic() failed: line 7", `"world-failure"`, `"script-failure"`,
	} {
		if !strings.Contains(want, text) {
			t.Errorf("the tables lack %s", text)
		}
	}
}

func TestInterpretersSwapAStatistic(t *testing.T) {
	withInterpreters(t)
	write(t, "a.R", "statistic <- function(obs, ens, stratum) c(error = mean(rowMeans(ens) - obs))")
	const flags = " --external a.R --members 3 --cases 30 --flaw none,bias:-1 " +
		"--swaps 19 --replicates 6 --keep-replicates --no-report"
	samePValues(t, "calibrate --tests swap:a,swap:bias --out one"+flags, "replicates", "swap:a:error", "swap:bias")
	mustCall(t, "run one/study.toml --external a.R --out shards --shard 1/1")
	want := mustCall(t, "calibrate --tests swap:a,swap:bias --out one --format json"+flags)
	if mustCall(t, "merge shards --format json") != want {
		t.Error("the merge, which runs no script, reads swap:a otherwise")
	}
	wantFailure(t, "calibrate"+flags, "swap:a")
}

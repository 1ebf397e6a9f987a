//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
)

// ratio returns the median time of one command over that of another, run in turns.
func ratio(env []string, over, under string) float64 {
	var a, b []float64
	for range rounds {
		a, b = append(a, study(env, over).seconds), append(b, study(env, under).seconds)
	}
	return median(a) / median(b)
}

const workloadA = "calibrate --engine members " + medianStep + " --cases "

func cores() {
	fmt.Println("\nTwo cores against one")
	for _, c := range [][2]string{{"many replicates", workloadA + "2000 --replicates 6e4"}, {"one huge archive", "simulate " + medianStep + " --cases 6e7"}} {
		gain := ratio(nil, c[1]+" --workers 1", c[1]+" --workers 2")
		target(gain >= 1.85, "%s at least 1.85 times as fast: %.2f", c[0], gain)
	}
}

func growth() {
	fmt.Println("\nGrowth, on one core")
	const one = " --workers 1"
	env, base := []string{"GOMAXPROCS=1"}, workloadA+"2000 --replicates 5000"+one
	for _, c := range [][3]string{
		{"cases", workloadA + "2e4 --replicates 5000" + one, base},
		{"replicates", workloadA + "2000 --replicates 5e4" + one, base},
		{"cells", workloadA + "2000 --replicates 500 --flaw bias:0.01..1/0.01" + one, workloadA + "2000 --replicates 500 --flaw bias:0.1..1/0.1" + one},
	} {
		r := ratio(env, c[1], c[2])
		target(r <= 11, "ten times the %s at most 11 times the time: %.1f", c[0], r)
	}
	r := 40 * ratio(env, workloadA+"2000 --members 1000 --replicates 250"+one, workloadA+"2000 --members 51 --replicates 1e4"+one)
	predicted := 1000 * math.Log(1000) / (51 * math.Log(51))
	target(r <= predicted, "K = 1000 at most %.1f times K = 51, as K log K has it: %.1f", predicted, r)
}

func startUp() {
	var version, simulate, report []float64
	for range 4 * rounds {
		version, simulate = append(version, execute(nil, *mcelab, "version").seconds), append(simulate, study(nil, "simulate").seconds)
		report = append(report, study(nil, "simulate --no-report").seconds)
	}
	fmt.Println("\nStart-up")
	target(median(version) < 0.02, "version under 20 ms: %.1f ms", 1e3*median(version))
	target(median(simulate) < 0.5, "simulate, with its report, under 0.5 s: %.2f s, and %.2f s without", median(simulate), median(report))
}

// These tests spin for a millisecond.
var spinners = map[string]string{
	"spin.R":  "test <- function(obs, ens, stratum) {\n  end <- unclass(Sys.time()) + 0.001\n  while (unclass(Sys.time()) < end) NULL\n  0.5\n}\n",
	"spin.py": "from time import perf_counter\ndef test(obs, ens, stratum):\n    end = perf_counter() + 0.001\n    while perf_counter() < end: pass\n    return 0.5\n",
}

func externalTests() {
	folder := scratch()
	defer func() { _ = os.RemoveAll(folder) }()
	fmt.Println("\nAn external test of one millisecond; K = 13, N = 1000, without the interpreter's start-up")
	for _, name := range []string{"spin.R", "spin.py"} {
		path := filepath.Join(folder, name)
		must(os.WriteFile(path, []byte(spinners[name]), 0o600))
		for _, workers := range []int{runtime.GOMAXPROCS(0), 1} {
			// Each worker has so many calls.
			seconds := func(calls int) float64 {
				return study(nil, fmt.Sprint("calibrate --tests spin --workers ", workers, " --replicates ", calls*workers, " --external ", path, " --python ", *python, " --rscript ", *rscript)).seconds
			}
			var overhead []float64
			for range rounds {
				overhead = append(overhead, (seconds(2500)-seconds(500))/2-1)
			}
			target(median(overhead) < 0.2, "%s with %d workers costs under 20%% more: %.0f%%", name, workers, 100*median(overhead))
		}
	}
}

// batteries times the slowest audits, and the reproductions.
func batteries() {
	fmt.Println("\nAudits and reproductions; single runs on all cores")
	for _, c := range []struct {
		line  string
		limit float64
	}{
		{"audit pearson --quick", 60}, {"audit mst --quick", 60}, {"audit nearest --quick", 60}, {"audit swap:cep --quick", 60},
		{"reproduce all --quick", 20}, {"reproduce all", 120},
	} {
		seconds := study(nil, c.line).seconds
		target(seconds < c.limit, "%s under %g s: %.1f s", c.line, c.limit, seconds)
	}
}

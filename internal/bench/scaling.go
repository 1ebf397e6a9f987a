//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

// ratio returns the median time of one command over that of another, run in turns.
func ratio(env []string, over, under string) float64 {
	runs := medianRuns(rounds, env, over, under)
	return runs[0].seconds / runs[1].seconds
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
	base := workloadA + "2000 --replicates 5000" + one
	for _, c := range [][3]string{
		{"cases", workloadA + "2e4 --replicates 5000" + one, base},
		{"replicates", workloadA + "2000 --replicates 5e4" + one, base},
		{"cells", workloadA + "2000 --replicates 500 --flaw bias:0.01..1/0.01" + one, workloadA + "2000 --replicates 500 --flaw bias:0.1..1/0.1" + one},
	} {
		r := ratio(oneCore, c[1], c[2])
		target(r <= 11, "ten times the %s at most 11 times the time: %.1f", c[0], r)
	}
	r := 40 * ratio(oneCore, workloadA+"2000 --members 1000 --replicates 250"+one,
		workloadA+"2000 --members 51 --replicates 1e4"+one)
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

// These tests spin for a millisecond. Python's counts only the time that it runs, so whatever
// takes its core shows as overhead. R's clock of that kind is too coarse.
var spinners = map[string]string{
	"spin.R":  "test <- function(obs, ens, stratum) {\n  end <- unclass(Sys.time()) + 0.001\n  while (unclass(Sys.time()) < end) NULL\n  0.5\n}\n",
	"spin.py": "from time import thread_time\ndef test(obs, ens, stratum):\n    end = thread_time() + 0.001\n    while thread_time() < end: pass\n    return 0.5\n",
}

// bareMilliseconds returns what a spinner really takes in a plain loop. R's clock and garbage collector add to it.
func bareMilliseconds(path string) float64 {
	program, args := *rscript, []string{"-e", `source(commandArgs(TRUE)); for (i in 1:100) test(); cat(system.time(for (i in 1:1000) test(), gcFirst = FALSE)[["elapsed"]])`}
	if filepath.Ext(path) == ".py" {
		program, args = *python, []string{"-c", "import sys, timeit; exec(open(sys.argv[1]).read()); print(timeit.timeit(lambda: test(0, 0, 0), number=1000))"}
	}
	milliseconds, err := strconv.ParseFloat(strings.TrimSpace(execute(nil, program, append(args, path)...).output), 64)
	must(err)
	return milliseconds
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
				overhead = append(overhead, (seconds(2500)-seconds(500))/2/bareMilliseconds(path)-1)
			}
			target(median(overhead) < 0.2, "%s with %d workers costs under 20%% more: %.0f%%", name, workers, 100*median(overhead))
		}
	}
}

// batteries times the slowest audits, and the reproductions.
func batteries() {
	fmt.Println("\nAudits and reproductions; single runs on all cores")
	within := func(limit float64, line string) {
		seconds := study(nil, line).seconds
		target(seconds < limit, "%s under %g s: %.1f s", line, limit, seconds)
	}
	for _, test := range []string{"pearson", "mst", "nearest", "swap:nearest", "swap:pit", "swap:signal", "swap:cep", "swap:cep-split"} {
		within(60, "audit --quick "+test)
	}
	within(20, "reproduce all --quick")
	within(120, "reproduce all")
}

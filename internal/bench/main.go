//go:build unix

// Bench holds mcelab to its targets of speed and memory, beside NumPy and R. Run it with "make bench".
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
)

var (
	mcelab  = flag.String("mcelab", "bin/mcelab", "the program to measure")
	python  = flag.String("python", "python3", "a Python with NumPy and SciPy")
	rscript = flag.String("rscript", "Rscript", "an R with matrixStats")
	missed  bool
)

const rounds = 5

func main() {
	log.SetFlags(0)
	flag.Parse()
	fmt.Print(execute(nil, *mcelab, "version").output)
	speed()
	engines()
	plans()
	memory()
	reading()
	if missed {
		os.Exit(1)
	}
}

func target(met bool, format string, args ...any) {
	verdict := "met"
	if !met {
		verdict, missed = "MISSED", true
	}
	fmt.Printf("  %-7s"+format+"\n", append([]any{verdict}, args...)...)
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

// speed interleaves the programs, so that a change in the machine's load falls on all.
func speed() {
	const members, cases = 13, 2000
	ours := func(debug string) func(int) timing {
		return func(replicates int) timing {
			return calibrate([]string{"GOMAXPROCS=1", "GODEBUG=" + debug}, fmt.Sprintf(
				"--members %d --cases %d --strata median --tests step --engine members --workers 1 --replicates %d", members, cases, replicates))
		}
	}
	programs := []struct {
		name       string
		replicates int
		run        func(replicates int) timing
		nanos      []float64
		rate       float64
	}{
		{name: "NumPy", replicates: 3000, run: func(n int) timing { return peer(*python, "step.py", members, cases, n) }},
		{name: "R", replicates: 1500, run: func(n int) timing { return peer(*rscript, "step.R", members, cases, n) }},
		{name: "mcelab", replicates: 40_000, run: ours("")},
		{name: "mcelab, no AVX-512", replicates: 20_000, run: ours("cpu.avx512f=off")},
		{name: "mcelab, portable", replicates: 3000, run: ours("cpu.avx512f=off,cpu.avx2=off")},
	}
	for range rounds {
		for i := range programs {
			p := &programs[i]
			t := p.run(p.replicates)
			p.nanos, p.rate = append(p.nanos, t.seconds*1e9/float64(p.replicates*cases)), t.rejections/float64(p.replicates)
		}
	}
	fmt.Printf("\nK = %d, N = %d, median, step; one core; medians of %d rounds\n", members, cases, rounds)
	numpy, lab, agree := programs[0], programs[2], true
	for _, p := range programs {
		fmt.Printf("  %-20s %6.1f ns a case  %5.1f × NumPy  rejects %.2f%%\n", p.name, median(p.nanos), median(numpy.nanos)/median(p.nanos), 100*p.rate)
		se := math.Sqrt(lab.rate * (1 - lab.rate) * (1/float64(p.replicates) + 1/float64(lab.replicates)))
		agree = agree && math.Abs(p.rate-lab.rate) < 4*se
	}
	target(agree, "the rates agree within 4 standard errors")
	target(median(numpy.nanos) >= 10*median(lab.nanos), "at least 10 × NumPy")
}

func engines() {
	const cell = "--flaw bias:0.002 --cases 1e6 --tests pearson --workers 1 "
	var drawn, direct []float64
	for range rounds {
		drawn = append(drawn, calibrate(nil, cell+"--engine members --replicates 40").seconds/40)
		direct = append(direct, calibrate(nil, cell+"--engine direct --replicates 5e5").seconds/5e5)
	}
	fmt.Printf("\nK = 13, N = 1e6, pearson; one core\n  members %.1f ms a replicate, direct %.2f µs\n", 1e3*median(drawn), 1e6*median(direct))
	target(median(drawn) >= 1000*median(direct), "direct at least 1000 times as fast: %.0f", median(drawn)/median(direct))
}

func plans() {
	fmt.Printf("\nplan, on %d cores\n", runtime.GOMAXPROCS(0))
	for _, p := range []struct {
		flags string
		limit float64
	}{
		{"--flaw bias:0.1 --tests pearson", 1}, {"--flaw spread:0.9 --tests pearson", 1},
		{"--flaw spread:0.9 --tests pearson --members 51", 1}, {"--flaw spread:0.9 --strata sd --tests exchange:2", 10},
	} {
		var seconds []float64
		for range rounds {
			seconds = append(seconds, study(nil, "plan "+p.flags).seconds)
		}
		target(median(seconds) < p.limit, "%s under %g s: %.2f s", p.flags, p.limit, median(seconds))
	}
}

func reading() {
	const numbers = 1e6 * 52 * 8 / (1 << 20)
	folder := scratch()
	defer func() { _ = os.RemoveAll(folder) }()
	file := filepath.Join(folder, "large.csv")
	execute(nil, *mcelab, "generate", "--cases", "1e6", "--members", "51", "--file", file)
	t := study(nil, "check "+file)
	fmt.Println("\ncheck of 1e6 cases of 51 members, from CSV at full precision")
	target(t.seconds < 15, "under 15 s: %.1f s", t.seconds)
	target(t.megabytes < 2*numbers, "under twice its numbers' %.0f MB: %.0f MB", numbers, t.megabytes)
}

// merging returns the memory that it takes to merge a grid of 300 cells from so many shards.
func merging(shards int) float64 {
	folder := scratch()
	defer func() { _ = os.RemoveAll(folder) }()
	file := filepath.Join(folder, "grid.toml")
	if err := os.WriteFile(file, []byte("cases = '1..100'\nreplicates = 400\n"), 0o600); err != nil {
		log.Fatal(err)
	}
	for i := range shards {
		execute(nil, *mcelab, "run", file, "--out", folder, "--shard", fmt.Sprint(i+1, "/", shards))
	}
	return execute(nil, *mcelab, "merge", folder).megabytes
}

func memory() {
	fmt.Println("\nPeak memory")
	few, many := calibrate(nil, "--cases 100 --strata median --replicates 1e5"), calibrate(nil, "--cases 100 --strata median --replicates 2e6")
	target(many.megabytes < few.megabytes+8, "does not grow with replicates: %.0f MB at 1e5, %.0f MB at 2e6", few.megabytes, many.megabytes)
	ten, hundreds := merging(10), merging(200)
	target(hundreds < ten+8, "does not grow with shards: merge takes %.0f MB for 10, %.0f MB for 200", ten, hundreds)
	for _, cut := range []string{"mean", "equal"} {
		t := study(nil, "simulate --cases 1e8 --cut "+cut)
		target(t.megabytes < 256, "simulate --cases 1e8 --cut %s under 256 MB: %.0f MB, in %.0f s", cut, t.megabytes, t.seconds)
	}
}

//go:build unix

// Bench holds mcelab to its targets of speed and memory, beside NumPy and R. Run it with "make bench".
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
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
	memory()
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

func memory() {
	fmt.Println("\nPeak memory")
	few, many := calibrate(nil, "--cases 100 --strata median --replicates 1e5"), calibrate(nil, "--cases 100 --strata median --replicates 2e6")
	target(many.megabytes < few.megabytes+8, "does not grow with replicates: %.0f MB at 1e5, %.0f MB at 2e6", few.megabytes, many.megabytes)
	for _, cut := range []string{"mean", "equal"} {
		t := study(nil, "simulate --cases 1e8 --cut "+cut)
		target(t.megabytes < 256, "simulate --cases 1e8 --cut %s under 256 MB: %.0f MB, in %.0f s", cut, t.megabytes, t.seconds)
	}
}

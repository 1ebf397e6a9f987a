//go:build unix

// Bench holds mcelab to its targets of speed and memory, beside its last release, NumPy, Numba, pyarrow and R.
// Run it with "make bench", or some of its parts with "make bench PARTS='speed cores'".
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
)

var (
	mcelab = flag.String("mcelab", "bin/mcelab", "the program to measure")
	python = flag.String("python", "python3", "a Python with NumPy, SciPy, Numba and pyarrow")
	scale  = flag.Float64("scale", 1,
		"the share of their work that the parts from surface to check do, to try them out")
	rscript = flag.String("rscript", "Rscript", "an R with matrixStats")
	missed  bool
)

const rounds = 5

type part struct {
	name string
	run  func()
}

var parts = []part{
	{"surface", surface}, {"other-surfaces", otherSurfaces}, {"cells", cells}, {"sites", sites},
	{"quick-plan", quickPlan},
	{"systems", systems},
	{"estimate", estimating}, {"audit", quickAudit}, {"papers", papers}, {"check", checking},
	{"speed", speed}, {"cores", cores}, {"growth", growth}, {"start", startUp}, {"external", externalTests},
	{"batteries", batteries}, {"engines", engines}, {"plans", plans}, {"memory", memory}, {"reading", reading},
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	names := seq.Map(parts, func(p part) string { return p.name })
	for _, name := range flag.Args() {
		if !slices.Contains(names, name) {
			log.Fatalf("there is no part %q; choose among %s", name, strings.Join(names, ", "))
		}
	}
	if !(0 < *scale && *scale <= 1) {
		log.Fatalf("the scale cannot be %v; give a share above 0, and up to 1", *scale)
	}
	fmt.Print(execute(nil, *mcelab, "version").output)
	if *scale < 1 {
		fmt.Println("This is a trial at a small scale, so its times mean little.")
	}
	for _, p := range parts {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), p.name) {
			p.run()
		}
	}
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

func engines() {
	const cell = "calibrate --flaw bias:0.002 --cases 1e6 --tests pearson --workers 1 "
	runs := medianRuns(rounds, nil, cell+"--engine members --replicates 40", cell+"--engine direct --replicates 5e5")
	drawn, direct := runs[0].seconds/40, runs[1].seconds/5e5
	fmt.Printf("\nK = 13, N = 1e6, pearson; one core\n  members %.1f ms a replicate, direct %.2f µs\n",
		1e3*drawn, 1e6*direct)
	target(drawn >= 1000*direct, "direct at least 1000 times as fast: %.0f", drawn/direct)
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
		seconds := medianRuns(rounds, nil, "plan "+p.flags)[0].seconds
		target(seconds < p.limit, "%s under %g s: %.2f s", p.flags, p.limit, seconds)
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
	must(os.WriteFile(file, []byte("cases = '1..100'\nreplicates = 400\n"), 0o600))
	for i := range shards {
		execute(nil, *mcelab, "run", file, "--out", folder, "--shard", fmt.Sprint(i+1, "/", shards))
	}
	return execute(nil, *mcelab, "merge", folder).megabytes
}

func memory() {
	fmt.Println("\nPeak memory")
	const calibrate = "calibrate --cases 100 --strata median --replicates "
	few, many := study(nil, calibrate+"1e5"), study(nil, calibrate+"2e6")
	target(many.megabytes < few.megabytes+8, "does not grow with replicates: %.0f MB at 1e5, %.0f MB at 2e6",
		few.megabytes, many.megabytes)
	const estimate = "estimate --cases 20 --statistics crps,correlation --replicates "
	few, many = study(nil, estimate+"1e5"), study(nil, estimate+"1e6")
	target(many.megabytes < few.megabytes+8, "nor does that of estimate: %.0f MB at 1e5, %.0f MB at 1e6",
		few.megabytes, many.megabytes)
	ten, hundreds := merging(10), merging(200)
	target(hundreds < ten+8, "does not grow with shards: merge takes %.0f MB for 10, %.0f MB for 200", ten, hundreds)
	for _, cut := range []string{"mean", "equal"} {
		t := study(nil, "simulate --cases 1e8 --cut "+cut)
		target(t.megabytes < 256, "simulate --cases 1e8 --cut %s under 256 MB: %.0f MB, in %.0f s", cut, t.megabytes,
			t.seconds)
	}
}

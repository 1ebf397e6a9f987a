//go:build unix

package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/mcelab/mcelab/internal/release"
)

// fewRounds is the rounds of the comparisons with the release and Numba.
const fewRounds = 3

var oneCore = []string{"GOMAXPROCS=1"}

// released returns the path of the last release's program.
var released = sync.OnceValue(func() string {
	program, err := release.Build(".")
	must(err)
	return program
})

// scaled returns the share of some replicates or cases that the flag -scale asks for.
func scaled(n int) int { return max(int(float64(n)**scale), 1) }

// calibration is a build's way to run a study on so many cores. Peers write no report, so neither does it.
func calibration(name, build, flags string, cores, replicates int) *program {
	return &program{name: name, replicates: scaled(replicates), run: func(n int) timing {
		return studyWith(build, []string{fmt.Sprint("GOMAXPROCS=", cores)},
			fmt.Sprint("calibrate ", flags, " --engine members --no-report --workers ", cores, " --replicates ", n))
	}}
}

// pythonPeer is a script's way to run a study. The replicates are its last argument.
func pythonPeer(name, script, args string, replicates int) *program {
	return &program{name: name, replicates: scaled(replicates), run: func(n int) timing {
		return peer(*python, script, fmt.Sprint(args, " ", n))
	}}
}

// race runs programs in turns, and prints the time that each takes for a unit of work, of which a replicate has so
// many. The unit "ms a replicate" thus has 1e6 of them, as times are kept in nanoseconds.
func race(unit string, units float64, programs ...*program) {
	for range fewRounds {
		for _, p := range programs {
			p.measure(units)
		}
	}
	for _, p := range programs {
		fmt.Printf("  %-22s %8.3f %s  %6.2f × mcelab's time  (%d replicates)\n",
			p.name, median(p.nanos), unit, times(p, programs[0]), p.replicates)
	}
}

// times returns how many times as fast one program is as another.
func times(slow, fast *program) float64 { return median(slow.nanos) / median(fast.nanos) }

func atLeast(factor float64, slow, fast *program) {
	target(times(slow, fast) >= factor, "at least %g × %s: %.2f", factor, slow.name, times(slow, fast))
}

// sameCounts holds our counts against the release's, on its replicates.
func sameCounts(lab, old *program) {
	target(slices.Equal(lab.run(old.replicates).rejections, old.rejections), "every count is the release's")
}

const (
	surfaceTest    = "--members 51 --tests exchange:2 "
	surfaceLengths = surfaceTest + "--cases 200..2000/200 "
	tenBiases      = "--strata median --flaw bias:0.02..0.2/0.02"
	perReplicate   = "ms a replicate"
)

func surface() {
	const replicates, flags = 6000, surfaceLengths + tenBiases
	fmt.Println("\nThe power surface, on one core unless stated: calibrate " + flags)
	lab := calibration("mcelab", *mcelab, flags, 1, replicates)
	two := calibration("mcelab on two cores", *mcelab, flags, 2, replicates)
	largest := calibration("its largest cell", *mcelab,
		surfaceTest+"--cases 2000 --strata median --flaw bias:0.2", 1, replicates)
	numba := pythonPeer("Numba", "peers/numba_studies.py", "surface normal 51 2000", 2000)
	numpy := pythonPeer("NumPy", "peers/numpy_surface.py", "51 2000", 600)
	old := calibration("the release", released(), flags, 1, 100)
	race(perReplicate, 1e6, lab, two, largest, numba, numpy, old)
	target(numba.agrees(lab) && numpy.agrees(lab), "the peers' rates agree in all %d cells", len(lab.rejections))
	sameCounts(lab, old)
	atLeast(2.5, numba, lab)
	atLeast(6, numpy, lab)
	target(times(lab, largest) <= 3, "at most 3 times the time of its largest cell: %.2f", times(lab, largest))
	target(times(lab, two) >= 1.85, "two cores at least 1.85 times as fast as one: %.2f", times(lab, two))
	// The estimate is printed in whole units, so it is asked for a study that takes some minutes.
	const many = 1e6
	estimate := dryRun(fmt.Sprint("calibrate ", flags, " --replicates ", many)) / (median(lab.nanos) * many / 1e3)
	target(0.5 <= estimate && estimate <= 2, "--dry-run within a factor of two: %.2f times the time", estimate)
}

var estimated = regexp.MustCompile(`about ([0-9.]+) (seconds|minutes|hours) on one core`)

// dryRun returns the seconds that a study is said to take on one core.
func dryRun(line string) float64 {
	said := execute(oneCore, *mcelab, append(strings.Fields(line), "--dry-run")...).output
	words := estimated.FindStringSubmatch(said)
	if words == nil {
		must(fmt.Errorf("--dry-run gave no time for one core: %s", said))
	}
	amount, err := strconv.ParseFloat(words[1], 64)
	must(err)
	return amount * map[string]float64{"seconds": 1, "minutes": 60, "hours": 3600}[words[2]]
}

func otherSurfaces() {
	for _, flags := range []string{"--strata sd --flaw spread:0.8..0.98/0.02", tenBiases + " --world ar1:0.9:5"} {
		flags = surfaceLengths + flags
		fmt.Println("\nA power surface on one core: calibrate " + flags)
		lab, old := calibration("mcelab", *mcelab, flags, 1, 1000), calibration("the release", released(), flags, 1, 80)
		race(perReplicate, 1e6, lab, old)
		sameCounts(lab, old)
		atLeast(10, old, lab)
	}
}

// cells holds the workloads of one cell against the release and Numba, and the swap test against NumPy.
func cells() {
	// Two timings of the same code differ by about so much.
	const noise = 0.03
	for _, w := range workloads {
		flags, args := w.allFlags(), w.peerArgs()
		replicates := w.replicates / 2
		fmt.Printf("\n%s, on one core: calibrate %s\n", w.name, flags)
		lab := calibration("mcelab", *mcelab, flags, 1, replicates)
		old := calibration("the release", released(), flags, 1, replicates)
		other := pythonPeer("Numba", "peers/numba_studies.py", args, replicates/4)
		if w.name == "F" {
			old.replicates, other = scaled(replicates/5), pythonPeer("NumPy", "peer.py", args, replicates/5)
		}
		race("ns a case", float64(w.cases), lab, old, other)
		target(other.agrees(lab) && old.agrees(lab), "all rates agree")
		target(times(old, lab) >= 1-noise, "no slower than the release, within %g%%: %.2f times as fast",
			100*noise, times(old, lab))
		if w.name == "F" {
			atLeast(w.target, other, lab)
		}
	}
}

// sites sets 50 pooled sites beside as many cases of one site.
func sites() {
	for _, c := range [][3]string{
		{"none", "varying", "field:50:5"}, {"sd", "varying", "field:50:5"}, {"none", "ar1:0.9:3", "field:50:5:0.9:3"},
	} {
		const days, replicates = 365, 3000
		test := "--members 20 --tests exchange:2 --strata " + c[0]
		flags := fmt.Sprintf("%s --world %s --cases %d --pool", test, c[2], days)
		fmt.Println("\nPooled sites, on one core: calibrate " + flags)
		pooled := calibration("mcelab", *mcelab, flags, 1, replicates)
		single := calibration("one site", *mcelab, fmt.Sprintf("%s --world %s --cases %d", test, c[1], 50*days), 1,
			replicates)
		race("ns a case", 50*days, pooled, single)
		target(times(pooled, single) <= 1.5, "a pooled site at most 1.5 times a single case: %.2f",
			times(pooled, single))
	}
}

// systems holds a power study of two systems against NumPy.
func systems() {
	const flags = "--world fixed --members 20 --cases 500 --flaw bias:0.3 --baseline-flaw none --tests dm"
	fmt.Println("\nThe power of dm, on one core: calibrate " + flags)
	lab := calibration("mcelab", *mcelab, flags, 1, 30_000)
	numpy := pythonPeer("NumPy", "peers/numpy_dm.py", "20 500", 10_000)
	race("ns a case", 500, lab, numpy)
	target(numpy.agrees(lab), "the rates agree")
	atLeast(3, numpy, lab)
}

// estimating holds estimate against a peer that finds only the means. It is timed with its truths and intervals.
func estimating() {
	const flags = "estimate --statistics crps_fair --members 51 --cases 1000 --flaw spread:0.6..1.5/0.1"
	fmt.Println("\nThe mean fair CRPS over ten spreads, on one core: " + flags)
	lab := &program{name: "mcelab", replicates: scaled(10_000), run: func(n int) timing {
		return study(oneCore, fmt.Sprint(flags, " --no-report --workers 1 --replicates ", n))
	}}
	numpy := pythonPeer("NumPy", "peers/numpy_crps.py", "51 1000", 2000)
	race(perReplicate, 1e6, lab, numpy)
	means := numpy.rejections // a peer's figures, whatever they are
	perSD := math.Sqrt(1/float64(lab.replicates) + 1/float64(numpy.replicates))
	agree := len(means) == len(lab.Estimates)
	for i, e := range lab.Estimates {
		agree = agree && math.Abs(e.Mean-means[i]) <= 4.5*e.SD*perSD
	}
	target(agree, "the peer's means agree in all %d cells", len(means))
	atLeast(3, numpy, lab)
}

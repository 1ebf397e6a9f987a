//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
)

// againstRelease runs a long job once with each program, on one core, and wants ours to be twice as fast.
func againstRelease(line string) (lab, old timing) {
	fmt.Println("\nA single run on one core: " + line)
	lab, old = study(oneCore, line+" --workers 1"), studyWith(released(), oneCore, line+" --workers 1")
	target(old.seconds >= 2*lab.seconds, "at least 2 × the release: %.2f, with %.1f s against %.1f s",
		old.seconds/lab.seconds, lab.seconds, old.seconds)
	return lab, old
}

// A planAnswer has the numbers of a plan's row.
type planAnswer struct {
	Cases       float64
	Low         float64 `json:"cases_low"`
	High        float64 `json:"cases_high"`
	Power, Size *float64
	Engine      string
}

func (a planAnswer) String() string {
	return fmt.Sprintf("%.0f cases (%.0f to %.0f)", a.Cases, a.Low, a.High)
}

func quickPlan() {
	line := fmt.Sprint("plan --members 51 --flaw spread:0.95 --strata sd --tests exchange:2 --replicates ",
		max(scaled(10_000), 100))
	lab, old := againstRelease(line)
	got, want := lab.Plans[0], old.Plans[0]
	target(reflect.DeepEqual(got, want), "the release's answer: %v against %v", got, want)

	t := medianRuns(fewRounds, oneCore, line+" --workers 1 --quick")[0]
	target(old.seconds >= 40*t.seconds, "--quick at least 40 × the release: %.0f, with %.2f s",
		old.seconds/t.seconds, t.seconds)
	quick := t.Plans[0]
	off := quick.Cases/want.Cases - 1
	target(math.Abs(off) <= 0.03 && quick.Engine == "asymptotic",
		"--quick within 3%%: %+.1f%%, with %v from the engine %s", 100*off, quick, quick.Engine)
}

func quickAudit() {
	line := "audit --quick pearson"
	if *scale < 1 {
		line += fmt.Sprint(" --replicates ", scaled(1000))
	}
	againstRelease(line)
}

func papers() {
	line := "reproduce all"
	if *scale < 1 {
		line = "reproduce broecker2009 --quick"
	}
	againstRelease(line)
}

// checking holds a whole check against a peer that finds only the ranks and the CRPS.
func checking() {
	folder, cases := scratch(), scaled(500_000)
	defer func() { _ = os.RemoveAll(folder) }()
	for _, format := range []struct {
		suffix string
		limit  float64
	}{{"parquet", 2}, {"csv", 1}} {
		file := filepath.Join(folder, "archive."+format.suffix)
		execute(nil, *mcelab, "generate", "--cases", fmt.Sprint(cases), "--members", "51", "--file", file)
		var lab, theirs timing
		var ours, peers []float64
		twoCores := []string{"GOMAXPROCS=2"}
		for range fewRounds {
			lab, theirs = study(twoCores, "check "+file), peer(*python, "peers/arrow_check.py", file)
			ours, peers = append(ours, lab.seconds), append(peers, theirs.seconds)
		}
		old := studyWith(released(), twoCores, "check "+file)
		fmt.Printf("\ncheck of %d cases of 51 members from %s, on two cores\n", cases, format.suffix)
		fmt.Printf("  mcelab %.2f s, pyarrow and NumPy %.2f s, the release %.2f s in a single run\n",
			median(ours), median(peers), old.seconds)
		// The peer's numbers are the CRPS and then the counts.
		crps, counts := scoreAndRanks(lab)
		target(math.Abs(crps/theirs.rejections[0]-1) < 1e-9 && slices.Equal(counts, theirs.rejections[1:]),
			"the same ranks and CRPS: %.9f against %.9f", crps, theirs.rejections[0])
		target(median(ours) <= format.limit*median(peers), "at most %g times the peer's time: %.2f",
			format.limit, median(ours)/median(peers))
	}
}

// scoreAndRanks returns the CRPS and the unstratified histogram of a check.
func scoreAndRanks(t timing) (crps float64, counts []float64) {
	for _, row := range t.Scores {
		if row.Score == "crps" {
			must(json.Unmarshal(row.Value, &crps))
		}
	}
	for _, row := range t.Histograms {
		if row.Criterion == "none" {
			counts = append(counts, row.Count)
		}
	}
	return crps, counts
}

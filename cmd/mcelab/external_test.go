//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// withPiped moves to an empty folder whose program "mine" is piped in a mode.
func withPiped(t *testing.T, mode string) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("mine", []byte("#!/bin/sh\nexec piped "+mode+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
}

// A printedRow has the columns of the JSON tables that these tests read.
type printedRow struct {
	Test, Note, Flaw, Criterion, Setting, Topic, Verdict string
	Replicate, Rejections, Undefined, Cases              int
	Valid                                                *bool
	P                                                    *float64 `json:"p_value"`
}

func tableOf(t *testing.T, line, table, test string) []printedRow {
	t.Helper()
	var tables map[string][]printedRow
	if err := json.Unmarshal([]byte(mustCall(t, line+" --format json")), &tables); err != nil {
		t.Fatal(err)
	}
	rows := slices.DeleteFunc(tables[table], func(r printedRow) bool { return r.Test != test })
	if len(rows) == 0 {
		t.Fatalf("%s: %s has no row of %s", line, table, test)
	}
	return rows
}

// samePValues holds two tests' rows of one run against each other.
func samePValues(t *testing.T, line, table, a, b string) {
	t.Helper()
	got, want := tableOf(t, line, table, a), tableOf(t, line, table, b)
	for i, row := range got {
		if row.P == nil || *row.P-*want[i].P > 1e-9 || *want[i].P-*row.P > 1e-9 {
			t.Fatalf("%s: row %d of %s is %+v, and of %s %v", line, i, a, row, b, *want[i].P)
		}
	}
}

// pids returns the processes that piped noted, and those of them that still run.
func pids() (all, running []string) {
	text, _ := os.ReadFile("pids")
	for _, pid := range strings.Fields(string(text)) {
		state, _ := exec.Command("ps", "-o", "stat=", "-p", pid).Output()
		if all = append(all, pid); len(state) > 0 && state[0] != 'Z' {
			running = append(running, pid)
		}
	}
	return all, running
}

func TestAnExternalTestSeesTheBuiltInOnesArchives(t *testing.T) {
	withPiped(t, "plain")
	const grid = " --external mine --flaw none,bias:0.2 --strata none,median,split:sd --cases 300"
	samePValues(t, "calibrate --engine members --keep-replicates --replicates 40 --workers 3"+grid, "replicates", "mine", "pearson")
	if all, running := pids(); len(all) > 2*3 || running != nil {
		t.Errorf("two runs of 3 workers started %v, and left %v", all, running)
	}
	samePValues(t, "calibrate --keep-replicates --replicates 2 --swaps 9 --tests swap:mine,swap:pearson"+grid, "replicates", "swap:mine", "swap:pearson")
	samePValues(t, "simulate --external mine --strata sd --cases 700", "tests", "mine", "pearson")
	// This request is larger than the pipe.
	samePValues(t, "simulate --external mine --strata sd --cases 12000", "tests", "mine", "pearson")
	mustCall(t, "generate --file a.csv")
	samePValues(t, "check a.csv --external mine", "tests", "mine", "pearson")
	const plan = "plan --external mine --flaw bias:0.5 --engine members --replicates 100 --members 3"
	if got, want := tableOf(t, plan, "plans", "mine")[0], tableOf(t, plan, "plans", "pearson")[0]; got.Cases != want.Cases || got.Valid != nil {
		t.Errorf("the plans are %+v and %+v", got, want)
	}
}

func TestSeveralPValuesDoNotDependOnWorkersOrShards(t *testing.T) {
	withPiped(t, "several")
	for _, study := range []string{"calibrate --keep-replicates --cases 100 --replicates 30", "audit --replicates 2"} {
		study += " --external mine --format json"
		one, shards := t.TempDir(), t.TempDir()
		want := mustCall(t, study+" --workers 1 --out "+one)
		if got := mustCall(t, study+" --workers 3"); got != want || !strings.Contains(want, `"mine:seed"`) {
			t.Errorf("%s: three workers give other tables than one", study)
		}
		for shard := 1; shard <= 2; shard++ {
			mustCall(t, fmt.Sprintf("run %s/study.toml --external mine --shard %d/2 --out %s", one, shard, shards))
		}
		before, _ := pids()
		if got := mustCall(t, "merge --format json "+shards); got != want {
			t.Errorf("%s: the shards give other tables than one process", study)
		}
		if after, _ := pids(); len(after) != len(before) {
			t.Error("merge ran the script")
		}
	}
	seeds := map[float64]bool{}
	for _, row := range tableOf(t, "calibrate --external mine --tests MINE:Seed --keep-replicates --replicates 30", "replicates", "mine:seed") {
		seeds[*row.P] = true
	}
	if status, _, err := call(t.Context(), "calibrate --external mine --tests mine:other"); len(seeds) != 30 || status != statusWrongCall || !strings.Contains(err, "use mine:chi or mine:seed") {
		t.Errorf("%d seeds; status %d: %s", len(seeds), status, err)
	}
}

func TestAPValueForEachStratumDoesNotDependOnTheOrderOfTheCriteria(t *testing.T) {
	withPiped(t, "strata")
	for _, criteria := range []string{"none,sd", "sd,none"} {
		line := "calibrate --external mine --keep-replicates --replicates 5 --engine members --strata " + criteria
		samePValues(t, line, "replicates", "mine:s1", "pearson")
		for _, row := range tableOf(t, line, "rates", "mine:s2") {
			if (row.Undefined == 5) != (row.Criterion == "none") {
				t.Errorf("%s: got %+v", criteria, row)
			}
		}
	}
	samePValues(t, "simulate --external mine --strata none", "tests", "mine", "pearson")
}

func TestAFailedReplicateIsCountedAndCanBeRedrawn(t *testing.T) {
	t.Chdir(t.TempDir())
	// The study runs up to the second archive on which piped misbehaves.
	var odd []int
	for replicate := 1; len(odd) < 2 || replicate <= 3; replicate++ {
		if regexp.MustCompile(`\n1,[2-9]\.`).MatchString(mustCall(t, fmt.Sprint("generate --cases 1 --seed 3 --replicate ", replicate))) {
			odd = append(odd, replicate)
		}
	}
	for mode, want := range map[string]string{"error": "it went wrong", "crash": "exit status 9", "outside": "1.5, which is outside", "hang": "no answer in 1s"} {
		withPiped(t, mode)
		line := fmt.Sprint("calibrate --external mine --tests mine --cases 100 --seed 3 --timeout 1 --workers 2 --replicates ", max(odd[1], 3))
		_, _, notes := call(t.Context(), line)
		redraw := regexp.MustCompile(`run: mcelab (generate .*)`).FindAllStringSubmatch(notes, -1)
		if len(redraw) != 1 || !strings.Contains(notes, want) {
			t.Fatalf("%s: the notes are %s", mode, notes)
		}
		if mustCall(t, redraw[0][1]) != mustCall(t, fmt.Sprint("generate --cases 100 --seed 3 --replicate ", odd[0])) {
			t.Errorf("%s: %s is not replicate %d", mode, redraw[0][1], odd[0])
		}
		if _, running := pids(); running != nil {
			t.Errorf("%s: %v still run", mode, running)
		}
		if row := tableOf(t, line, "rates", "mine")[0]; row.Undefined != len(odd) {
			t.Errorf("%s: %d are undefined, want %v", mode, row.Undefined, odd)
		}
	}
}

func TestAScriptThatNeverWorksStopsTheRun(t *testing.T) {
	for mode, want := range map[string]string{"unloadable": "does not load: its process ended (exit status 3), after printing: no such package", "broken": "it went wrong"} {
		withPiped(t, mode)
		for _, command := range []string{"calibrate --replicates 1e9", "simulate --cases 99", "plan --flaw bias:1", "audit"} {
			if status, out, err := call(t.Context(), command+" --external mine"); status != statusFailed || out != "" || !strings.Contains(err, want) || exists("mcelab-out")() {
				t.Errorf("%s, %s: status %d: %s", mode, command, status, err)
			}
		}
	}
}

func TestOnlyTheCommandLineLetsCodeRun(t *testing.T) {
	withPiped(t, "plain")
	write(t, "a.toml", "tests = ['mine']\nexternal = 'mine'\nreplicates = 5\n")
	write(t, "b.toml", "python = './mine'\n")
	for line, want := range map[string]string{
		"run a.toml": "add --external mine", "run a.toml --dry-run": "add --external mine", "submit a.toml --dry-run": "add --external mine",
		"run b.toml": "line 1: python: a study file cannot choose a program",
	} {
		if status, _, err := call(t.Context(), line); status != statusWrongCall || !strings.Contains(err, want) || exists("pids")() {
			t.Errorf("%s: status %d: %s", line, status, err)
		}
	}
	if scripts := mustCall(t, "submit a.toml --dry-run --external mine"); !strings.Contains(scripts, "--external mine\n") {
		t.Errorf("the shards would not run it: %s", scripts)
	}
	mustCall(t, "run a.toml --external mine --out kept")
	write(t, "mine", string(check.Must(os.ReadFile("mine")))+"# edited\n")
	if status, _, err := call(t.Context(), "run a.toml --external mine --out kept"); status != statusWrongCall || !strings.Contains(err, "another study") {
		t.Errorf("an edited script got the status %d: %s", status, err)
	}
}

func TestNoChildOutlivesMcelab(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
		withPiped(t, "hang")
		cmd := exec.CommandContext(t.Context(), "mcelab", "calibrate", "--external", "mine", "--timeout", "1h")
		cmd.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		await(t, "a hang", exists("hanging"))
		if _, running := pids(); len(running) < 2 || cmd.Process.Signal(signal) != nil {
			t.Fatalf("only %v run", running)
		}
		if err := cmd.Wait(); signal == syscall.SIGINT && cmd.ProcessState.ExitCode() != statusInterrupted {
			t.Errorf("the run ended with %v", err)
		}
		await(t, "the children to end", func() bool {
			_, running := pids()
			return running == nil
		})
	}
}

func TestEveryCommandWithAnExternalTestHasADryRun(t *testing.T) {
	withPiped(t, "plain")
	write(t, "a.csv", "obs,m1,m2\n0,1,2\n3,1,2\n")
	for _, line := range []string{"simulate --cases 50", "calibrate --cases 50", "plan --flaw bias:3 --max-cases 5 --replicates 100", "check a.csv", "audit"} {
		if out := mustCall(t, line+" --external mine --tests mine --dry-run"); !strings.Contains(out, "It takes about") {
			t.Errorf("%s printed %s", line, out)
		}
	}
}

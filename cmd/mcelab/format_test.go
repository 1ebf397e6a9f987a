package main

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// frozen holds result folders as the first release wrote them. They are never written again.
const frozen = "testdata/format-1"

// An exit is how a real process ended.
type exit struct {
	status   int
	out, err string
}

func finish(t *testing.T, cmd *exec.Cmd) exit {
	t.Helper()
	var out, stderr strings.Builder
	if cmd.Stdout == nil {
		cmd.Stdout = &out
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &stderr
	}
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return exit{cmd.ProcessState.ExitCode(), out.String(), stderr.String()}
}

// A place is a working folder for real processes.
type place struct {
	*testing.T
	dir string
}

func (p place) path(name string) string { return filepath.Join(p.dir, name) }

func (p place) command(line string, env ...string) *exec.Cmd {
	cmd := exec.CommandContext(p.Context(), "mcelab", strings.Fields(line)...)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), env...)
	return cmd
}

func (p place) must(line string, env ...string) exit {
	p.Helper()
	e := finish(p.T, p.command(line, env...))
	if e.status != statusDone {
		p.Fatalf("%s: status %d: %s", line, e.status, e.err)
	}
	return e
}

// frozenCopy returns a place that has a copy of the frozen folders.
func frozenCopy(t *testing.T) place { return copyOf(t, frozen) }

func copyOf(t *testing.T, folder string) place {
	p := place{t, t.TempDir()}
	check.Must(0, os.CopyFS(p.dir, os.DirFS(folder)))
	return p
}

// sameTables allows for the last bits of a statistic, which differ between architectures, and for the wording of notes.
func sameTables(t *testing.T, gotText, wantText string) {
	t.Helper()
	var got, want map[string][]map[string]any
	check.Must(0, errors.Join(json.Unmarshal([]byte(gotText), &got), json.Unmarshal([]byte(wantText), &want)))
	// The first release stored no notes.
	if want["notes"] == nil {
		delete(got, "notes")
	}
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%d tables, want %d", len(got), len(want))
	}
	for name, rows := range want {
		if len(got[name]) != len(rows) {
			t.Fatalf("%s has %d rows, want %d", name, len(got[name]), len(rows))
		}
		for i, row := range rows {
			for column, value := range row {
				x, isNumber := got[name][i][column].(float64)
				y, _ := value.(float64)
				if got[name][i][column] != value && column != "note" && !(isNumber && value != nil && math.Abs(x-y) <= 1e-9*max(1, math.Abs(y))) {
					t.Fatalf("%s, row %d: %s is %v, want %v", name, i+1, column, got[name][i][column], value)
				}
			}
		}
	}
}

func TestFinishedFoldersOfFormat1Open(t *testing.T) {
	freeze(t)
	t.Parallel()
	p := frozenCopy(t)
	for folder, count := range map[string]func(*results.Set) int{
		"finished": func(s *results.Set) int { return len(s.Rates) * len(s.PValues) * len(s.Replicates) },
		"checked":  func(s *results.Set) int { return len(s.Histograms) * len(s.Tests) * len(s.Scores) * len(s.Findings) },
	} {
		if set, _, err := results.Load(p.path(folder)); err != nil || count(set) == 0 {
			t.Errorf("%s: got %+v, %v", folder, set, err)
		}
		for command, want := range map[string]string{"show": "criterion", "status": "is finished", "report": "report.html"} {
			if out := p.must(command + " " + folder).out; !strings.Contains(out, want) {
				t.Errorf("%s %s printed %s", command, folder, out)
			}
		}
	}
	if out := p.must("show finished --format csv").out; out != string(check.Must(os.ReadFile(p.path("rates.csv")))) {
		t.Errorf("the rates now read\n%s", out)
	}
	// The data have the digest that they had.
	p.must("run checked/study.toml --out checked --no-report")
}

func TestFoldersOfFormat1GoOnToTheTablesOfAnUnbrokenRun(t *testing.T) {
	freeze(t)
	t.Parallel()
	for _, c := range []struct{ folder, flags, saved string }{
		{"finished", "--replicates 60", "100%"}, {"interrupted", "", "25%"}, {"interrupted-simulate", "", "33%"}, {"shards", "", "41%"},
	} {
		t.Run(c.folder, func(t *testing.T) {
			t.Parallel()
			p, line := frozenCopy(t), "run "+c.folder+"/study.toml --format json --no-report "+c.flags
			// Saved rows that lack a column of today's are made again, so only tallies must be kept.
			tallies := c.folder != "interrupted-simulate"
			if out := p.must("status " + c.folder).out; !strings.HasPrefix(out, c.saved) && (tallies || !strings.HasPrefix(out, "0%")) {
				t.Errorf("status printed %s", out)
			}
			want, last := p.must(line+" --out unbroken").out, line+" --out "+c.folder
			if c.folder == "shards" {
				p.must(last + " --shard 3/3")
				last += " --shard 2/3"
			}
			got := p.must(last)
			if !strings.Contains(got.err, "saved before") && (tallies || !strings.Contains(got.err, "other cells or columns")) {
				t.Errorf("the saved work was not used: %s", got.err)
			}
			if c.folder == "shards" {
				got = p.must("merge shards --format json --no-report")
			}
			sameTables(t, got.out, want)
			if strings.Contains(got.out, `"mixed-versions"`) != tallies {
				t.Errorf("tallies were kept (%v), and the notes are %s", tallies, got.err)
			}
		})
	}
}

func TestANewerFolderIsRefusedByName(t *testing.T) {
	freeze(t)
	t.Parallel()
	p := frozenCopy(t)
	study := string(check.Must(os.ReadFile(p.path("finished/study.toml"))))
	write(t, p.path("old.toml"), study)
	write(t, p.path("finished/study.toml"), "a-later-key = 1\n"+strings.Replace(study, "format-version = 1", "format-version = 2", 1))
	for _, line := range []string{"show finished", "report finished", "status finished", "merge finished", "run finished/study.toml", "run old.toml --out finished"} {
		finish(t, p.command(line)).refused(t, line, statusWrongCall, "has format version 2, and this mcelab reads up to 1; install a newer one")
	}
}

// refused holds a process to one line of error, after any notes.
func (e exit) refused(t *testing.T, what string, status int, want string) {
	t.Helper()
	var lines []string
	for line := range strings.Lines(e.err) {
		if !strings.HasPrefix(line, "note: ") && !strings.HasPrefix(line, "Parquet tables") && !strings.HasPrefix(line, "The report is") {
			lines = append(lines, line)
		}
	}
	if e.status != status || len(lines) != 1 || !strings.HasPrefix(lines[0], "mcelab: ") || !strings.Contains(lines[0], want) || len(lines[0]) > 400 {
		t.Errorf("%.200s: status %d and the error %.600q, want %d and %q", what, e.status, e.err, status, want)
	}
}

// freeze writes the frozen folders with -update, and only if there are none: for a new format, under a new name.
func freeze(t *testing.T) {
	if _, err := os.Stat(filepath.Join(frozen, "finished")); err == nil || !*update {
		return
	}
	p := place{t, frozen}
	p.must("calibrate --cases 25 --members 3 --flaw none,bias:1.5 --strata none,sd --cut 1 --tests g,cep --alpha 0.05,0.5 --keep-replicates --replicates 36 --no-report --out finished")
	write(t, p.path("rates.csv"), p.must("show finished --format csv").out)
	p.must("check archive.csv --by station --no-report --out checked")
	p.must("simulate --members 2..4 --cases 200 --strata none --tests pearson --no-report --out whole")
	p.interrupt("finished", "interrupted", experiments.Shard{}, 0.2)
	p.interrupt("whole", "interrupted-simulate", experiments.Shard{}, 0.4)
	p.interrupt("finished", "shards", experiments.Shard{Index: 2, Count: 3}, 0.2)
	p.must("run finished/study.toml --shard 1/3 --out shards")
	p.tidy()
}

// tidy removes the folder "whole", which only lends its study, and the files that mark a folder as in use.
func (p place) tidy() {
	for _, pattern := range []string{"whole", "*/.claim", "*/.lock", "*/shards/.*.lock"} {
		for _, path := range check.Must(filepath.Glob(p.path(pattern))) {
			check.Must(0, os.RemoveAll(path))
		}
	}
}

// interrupt runs the study of one folder into another, and stops it once a share of the work is done.
func (p place) interrupt(study, folder string, shard experiments.Shard, share float64) {
	file := check.Must(experiments.ReadFile(p.path(study + "/study.toml")))
	s := check.Must(file.Study())
	ctx, cancel := context.WithCancel(p.Context())
	defer cancel()
	s.Workers, s.Progress = 1, func(done float64) {
		if done >= share {
			cancel()
		}
	}
	job := check.Must(check.Must(experiments.Prepare(ctx, file.Command, s)).Open(p.path(folder), shard))
	defer job.Close()
	if _, err := job.Do(ctx); !errors.Is(err, context.Canceled) {
		p.Fatalf("%s ended with %v", folder, err)
	}
}

//go:build release && unix

package release

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcelab/mcelab/internal/check"
)

// withoutVersionWarning removes the warning of mixed versions from the notes and findings, and reports if it was there.
func withoutVersionWarning(got answer) (_ answer, warned bool) {
	var tables map[string][]json.RawMessage
	check.Must(0, json.Unmarshal([]byte(got.Stdout), &tables))
	for _, name := range []string{"notes", "findings"} {
		if rows := tables[name]; rows != nil {
			tables[name] = slices.DeleteFunc(rows, func(row json.RawMessage) bool {
				return strings.Contains(string(row), "work saved by another version of mcelab, the first release")
			})
			warned = warned || len(tables[name]) < len(rows)
		}
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	check.Must(0, encoder.Encode(tables))
	got.Stdout = text.String()
	return got, warned
}

// sameAsUnbroken holds a study that both programs worked on to the unbroken run of each. The release's tallies
// are kept, with a warning, and its finished rows are made again.
func sameAsUnbroken(t *testing.T, study string, got answer) {
	t.Helper()
	got, warned := withoutVersionWarning(got)
	if hasTallies := got.tables(t)["rates"] != nil; warned != hasTallies {
		t.Errorf("%s has tallies (%v), and a warning of mixed versions (%v)", study, hasTallies, warned)
	}
	line := "run " + study + asJSON
	// The corrections know a call by its words, so they get those of the study file.
	words := strings.Join(regexp.MustCompile(`[\w:.-]+`).FindAllString(inputs()[study], -1), " ")
	agree(t, strings.TrimPrefix(words, "command "), releaseAnswer(t, line), got)
	report(t, line, differences(line, current.mustCall(t, workspace(t), line).tables(t), got.tables(t)))
}

func TestShardsOfBothProgramsMerge(t *testing.T) {
	for _, command := range []string{"calibrate", "direct", "theory", "plan", "check", "audit"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			folder, study := workspace(t), command+".toml"
			line := "run " + study + " --out out --shard "
			release.mustCall(t, folder, line+"1/3")
			release.mustCall(t, folder, line+"3/3")
			if current.call(t, folder, "merge out").Status != 1 {
				t.Error("merge did not refuse a folder that lacks a shard")
			}
			current.mustCall(t, folder, line+"2/3")
			current.mustCall(t, folder, "status out")
			sameAsUnbroken(t, study, current.mustCall(t, folder, "merge out"+asJSON))
		})
	}
}

// interrupt starts and stops the release, for longer each time, until it says that it found saved work. How much it
// has done by then varies, but the finished tables must not.
func interrupt(t *testing.T, folder, line string) {
	t.Helper()
	out, before := filepath.Join(folder, "out"), t.TempDir()
	check.Must(0, os.MkdirAll(out, 0o777))
	check.Must(0, os.CopyFS(before, os.DirFS(out)))
	for range 10 {
		for wait := 20 * time.Millisecond; ; wait += wait / 4 {
			var stderr strings.Builder
			cmd := release.command(t, folder, line+" --workers 1")
			cmd.Stderr = &stderr
			check.Must(0, cmd.Start())
			time.Sleep(wait)
			_ = cmd.Process.Signal(syscall.SIGTERM)
			if cmd.Wait() == nil {
				break
			}
			// A signal that comes before the program listens for it kills the program.
			if cmd.ProcessState.Exited() && cmd.ProcessState.ExitCode() != 130 {
				t.Fatalf("%s failed: %s", line, &stderr)
			}
			if cmd.ProcessState.Exited() && strings.Contains(stderr.String(), "saved before") {
				return
			}
		}
		// The run finished before the signal came, so it begins again.
		check.Must(0, os.RemoveAll(out))
		check.Must(0, os.CopyFS(out, os.DirFS(before)))
	}
	t.Fatalf("%s always finished before it could be interrupted; give the study more work", line)
}

// resume finishes the release's work. Finished models are done again, as results have been corrected.
func resume(t *testing.T, folder, line string) answer {
	t.Helper()
	got := current.mustCall(t, folder, line)
	redone := strings.Contains(line, "simulate") && strings.Contains(got.Stderr, "done again")
	if !strings.Contains(got.Stderr, "saved before") && !redone {
		t.Errorf("%s did not use the release's saved work: %s", line, got.Stderr)
	}
	return got
}

func TestInterruptedRunsResume(t *testing.T) {
	for _, study := range []string{"long.toml", "simulate.toml"} {
		t.Run(study, func(t *testing.T) {
			folder, line := workspace(t), "run "+study+" --out out"+asJSON
			interrupt(t, folder, line)
			sameAsUnbroken(t, study, resume(t, folder, line))
		})
		t.Run("shards of "+study, func(t *testing.T) {
			// The release finishes one shard, is interrupted in another, and never begins the third.
			folder, line := workspace(t), "run "+study+" --out out --shard "
			release.mustCall(t, folder, line+"1/3")
			interrupt(t, folder, line+"2/3")
			current.mustCall(t, folder, "submit "+study+" --out out --shards 3 --dry-run")
			resume(t, folder, line+"2/3")
			current.mustCall(t, folder, line+"3/3")
			sameAsUnbroken(t, study, current.mustCall(t, folder, "merge out"+asJSON))
		})
	}
}

func TestAFinishedCalibrationTakesMoreReplicates(t *testing.T) {
	folder := workspace(t)
	release.mustCall(t, folder, "run calibrate.toml --replicates 130 --out out"+asJSON)
	sameAsUnbroken(t, "calibrate.toml", resume(t, folder, "run calibrate.toml --out out"+asJSON))
}

// The rivals that the release lacked are run beside its work, none of which is done again.
func TestAnAuditOfTheReleaseGainsTheNewRivals(t *testing.T) {
	t.Run("resumed", func(t *testing.T) {
		folder := workspace(t)
		release.mustCall(t, folder, "run audit.toml --replicates 13 --out out"+asJSON)
		got := resume(t, folder, "run audit.toml --out out"+asJSON)
		if strings.Contains(got.Stderr, "models is done again") {
			t.Errorf("saved work was lost: %s", got.Stderr)
		}
		sameAsUnbroken(t, "audit.toml", got)
	})
	t.Run("merged", func(t *testing.T) {
		folder := workspace(t)
		release.mustCall(t, folder, "run audit.toml --out out --shard 1/2")
		if said := current.mustCall(t, folder, "status out").Stdout; !strings.Contains(said, "1 of 2 shards are done") {
			t.Errorf("status printed %s", said)
		}
		if sent := current.mustCall(t, folder, "submit audit.toml --out out --dry-run").Stdout; !strings.Contains(sent, "--array=2 ") {
			t.Errorf("submit would send %s", sent)
		}
		release.mustCall(t, folder, "run audit.toml --out out --shard 2/2")
		if said := current.mustCall(t, folder, "status out").Stdout; !strings.Contains(said, "with: mcelab merge") {
			t.Errorf("status printed %s", said)
		}
		got := current.mustCall(t, folder, "merge out"+asJSON)
		if !slices.ContainsFunc(got.tables(t)["rates"], func(r row) bool { return r["test"] == "evalue-beta" }) {
			t.Error("evalue-beta is no rival")
		}
		sameAsUnbroken(t, "audit.toml", got)
	})
}

func TestFinishedFoldersOpenWhole(t *testing.T) {
	for _, line := range []string{
		"run calibrate.toml", "run theory.toml", "run plan.toml", "run check.toml", "audit slope --replicates 5",
		"simulate --cases 500 --scores --tests pearson,cep", "reproduce broecker2009 --quick",
	} {
		t.Run(line, func(t *testing.T) {
			t.Parallel()
			folder := workspace(t)
			was := release.mustCall(t, folder, line+" --out out"+asJSON)
			now := current.mustCall(t, folder, "show out --format json")
			report(t, line, differences(line, was.tables(t), now.tables(t)))
			current.mustCall(t, folder, "report out")
			if _, err := os.Stat(filepath.Join(folder, "out", "report.html")); err != nil {
				t.Error(err)
			}
		})
	}
}

//go:build unix

package main

import (
	"os"
	"strings"
	"testing"
)

func wantFailure(t *testing.T, line string, words ...string) {
	t.Helper()
	status, _, err := call(t.Context(), line)
	for _, word := range words {
		if status == statusDone || !strings.Contains(err, word) {
			t.Errorf("%s: want a failure with %q; got the status %d: %s", line, word, status, err)
		}
	}
}

func TestAScriptMustRepeatItsAnswers(t *testing.T) {
	const study = "calibrate --external mine --tests mine --cases 50 --replicates 20"
	for mode, where := range map[string]string{"counting": "with the same seed", "unseeded": "in two processes"} {
		withPiped(t, mode)
		wantFailure(t, study, "is not repeatable", where, "--unseeded mine")
		if exists("mcelab-out")() {
			t.Errorf("%s: work was saved", mode)
		}
		for _, shard := range []string{"1/2", "2/2"} {
			mustCall(t, "calibrate --external mine --tests mine --unseeded mine --replicates 20 --out first")
			mustCall(t, "run first/study.toml --external mine --out kept --shard "+shard)
		}
		if tables := mustCall(t, "merge kept --format json"); !strings.Contains(tables, `"kind": "unseeded"`) {
			t.Errorf("%s: no warning is stored: %s", mode, tables)
		}
	}
}

func TestAScriptMayHaveTheNameOfALaterBuiltInTest(t *testing.T) {
	withPiped(t, "loading")
	write(t, "loaded", "0.25")
	if err := os.Rename("mine", "entropy"); err != nil {
		t.Fatal(err)
	}
	if rows := tableOf(t, "simulate --cases 50 --external entropy", "tests", "entropy"); *rows[0].P != 0.25 {
		t.Errorf("got %+v", rows)
	}
}

func TestWorkIsNotResumedOverAnEditedFileThatTheScriptLoads(t *testing.T) {
	withPiped(t, "loading")
	const study = "calibrate --external mine --tests mine --cases 50 --out kept --replicates "
	write(t, "loaded", "0.5")
	before := tableOf(t, study+"10", "rates", "mine")[0]
	write(t, "loaded", "0.01")
	wantFailure(t, study+"20", "is stale", "0.5 and then 0.01", "--fresh")
	wantFailure(t, "run kept/study.toml --external mine --out kept --shard 1/2", "is stale")
	wantFailure(t, "run kept/study.toml --external mine --out kept --shard 1/2 --fresh", "each shard")
	wantFailure(t, study+"20 --fresh --cases 60", "another study")
	mustCall(t, study+"20 --fresh --dry-run")
	if shown := tableOf(t, "show kept", "rates", "mine")[0]; shown.Rejections != 0 || before.Rejections != 0 {
		t.Errorf("the refused runs changed %+v to %+v", before, shown)
	}
	write(t, "kept/mine.txt", "the user's own")
	if after := tableOf(t, study+"20 --fresh", "rates", "mine")[0]; after.Rejections != 20 || !exists("kept/mine.txt")() {
		t.Errorf("a fresh run gave %+v, or removed the user's file", after)
	}
	if err := os.Remove("kept/probes.json"); err != nil {
		t.Fatal(err)
	}
	status, _, err := call(t.Context(), study+"30")
	if status != statusDone || !strings.Contains(err, "no stored probes") {
		t.Errorf("work without probes, as the first release saved it, got the status %d: %s", status, err)
	}
}

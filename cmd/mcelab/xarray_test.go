//go:build (interpreters || reference) && unix

package main

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// xarrayPython is the one that the Makefile installs. The path is made before any test changes its folder.
var xarrayPython = check.Must(filepath.Abs("../../.cache/xarray/bin/python"))

// inXarray runs a script in a new working folder, and returns what it prints.
func inXarray(t *testing.T, script string) []byte {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv("MCELAB_PYTHON", xarrayPython)
	cmd := exec.Command(xarrayPython, "-W", "ignore", "-c", "import numpy as np, pandas as pd, xarray as xr\n"+script)
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// scored is a score with the cases that it is of.
type scored struct{ Cases, Value float64 }

// scoresOf runs a check, and returns its finite scores by group and name, like "24h crps".
func scoresOf(t *testing.T, line string) map[string]scored {
	t.Helper()
	var set struct {
		Scores []struct {
			Group, Score string
			Cases        float64
			Value        json.RawMessage
		}
	}
	check.Must(0, json.Unmarshal([]byte(mustCall(t, "check "+line+" --format json --no-report")), &set))
	scores := map[string]scored{}
	for _, s := range set.Scores {
		if value, err := strconv.ParseFloat(string(s.Value), 64); err == nil {
			scores[s.Group+" "+s.Score] = scored{s.Cases, value}
		}
	}
	return scores
}

// Package reference reads real archives, and the figures that other tools
// computed from them, for tests under the build tag "reference".
//
// The files have licences of their own, so they lie outside the repository, in
// the folder "shared" beside it. A missing file fails the test: a skipped
// comparison would pass for a successful one.
package reference

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Archive returns the observations of eurotempforecast, innsbruck_rain or
// innsbruck_temp, and a row of members, in the file's order, for each case.
func Archive(t testing.TB, name string) (obs []float64, members [][]float64) {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(read(t, "archives", name+".csv"))).ReadAll()
	if err != nil {
		t.Fatalf("archive %s: %v", name, err)
	}
	if len(rows) < 2 || len(rows[0]) < 3 {
		t.Fatalf("archive %s: want a header, then rows of a date, the observation and the members", name)
	}
	for i, row := range rows[1:] {
		values := make([]float64, len(row)-1)
		for j, field := range row[1:] {
			if values[j], err = strconv.ParseFloat(field, 64); err != nil {
				t.Fatalf("archive %s, line %d: %v", name, i+2, err)
			}
		}
		obs, members = append(obs, values[0]), append(members, values[1:])
	}
	return obs, members
}

// Decode returns the figures for an archive, or for "theory". The name may end
// in ".json".
func Decode[T any](t testing.TB, name string) T {
	t.Helper()
	var figures T
	if err := json.Unmarshal(read(t, "reference", strings.TrimSuffix(name, ".json")+".json"), &figures); err != nil {
		t.Fatalf("reference figures %s: %v", name, err)
	}
	return figures
}

func read(t testing.TB, folder, file string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(moduleRoot(t), "..", "shared", folder, file))
	if err != nil {
		t.Fatalf("%v; put the folder shared beside the repository, or test without the tag reference", err)
	}
	return content
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatalf("finding the module: %v", err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatalf("no go.mod above the working directory; run the test from the repository")
	return ""
}

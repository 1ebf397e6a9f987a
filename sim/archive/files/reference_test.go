//go:build reference

package files

import (
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/reference"
	"github.com/mcelab/mcelab/sim/archive"
)

func TestRealArchivesNeedNoOptions(t *testing.T) {
	for _, name := range []string{"eurotempforecast", "innsbruck_rain", "innsbruck_temp"} {
		obs, members := reference.Archive(t, name)
		got := check.Must(Read(t.Context(), "../../../../shared/archives/"+name+".csv", Options{})).Groups[0].Complete(1, 1)
		if !slices.EqualFunc(rowsOf(got), rowsOf(check.Must(archive.New(obs, members, 1, 1))), slices.Equal) {
			t.Errorf("%s: other numbers", name)
		}
	}
}

func TestParquetFromDuckDB(t *testing.T) {
	const script = `require("@duckdb/node-api").DuckDBInstance.create().then(d => d.connect()).then(c => c.run(process.argv[1]))`
	const rows = ` FROM (VALUES (DATE '2020-01-02', -2.1, 16777218::FLOAT, 1, 3), (DATE '2020-01-02', 0.3, 0.5, NULL, 4),
		(DATE '1969-12-31', NULL, 1, 2, 3), (DATE '1969-12-31', 7, 1, 2, 3)) t(date, obs, m1, m2, m3)`
	o := Options{By: []string{"date"}, Missing: Available}
	want := check.Must(readString(t, "date,obs,m1,m2,m3\n2020-01-02,-2.1,16777218,1,3\n2020-01-02,0.3,0.5,,4\n1969-12-31,,1,2,3\n1969-12-31,7,1,2,3\n", o))
	for _, columns := range []string{"*", "date::TIMESTAMP AS date, obs, [m1, m2, m3] AS ensemble"} {
		path := filepath.Join(t.TempDir(), "duck.parquet")
		node := exec.CommandContext(t.Context(), "node", "-e", script, "COPY (SELECT "+columns+rows+") TO '"+path+"'")
		node.Env = append(node.Environ(), "NODE_PATH="+check.Must(filepath.Abs("../../../.cache/node_modules")))
		if out, err := node.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s; make test-reference installs DuckDB", err, out)
		}
		if got, err := Read(t.Context(), path, o); err != nil || got.Digest != want.Digest {
			t.Errorf("%s: %v, %v", columns, got, err)
		}
	}
}

func TestParquetFromArrow(t *testing.T) {
	folder := t.TempDir()
	if out, err := exec.CommandContext(t.Context(), "../../../.cache/readers/bin/python", "testdata/arrow.py", folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s; make test-reference installs pyarrow", err, out)
	}
	o := Options{By: []string{"station", "hour"}}
	want := check.Must(Read(t.Context(), filepath.Join(folder, "want.csv"), o))
	paths := check.Must(filepath.Glob(filepath.Join(folder, "*.parquet")))
	if len(want.Groups) != 6 || len(paths) == 0 {
		t.Fatalf("%d groups, and %d files", len(want.Groups), len(paths))
	}
	for _, path := range paths {
		if got, err := Read(t.Context(), path, o); err != nil || got.Digest != want.Digest {
			t.Errorf("%s is not read as the CSV file is: %v", filepath.Base(path), err)
		}
	}
}

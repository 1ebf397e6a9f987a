//go:build reference

package main

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// A duckTable is a Parquet file as DuckDB reads it.
type duckTable struct {
	Types    map[string]string
	Rows     []map[string]any
	Codecs   []string
	Metadata map[string]string
}

func readWithDuckDB(t *testing.T, files []string) (tables map[string]duckTable) {
	t.Helper()
	var stderr strings.Builder
	node := exec.CommandContext(t.Context(), "node", append([]string{"testdata/duckdb.cjs"}, files...)...)
	node.Env, node.Stderr = append(node.Environ(), "NODE_PATH="+check.Must(filepath.Abs("../../.cache/node_modules"))), &stderr
	out, err := node.Output()
	if err == nil {
		err = json.Unmarshal(out, &tables)
	}
	if err != nil {
		t.Fatalf("%v: %s; make test-reference installs DuckDB", err, &stderr)
	}
	return tables
}

var columnTypes = map[string]string{
	"VARCHAR": "world family flaw criterion test note expected_from engine flaw_low flaw_high flaw_given group label " +
		"score diagram series finding text topic setting verdict rival paper claim kind relation source figure title " +
		"caption x_label y_label x_scale y_scale panel mark level subject truth_from " +
		"estimates.statistic distributions.statistic values.statistic",
	"BIGINT": "members cases stratum rank rank_low rank_high dof replicates rejections undefined skipped member case " +
		"replicate cases_low cases_high strata.count pvalues.count distributions.count columns intervals",
	"BOOLEAN": "valid consistent reachable agrees published_agrees published_implied shared_y",
}

func wantType(table, column string) string {
	for name, columns := range columnTypes {
		if names := strings.Fields(columns); slices.Contains(names, column) || slices.Contains(names, table+"."+column) {
			return name
		}
	}
	return "DOUBLE"
}

func TestDuckDBReadsEveryTable(t *testing.T) {
	folder := t.TempDir()
	for name, line := range map[string]string{
		"simulate":  "simulate --members 3 --cases 3e4 --flaw none,bias:50 --strata none,median --tests step,cep,evalue --out ",
		"calibrate": "calibrate --cases 30 --flaw none,bias:50 --tests pearson,cep --replicates 40 --keep-replicates --out ",
		"plan":      "plan --flaw none,bias:0.3 --replicates 100 --per-year 365 --out ",
		"estimate":  "estimate --cases 5 --statistics roc_area,g --replicates 40 --keep-replicates --truth-cases 1000 --out ",
		"audit":     "audit step --replicates 20 --out ",
		"reproduce": "reproduce broecker2009 --quick --out ",
		"theory":    "theory --members 2 --strata sd,median --cases 640 --out ",
	} {
		mustCall(t, line+filepath.Join(folder, name))
	}
	archive := filepath.Join(folder, "theory", "archive.parquet")
	mustCall(t, "generate --cases 300 --file "+archive)
	mustCall(t, "check "+archive+" --out "+filepath.Join(folder, "check"))
	files := check.Must(filepath.Glob(filepath.Join(folder, "*", "*.parquet")))
	tables, nulls, names := readWithDuckDB(t, files), map[string]bool{}, map[string]bool{}
	for _, file := range files {
		name, duck := strings.TrimSuffix(filepath.Base(file), ".parquet"), tables[file]
		var ours map[string][]map[string]any
		if err := json.Unmarshal([]byte(mustCall(t, "show --format json "+file)), &ours); err != nil {
			t.Fatal(err)
		}
		if names[name] = true; len(duck.Rows) == 0 || !reflect.DeepEqual(duck.Rows, ours[name]) {
			t.Errorf("%s: DuckDB reads other rows", file)
		}
		if !slices.Equal(duck.Codecs, []string{"ZSTD"}) || duck.Metadata["mcelab.format_version"] != "1" || !strings.Contains(duck.Metadata["mcelab.settings"], "seed = 1") {
			t.Errorf("%s: codecs %v, metadata %v", file, duck.Codecs, duck.Metadata)
		}
		for column, got := range duck.Types {
			if want := wantType(name, column); got != want {
				t.Errorf("%s.%s is %s, want %s", name, column, got, want)
			}
			nulls[name+"."+column] = nulls[name+"."+column] || slices.ContainsFunc(duck.Rows, func(row map[string]any) bool { return row[column] == nil })
		}
	}
	check.Near(t, "kinds of table", float64(len(names)), 21, 0)
	for _, column := range strings.Fields("histograms.count histograms.cases strata.low tests.p_value tests.dof tests.note rates.rate rates.adjusted_rate cep.slope plans.cases replicates.p_value") {
		if !nulls[column] {
			t.Errorf("%s has no null", column)
		}
	}
}

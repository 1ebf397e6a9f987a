package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/check"
)

// additions holds the kinds of folder that the second release added to format 1. They are never written again.
const additions = "testdata/format-1-additions"

// asJSON ends a command whose tables are compared.
const asJSON = " --format json --no-report"

// withoutWording drops the sentences from tables in JSON, as later versions may reword them.
func withoutWording(text string) string {
	var tables map[string][]map[string]any
	check.Must(0, json.Unmarshal([]byte(text), &tables))
	delete(tables, "notes")
	for _, rows := range tables {
		for _, row := range rows {
			delete(row, "text")
		}
	}
	return string(check.Must(json.Marshal(tables)))
}

// sameAsStored holds tables in JSON to those of a finished folder.
func (p place) sameAsStored(got, folder string) {
	p.Helper()
	stored := p.must("show " + folder + " --format json").out
	if folder == "pooled" {
		stored = withTooFewTimes(stored)
	}
	sameTables(p.T, withoutWording(got), withoutWording(stored))
}

// withTooFewTimes corrects the stored rates of the folder pooled. They are called
// valid, but its 60 times are too few for a lead of 2.
func withTooFewTimes(text string) string {
	var tables map[string][]map[string]any
	check.Must(0, json.Unmarshal([]byte(text), &tables))
	for _, row := range tables["rates"] {
		row["valid"], row["verdict"] = false, row["verdict"].(string)+", not valid"
	}
	return string(check.Must(json.Marshal(tables)))
}

func TestAddedKindsOfFinishedFolderOpenAndTheirStudiesGiveTheSameTables(t *testing.T) {
	freezeAdditions(t)
	t.Parallel()
	for folder, tables := range map[string]string{
		"estimated": "estimates distributions values", "pooled": "rates pvalues", "preranked": "rates pvalues",
		"planned": "plans power_curves", "compared": "comparisons ecdf findings notes scores", "own": "rates pvalues",
	} {
		t.Run(folder, func(t *testing.T) {
			t.Parallel()
			p := copyOf(t, additions)
			var stored map[string][]any
			check.Must(0, json.Unmarshal([]byte(p.must("show "+folder+" --format json").out), &stored))
			for table := range strings.FieldsSeq(tables) {
				if len(stored[table]) == 0 {
					t.Errorf("the table %s has no rows", table)
				}
			}
			for command, want := range map[string]string{"show": "\n", "status": "is finished", "report": ".html"} {
				if out := p.must(command + " " + folder).out; !strings.Contains(out, want) {
					t.Errorf("%s printed %s", command, out)
				}
			}
			if folder == "own" {
				return // only an interpreter can run it again
			}
			line := "run " + folder + "/study.toml" + asJSON
			p.sameAsStored(p.must(line+" --out again").out, folder)
			// The study has the identity that it had, or its folder would be refused.
			p.must(line + " --out " + folder)
		})
	}
}

func TestAddedKindsOfFolderGoOnToTheTablesOfAnUnbrokenRun(t *testing.T) {
	freezeAdditions(t)
	t.Parallel()
	for _, c := range []struct {
		folder, flags string
		// The saved work is in the last of the shards that are left.
		shards []string
	}{
		{folder: "estimated", flags: " --replicates 60"},
		{folder: "estimate-interrupted"},
		{folder: "estimate-shards", shards: []string{"3/3", "2/3"}},
		{folder: "pooled-interrupted"},
		{folder: "prerank-interrupted"},
		{folder: "audit-shards", shards: []string{"2/2", "1/2"}},
	} {
		t.Run(c.folder, func(t *testing.T) {
			t.Parallel()
			p, line := copyOf(t, additions), "run "+c.folder+"/study.toml"+asJSON+c.flags
			if out := p.must("status " + c.folder).out; strings.HasPrefix(out, "0%") {
				t.Errorf("status printed %s", out)
			}
			want := p.must(line + " --out unbroken").out
			var got exit
			if line += " --out " + c.folder; c.shards == nil {
				got = p.must(line)
			}
			for _, shard := range c.shards {
				got = p.must(line + " --shard " + shard)
			}
			if !strings.Contains(got.err, "saved before") || strings.Contains(got.err, "is done again") {
				t.Errorf("the saved work was not all used: %s", got.err)
			}
			if c.shards != nil {
				got = p.must("merge " + c.folder + asJSON)
			}
			sameTables(t, withoutWording(got.out), withoutWording(want))
		})
	}
}

func TestTheShardsOfAnOwnWorldMergeWithoutAnInterpreter(t *testing.T) {
	freezeAdditions(t)
	t.Parallel()
	p := copyOf(t, additions)
	p.sameAsStored(p.must("merge own-shards"+asJSON, "PATH=").out, "own")
	if out := p.must("report own-shards", "PATH=").out; !strings.Contains(out, "report.html") {
		t.Errorf("report printed %s", out)
	}
}

// freezeAdditions writes the folders with -update, and only if there are none. It needs R.
func freezeAdditions(t *testing.T) {
	if _, err := os.Stat(filepath.Join(additions, "estimated")); err == nil || !*update {
		return
	}
	p := place{t, additions}
	const fields = "calibrate --world field:3:2:0.9:2 --members 3 --cases 60 --replicates 36 "
	for _, line := range []string{
		"estimate --statistics crps,correlation,pearson --members 3 --cases 20 --truth pearson=3 --truth-cases 2000 " +
			"--keep-replicates --replicates 36 --out estimated",
		fields + "--pool --flaw noise:0.3 --baseline-flaw noise:0.3,bias:1 --baseline-members 2 --strata none " +
			"--tests exchange:2,dm,dm:energy_fair --out pooled",
		fields + "--prerank mean,band-depth --flaw range:0.5 --strata none --tests exchange:2,ecdf --out preranked",
		"plan --quick --members 3 --flaw bias:0.3,bias:0.5 --tests slope --out planned",
		"check two-systems.csv --ensemble m* --baseline old* --by station --strata none --tests ecdf --out compared",
		"calibrate --external toy.R --world toy --param beta=0.5,1 --members 3 --cases 40 --strata mean " +
			"--tests exchange:2 --replicates 36 --out own",
		"run own/study.toml --external toy.R --shard 1/2 --out own-shards",
		"run own/study.toml --external toy.R --shard 2/2 --out own-shards",
		"run estimated/study.toml --shard 1/3 --out estimate-shards",
		"audit exchange:2 --replicates 4 --out whole",
		"run whole/study.toml --shard 1/2 --out audit-shards",
	} {
		p.must(line + " --no-report")
	}
	p.interrupt("estimated", "estimate-interrupted", experiments.Shard{}, 0.2)
	p.interrupt("estimated", "estimate-shards", experiments.Shard{Index: 2, Count: 3}, 0.2)
	p.interrupt("pooled", "pooled-interrupted", experiments.Shard{}, 0.2)
	p.interrupt("preranked", "prerank-interrupted", experiments.Shard{}, 0.2)
	p.tidy()
}

//go:build release && unix

package release

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// A value is a table's entry as the program printed it, without quotes. Numbers are printed with every digit, so
// equal text means equal bits.
type value string

func (v *value) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, (*string)(v))
	}
	*v = value(text)
	return nil
}

type row map[string]value

// tables reads the JSON of any command, or the CSV of generate as the table "archive".
func (a answer) tables(t *testing.T) map[string][]row {
	t.Helper()
	tables := map[string][]row{}
	if strings.HasPrefix(a.Stdout, "{") {
		if err := json.Unmarshal([]byte(a.Stdout), &tables); err != nil {
			t.Fatal(err)
		}
		return tables
	}
	records, err := csv.NewReader(strings.NewReader(a.Stdout)).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("the output holds no table (%v): %.200s%s", err, a.Stdout, a.Stderr)
	}
	for _, record := range records[1:] {
		r := row{}
		for i, column := range records[0] {
			r[column] = value(record[i])
		}
		tables["archive"] = append(tables["archive"], r)
	}
	return tables
}

// These stand for the column of a difference that concerns a whole row.
const (
	rowAdded   = "(row added)"
	rowRemoved = "(row removed)"
	rowMoved   = "(row moved)"
)

// A difference is one entry, or one row, on which the two programs disagree.
type difference struct {
	call, table, column string
	// was is the release's row and now is ours. One is nil if the row was added or removed.
	was, now row
}

// row returns the release's row, or ours if the release has none.
func (d difference) row() row {
	if d.was == nil {
		return d.now
	}
	return d.was
}

func (d difference) String() string {
	where := d.table + " " + identity(d.table, d.row())
	if _, isColumn := d.was[d.column]; !isColumn {
		return where + d.column
	}
	return fmt.Sprintf("%s: %s was %q, and is %q", where, d.column, d.was[d.column], d.now[d.column])
}

// identity says what a row is about. Rows of one identity are paired in their order.
func identity(table string, r row) string {
	var text strings.Builder
	for _, column := range []string{
		"world", "family", "flaw", "members", "cases", "group", "criterion", "test", "stratum", "score", "diagram",
		"series", "paper", "figure", "panel", "name",
	} {
		isAnswer := table == "plans" && (column == "cases" || column == "flaw")
		if r[column] != "" && r[column] != "null" && !isAnswer {
			fmt.Fprintf(&text, "%s=%s ", column, r[column])
		}
	}
	return text.String()
}

// differences compares the tables and columns that the release has. Further ones are additions.
func differences(call string, was, now map[string][]row) []difference {
	var found []difference
	for _, table := range slices.Sorted(maps.Keys(was)) {
		add := func(column string, was, now row) {
			found = append(found, difference{call, table, column, was, now})
		}
		unpaired := map[string][]int{}
		for i, r := range now[table] {
			id := identity(table, r)
			unpaired[id] = append(unpaired[id], i)
		}
		previous := -1
		for _, old := range was[table] {
			id := identity(table, old)
			if len(unpaired[id]) == 0 {
				add(rowRemoved, old, nil)
				continue
			}
			i := unpaired[id][0]
			unpaired[id] = unpaired[id][1:]
			if i < previous {
				add(rowMoved, old, now[table][i])
			}
			previous = i
			for column, entry := range old {
				if ours, present := now[table][i][column]; !present || ours != entry {
					add(column, old, now[table][i])
				}
			}
		}
		for _, left := range unpaired {
			for _, i := range left {
				add(rowAdded, nil, now[table][i])
			}
		}
	}
	return found
}

// agree fails the test for every difference from the release's answer that no correction explains.
func agree(t *testing.T, call string, was, now answer) {
	t.Helper()
	if was.Status != now.Status {
		t.Fatalf("mcelab %s\nended with the status %d, and the release with %d: %s",
			call, now.Status, was.Status, now.Stderr)
	}
	report(t, call, slices.DeleteFunc(differences(call, was.tables(t), now.tables(t)), isCorrection))
}

// report shows the first difference in each column.
func report(t *testing.T, call string, found []difference) {
	t.Helper()
	if len(found) == 0 {
		return
	}
	examples := map[string]string{}
	for _, d := range slices.Backward(found) {
		examples[d.table+"."+d.column] = d.String()
	}
	t.Errorf("mcelab %s\nhas %d differences. The first in each column:\n%s",
		call, len(found), strings.Join(slices.Sorted(maps.Values(examples)), "\n"))
}

func TestEveryKindOfDifferenceIsSeen(t *testing.T) {
	const g, slope = `{"test": "g", "p_value": 0.3, "valid": false}`, `{"test": "slope", "p_value": 1, "valid": true}`
	table := func(rows string) map[string][]row { return answer{Stdout: `{"tests": [` + rows + `]}`}.tables(t) }
	both := g + "," + slope
	for rows, want := range map[string]string{
		both: "",
		strings.Replace(both, "0.3", `0.3, "new": 1`, 1):       "",
		strings.Replace(both, "true", "false", 1):              "",
		strings.Replace(both, "false", "true", 1):              "valid",
		strings.Replace(both, "0.3", "0.30000000000000004", 1): "p_value",
		strings.Replace(both, "0.3", "null", 1):                "p_value",
		strings.Replace(both, `"p_value": 0.3,`, "", 1):        "p_value",
		g:               rowRemoved,
		both + "," + g:  rowAdded,
		slope + "," + g: rowMoved,
	} {
		got := ""
		for _, d := range slices.DeleteFunc(differences("simulate", table(both), table(rows)), isCorrection) {
			got += d.column
		}
		if got != want {
			t.Errorf("%s differs in %q, want %q", rows, got, want)
		}
	}
}

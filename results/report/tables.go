package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// A plain table shows at most maxRows, and is collapsed beyond openRows.
const maxRows, openRows = 200, 40

// A table is text, ready for the page.
type table struct {
	name, summary, note string
	open                bool
	// whole marks a table that is read row by row. A narrow screen shows each row as a card.
	whole   bool
	columns []column
	rows    [][]cell
}

type column struct {
	name  string
	class cellClass
}

// A cellClass is how a column is set.
type cellClass string

const (
	numeric cellClass = "n"
	prose   cellClass = "prose"
)

type cell struct {
	text string
	// aside is set small, below the text of a whole table.
	aside string
	tone  chart.Tone
}

func tablesOf(set *results.Set) (tables []table, err error) {
	claims := seq.Groups(pointers(set.Claims, nil), func(c *results.Claim) string { return c.Paper })
	audits := seq.Groups(pointers(set.Audit, nil), auditTest)
	tables = append(seq.Map(claims, claimsTable), seq.Map(audits, auditTable)...)
	for _, t := range set.Tables() {
		if t.Name == "claims" || t.Name == "audit" {
			continue
		}
		plain, err := plainTable(t)
		if err != nil {
			return nil, err
		}
		tables = append(tables, plain)
	}
	return tables, nil
}

// plainTable states once the columns that are the same in every row shown.
func plainTable(t results.Table) (table, error) {
	rows, err := t.Head(maxRows, 5)
	if err != nil {
		return table{}, err
	}
	out := table{name: t.Name, summary: counted(t.Len, "row"), open: t.Len <= openRows && t.Name != "findings" &&
		t.Name != "figures", rows: make([][]cell, len(rows))}
	if hidden := t.Len - int64(len(rows)); hidden > 0 {
		out.summary = fmt.Sprintf("the first %d of %s rows; the other %s are in %s.parquet", len(rows), count(t.Len),
			count(hidden), t.Name)
	}
	var same, empty []string
	for c, name := range t.Columns() {
		switch constant := !slices.ContainsFunc(rows, func(row []string) bool { return row[c] != rows[0][c] }); {
		case constant && rows[0][c] == "":
			empty = append(empty, name)
		case constant && len(rows) > 1:
			same = append(same, name+"\u00a0=\u00a0"+rows[0][c])
		default:
			class := numeric
			for r, row := range rows {
				out.rows[r] = append(out.rows[r], cell{text: row[c]})
				if _, err := strconv.ParseFloat(row[c], 64); len(row[c]) > 40 {
					class = prose
				} else if err != nil && row[c] != "" && class == numeric {
					class = ""
				}
			}
			out.columns = append(out.columns, column{name, class})
		}
	}
	if len(same) > 0 {
		out.note = "In every row shown: " + strings.Join(same, ", ") + "."
	}
	if len(empty) > 0 {
		out.note = sentences(out.note, "Empty here: "+strings.Join(empty, ", ")+".")
	}
	return out, nil
}

func claimsTable(claims []*results.Claim) table {
	t := table{name: "Claims of " + claims[0].Paper, summary: counted(len(claims), "row"), open: true, whole: true,
		columns: []column{{"claim", prose}, {"source", ""}, {"published", numeric}, {"predicted", numeric},
			{"simulated", numeric}, {"verdict", ""}}}
	short := func(x float64) string { return digits(x, 2) }
	long := func(x float64) string { return digits(x, 5) }
	for _, c := range claims {
		verdict, published := cell{text: "measured", tone: chart.Neutral}, cell{text: optional(c.Published, long)}
		if c.Agrees != nil {
			if verdict = (cell{text: "agrees", tone: chart.Good}); !*c.Agrees {
				verdict = cell{text: "disagrees", tone: chart.Bad}
			}
			verdict.aside = optional(c.Tolerance, func(x float64) string { return "tolerance\u00a0" + short(x) })
		}
		if paperIsOff(c) {
			published = cell{text: cmp.Or(published.text, "in words"), tone: chart.Doubt, aside: "the paper is off"}
		} else if c.Published != nil && c.PublishedAgrees == nil {
			published.aside = "of other data"
		}
		if isImplied(c) {
			published.aside = strings.TrimSuffix("implied, not printed; "+published.aside, "; ")
		}
		predicted := optional(c.Predicted, long)
		if c.Relation != results.Equal && predicted != "" {
			predicted = sentences(string(c.Relation), predicted)
		}
		t.rows = append(t.rows, []cell{{text: c.Claim, aside: c.Note}, {text: c.Source, aside: string(c.Kind)},
			published, {text: predicted},
			{text: optional(c.Simulated, long), aside: optional(c.SE, func(x float64) string {
				return "± " + short(x)
			})}, verdict})
	}
	return t
}

func auditTable(cells []*results.Audit) table {
	t := table{name: "Every cell of the audit of " + cells[0].Test, summary: counted(len(cells), "row"), open: true,
		whole: true,
		columns: []column{{"cell", prose}, {"replicates", numeric}, {"rate", numeric}, {"size-adjusted", numeric},
			{"held against", numeric}, {"verdict", ""}}}
	for _, a := range cells {
		against, replicates := cell{text: percentWithError(a.RivalRate, a.RivalSE), aside: a.Rival},
			cell{text: count(a.Replicates)}
		if a.BandLow != nil && a.BandHigh != nil {
			against = cell{text: cmp.Or(against.text, percent(*a.BandLow)+" to "+percent(*a.BandHigh)), aside: a.Rival}
		}
		if a.Undefined > 0 {
			replicates.aside = count(a.Undefined) + " undefined"
		}
		t.rows = append(t.rows, []cell{
			{text: string(a.Topic) + " " + a.Setting,
				aside: sentences(settingsOf(a.Cell).describe(everything)+".", a.Note)}, replicates,
			{text: percentWithError(a.Rate, a.RateSE)}, {text: percentWithError(a.AdjustedRate, a.AdjustedSE)}, against,
			{text: string(auditVerdict(a)), tone: tone(auditVerdict(a))},
		})
	}
	return t
}

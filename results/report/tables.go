package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// A plain table shows at most maxRows, and is collapsed beyond openRows.
const maxRows, openRows = 200, 40

// A table is text, ready for the page.
type table struct {
	Name, Summary, Note string
	Open                bool
	// Whole marks a table that is read row by row. A narrow screen shows each row as a card.
	Whole   bool
	Columns []column
	Rows    [][]cell
}

type column struct {
	Name  string
	Class cellClass
}

// A cellClass is how a column is set.
type cellClass string

const (
	numeric cellClass = "n"
	prose   cellClass = "prose"
)

type cell struct {
	Text string
	// Aside is set small, below the text of a whole table.
	Aside string
	Tone  chart.Tone
}

func tablesOf(set *results.Set) (whole, plain []table, err error) {
	for _, claims := range groupBy(pointers(set.Claims, nil), func(c *results.Claim) string { return c.Paper }) {
		whole = append(whole, claimsTable(claims))
	}
	for _, cells := range groupBy(pointers(set.Audit, nil), auditTest) {
		whole = append(whole, auditTable(cells))
	}
	for _, t := range set.Tables() {
		if t.Name == "claims" || t.Name == "audit" {
			continue
		}
		one, err := plainTable(t)
		if err != nil {
			return nil, nil, err
		}
		plain = append(plain, one)
	}
	return whole, plain, nil
}

// plainTable states once the columns that are the same in every row shown.
func plainTable(t results.Table) (table, error) {
	rows, err := t.Head(maxRows, 5)
	if err != nil {
		return table{}, err
	}
	out := table{Name: t.Name, Summary: counted(t.Len, "row"), Open: t.Len <= openRows && t.Name != "findings" && t.Name != "figures", Rows: make([][]cell, len(rows))}
	if hidden := t.Len - int64(len(rows)); hidden > 0 {
		out.Summary = fmt.Sprintf("the first %d of %s rows; the other %s are in %s.parquet", len(rows), count(t.Len), count(hidden), t.Name)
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
				out.Rows[r] = append(out.Rows[r], cell{Text: row[c]})
				if _, err := strconv.ParseFloat(row[c], 64); len(row[c]) > 40 {
					class = prose
				} else if err != nil && row[c] != "" && class == numeric {
					class = ""
				}
			}
			out.Columns = append(out.Columns, column{name, class})
		}
	}
	if len(same) > 0 {
		out.Note = "In every row shown: " + strings.Join(same, ", ") + "."
	}
	if len(empty) > 0 {
		out.Note = sentences(out.Note, "Empty here: "+strings.Join(empty, ", ")+".")
	}
	return out, nil
}

func claimsTable(claims []*results.Claim) table {
	t := table{Name: "Claims of " + claims[0].Paper, Summary: counted(len(claims), "row"), Open: true, Whole: true,
		Columns: []column{{"claim", prose}, {"source", ""}, {"published", numeric}, {"predicted", numeric}, {"simulated", numeric}, {"verdict", ""}}}
	short := func(x float64) string { return digits(x, 2) }
	long := func(x float64) string { return digits(x, 5) }
	for _, c := range claims {
		verdict, published := cell{Text: "measured", Tone: chart.Neutral}, cell{Text: optional(c.Published, long)}
		if c.Agrees != nil {
			if verdict = (cell{Text: "agrees", Tone: chart.Good}); !*c.Agrees {
				verdict = cell{Text: "disagrees", Tone: chart.Bad}
			}
			verdict.Aside = optional(c.Tolerance, func(x float64) string { return "tolerance\u00a0" + short(x) })
		}
		if c.PublishedAgrees != nil && !*c.PublishedAgrees {
			published.Tone, published.Aside = chart.Doubt, "the paper is off"
		} else if c.Published != nil && c.PublishedAgrees == nil {
			published.Aside = "of other data"
		}
		predicted := optional(c.Predicted, long)
		if c.Relation != results.Equal && predicted != "" {
			predicted = sentences(string(c.Relation), predicted)
		}
		t.Rows = append(t.Rows, []cell{{Text: c.Claim, Aside: c.Note}, {Text: c.Source, Aside: string(c.Kind)}, published, {Text: predicted},
			{Text: optional(c.Simulated, long), Aside: optional(c.SE, func(x float64) string { return "± " + short(x) })}, verdict})
	}
	return t
}

func auditTable(cells []*results.Audit) table {
	t := table{Name: "Every cell of the audit of " + cells[0].Test, Summary: counted(len(cells), "row"), Open: true, Whole: true,
		Columns: []column{{"cell", prose}, {"replicates", numeric}, {"rate", numeric}, {"size-adjusted", numeric}, {"held against", numeric}, {"verdict", ""}}}
	for _, a := range cells {
		against, replicates := cell{Text: percentWithError(a.RivalRate, a.RivalSE), Aside: a.Rival}, cell{Text: count(a.Replicates)}
		if a.BandLow != nil && a.BandHigh != nil {
			against = cell{Text: cmp.Or(against.Text, percent(*a.BandLow)+" to "+percent(*a.BandHigh)), Aside: a.Rival}
		}
		if a.Undefined > 0 {
			replicates.Aside = count(a.Undefined) + " undefined"
		}
		t.Rows = append(t.Rows, []cell{
			{Text: string(a.Topic) + " " + a.Setting, Aside: sentences(settingsOf(a.Cell).describe(everything)+".", a.Note)}, replicates,
			{Text: percentWithError(a.Rate, a.RateSE)}, {Text: percentWithError(a.AdjustedRate, a.AdjustedSE)}, against, {Text: string(a.Verdict), Tone: tone(a.Verdict)},
		})
	}
	return t
}

package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

const (
	// manyGroups is the number of a check's groups from which an overview stands in for their sentences.
	manyGroups = 7
	maxTiles   = 120
)

// A checkedGroup is one group of a check, with what its findings come to.
type checkedGroup struct {
	name string
	results.Conclusion
}

func groupsOf(findings []results.Finding) (groups []*checkedGroup) {
	named := pointers(findings, func(f *results.Finding) bool { return f.Group != "" })
	for _, rows := range seq.Groups(named, func(f *results.Finding) string { return f.Group }) {
		own := seq.Map(rows, func(f *results.Finding) results.Finding { return *f })
		groups = append(groups, &checkedGroup{rows[0].Group, results.Conclude(own)})
	}
	return groups
}

// topic returns the row of the overview that a group stands in, its place among the rows, and its tone.
func (g *checkedGroup) topic() (name string, place int, tone chart.Tone) {
	switch {
	case g.Accused:
		return "flawed", 0, chart.Bad
	case g.Cleared:
		return "nothing found", 2, chart.Good
	}
	return "neither accused nor cleared", 1, chart.Doubt
}

// groupFigures draws the overview of a check with many groups: a tile for each, the surest flaws first.
func groupFigures(set *results.Set) []figure {
	groups := groupsOf(set.Findings)
	if len(groups) < manyGroups {
		return nil
	}
	place := func(g *checkedGroup) int {
		_, place, _ := g.topic()
		return place
	}
	slices.SortStableFunc(groups, func(a, b *checkedGroup) int {
		if a.Accused && b.Accused {
			return cmp.Compare(value(a.QValue), value(b.QValue))
		}
		return cmp.Compare(place(a), place(b))
	})
	f := figure{name: "groups", title: "Every group at a glance", chart: new(chart.Chart),
		subtitle: "q is the least false discovery rate at which a group is accused",
		caption:  "Each tile is one group, with its q-value and what was found. The table findings has the sentences."}
	room := maxTiles
	for _, alike := range seq.Groups(groups, place) {
		name, _, tone := alike[0].topic()
		row := chart.TileRow{Name: fmt.Sprintf("%s (%s)", name, count(len(alike)))}
		for _, g := range alike[:min(len(alike), max(room, 6))] {
			q := optional(g.QValue, qValue)
			row.Tiles = append(row.Tiles, chart.Tile{Name: g.name, Value: q, Verdict: g.Words, Tone: tone})
		}
		if room -= len(row.Tiles); len(row.Tiles) < len(alike) {
			f.note = "Only the first tiles of a long row are drawn; findings.parquet has every group."
		}
		f.chart.Matrix = append(f.chart.Matrix, row)
	}
	return []figure{f}
}

func qValue(q float64) string {
	if q < 1e-300 {
		return "q < 1e-300"
	}
	return fmt.Sprintf("q = %.2g", q)
}

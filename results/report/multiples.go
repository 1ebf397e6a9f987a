package report

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// The caps on small multiples.
const (
	panelsOnPage  = 12
	maxPages      = 4
	seriesInPanel = 8
	namesInPanel  = 20
)

// A kind is one way of drawing a table.
type kind struct {
	name, title, caption, table string
	chart                       chart.Chart
}

// A facet is what one panel is made from: rows, and the settings that they have in common.
type facet[R any] struct {
	at   settings
	rows []*R
}

// multiples draws a panel of each facet, page by page. Facets beyond the cap are counted and never drawn.
func multiples[R any](k kind, facets []facet[R], draw func(*chart.Panel, []*R)) (figures []figure) {
	all := seq.Map(facets, func(f facet[R]) settings { return f.at })
	varied := varying(all)
	shown, note := capped(facets, k.table)
	pages := (len(shown) + panelsOnPage - 1) / panelsOnPage
	for page := range slices.Chunk(shown, panelsOnPage) {
		c := k.chart
		c.Period = period(all, varied)
		for _, f := range page {
			panel := chart.Panel{Title: f.at.describe(varied)}
			draw(&panel, f.rows)
			c.Panels = append(c.Panels, panel)
		}
		f := figure{name: k.name, title: k.title, subtitle: all[0].describe(^varied), caption: k.caption, chart: &c}
		if n := len(figures) + 1; pages > 1 {
			f.name, f.title, f.continued = fmt.Sprintf("%s-%d", k.name, n), fmt.Sprintf("%s (%d of %d)", k.title, n, pages), n > 1
		}
		figures = append(figures, f)
	}
	return noted(figures, note)
}

// capped returns the panels that are drawn, and a note if there are more.
func capped[P any](panels []P, table string) (shown []P, note string) {
	const most = panelsOnPage * maxPages
	if len(panels) <= most {
		return panels, ""
	}
	return panels[:most], fmt.Sprintf("Only the first %d of %s panels are drawn; %s.parquet has them all.",
		most, count(len(panels)), table)
}

func noted(figures []figure, note string) []figure {
	for i := range figures {
		figures[i].note = sentences(figures[i].note, note)
	}
	return figures
}

// pointers returns the rows that are kept, or all if keep is nil.
func pointers[R any](rows []R, keep func(*R) bool) (kept []*R) {
	for i := range rows {
		if keep == nil || keep(&rows[i]) {
			kept = append(kept, &rows[i])
		}
	}
	return kept
}

func facetBy[R any](rows []*R, at func(*R) settings) []facet[R] {
	return seq.Map(seq.Groups(rows, at), func(group []*R) facet[R] { return facet[R]{at(group[0]), group} })
}

// split parts each facet that has more than so many values of a key, which is its series or the names along its axis.
func split[R any](facets []facet[R], most int, key func(*R) string) (parts []facet[R]) {
	for _, f := range facets {
		if len(f.rows) <= most || len(seq.Keys(f.rows, key)) <= most {
			parts = append(parts, f)
			continue
		}
		for chunk := range slices.Chunk(seq.Groups(f.rows, key), most) {
			parts = append(parts, facet[R]{f.at, slices.Concat(chunk...)})
		}
	}
	return parts
}

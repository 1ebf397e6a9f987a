package report

import (
	"slices"
	"strings"

	"github.com/mcelab/mcelab/results"
)

// sideBySide orders histograms so that those which differ only in their pre-rank are neighbours.
func sideBySide(all []*histogram) []*histogram {
	return slices.Concat(groupBy(all, func(h *histogram) settings { return h.at().withoutPrerank() })...)
}

// prerankCaption says how to read the histograms of the pre-ranks, if there are any.
func prerankCaption(set *results.Set) (text string) {
	for _, n := range set.Remarks {
		if n.Kind == results.PrerankNote && n.Text != "" {
			text = sentences(text, strings.ToUpper(n.Text[:1])+n.Text[1:]+".")
		}
	}
	return text
}

// overPreranks lays the pre-ranks along x.
func overPreranks[R any](at func(*R) settings, series func(*R) string) sweep[R] {
	name := func(r *R) string { return at(r).Prerank }
	return overNames("pre-rank", name, series, func(r *R) settings { return at(r).withoutPrerank() })
}

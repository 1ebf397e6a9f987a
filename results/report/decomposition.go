package report

import (
	"slices"
	"strings"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

var (
	decomposed = []string{"crps", "brier", "rps", "brier_multi", "ignorance", "pseudo_spherical", "proper_linear"}
	terms      = []string{"", "_uncertainty", "_resolution", "_reliability"}
)

// A term is a score or a part of one.
type term struct {
	*results.Score
	of      string
	index   int
	leftOut bool
}

func decompositionFigures(set *results.Set) []figure {
	known := map[string]term{}
	for _, score := range decomposed {
		for i, suffix := range terms {
			known[score+suffix], known[score+suffix+"_loo"] = term{nil, score, i, false}, term{nil, score, i, true}
		}
	}
	var rows []*term
	for i, s := range set.Scores {
		if t, ok := known[s.Score]; ok && s.Value != nil {
			t.Score = &set.Scores[i]
			rows = append(rows, &t)
		}
	}
	facets := facetBy(rows, func(t *term) settings { return settingsOf(t.Cell).withoutCriterion().withDetail(t.of) })
	facets = slices.DeleteFunc(facets, func(f facet[term]) bool { return len(f.rows) < 2 })
	return multiples(kind{"decompositions", "Score decompositions",
		"Each score is its uncertainty, less its resolution, plus its reliability (Bröcker 2009; Hersbach 2000), with 95% intervals. " +
			"Plug-in terms overstate resolution and reliability, and those that leave each case out understate them.", "scores",
		chart.Chart{X: chart.Axis{Scale: results.Named}, Y: chart.Axis{Label: "value"}}}, facets, func(p *chart.Panel, rows []*term) {
		bars := map[bool][]chart.Point{}
		for _, t := range rows {
			name := strings.TrimPrefix(terms[t.index], "_")
			if t.index == 0 {
				name = "score"
			}
			bars[t.leftOut] = append(bars[t.leftOut], chart.At(float64(t.index+1), *t.Value).Within(interval(t.Value, t.SE)).Named(name))
		}
		p.Add("plug-in", results.Bars, bars[false]...)
		p.Add("leaving each case out", results.Bars, bars[true]...)
	})
}

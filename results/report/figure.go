// Package report draws a run's figures and writes its report.html, from the result tables alone.
//
// The same tables give the same bytes, whether they come from a run or from [results.Load].
package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// A figure is one page of small multiples.
type figure struct {
	// name is unique within a set, and safe as the name of a file.
	name           string
	title, caption string
	// subtitle has the settings that all panels share, or the paper that the figure is after.
	subtitle string
	// note says what is not shown. It is printed on the figure itself.
	note string

	layout *chart.Layout
	chart  *chart.Chart
	// continued is set from the second page of a kind.
	continued bool
}

// figuresOf returns every figure that a set's tables allow.
func figuresOf(set *results.Set) []figure {
	var figures []figure
	for _, build := range []func(*results.Set) []figure{
		scorecardFigures, groupFigures, auditFigures, paperFigures, histogramFigures, patternFigures, rateFigures,
		planFigures,
		powerCurveFigures, estimateFigures, diagramFigures, cepFigures, decompositionFigures,
	} {
		figures = append(figures, build(set)...)
	}
	taken := map[string]bool{}
	for i := range figures {
		f := &figures[i]
		base := fileName(f.name)
		f.name = base
		for n := 2; taken[f.name]; n++ {
			f.name = base + "_" + strconv.Itoa(n)
		}
		taken[f.name] = true
		if f.chart.Thin() {
			f.note = sentences(f.note, fmt.Sprintf("Long series are thinned: to the lowest and highest points of %d "+
				"stretches along x, or to %s evenly taken points of a cloud.",
				chart.MaxAlong/2-1, count(chart.MaxCloud)))
		}
		if f.layout = f.chart.Lay(); f.layout.OffScale() {
			f.note = sentences(f.note, "An arrowhead marks a value beyond the axis.")
		}
	}
	return figures
}

// fileName keeps lower-case letters and digits, with single hyphens between.
func fileName(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	})
	if name = strings.Join(words, "-"); name == "" {
		return "figure"
	}
	return name[:min(len(name), 80)]
}

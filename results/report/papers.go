package report

import (
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// paperFigures draws the tables figures and curves. A figure keeps its panels on one page.
func paperFigures(set *results.Set) (figures []figure) {
	key := func(c *results.Curve) [2]string { return [2]string{c.Paper, c.Figure} }
	curves := map[[2]string][]*results.Curve{}
	for _, group := range seq.Groups(pointers(set.Curves, nil), key) {
		curves[key(group[0])] = group
	}
	for _, f := range set.Figures {
		c := &chart.Chart{X: chart.Axis{Label: f.XLabel, Scale: f.XScale}, Y: chart.Axis{Label: f.YLabel, Scale: f.YScale}, Columns: int(f.Columns), SharedY: f.SharedY}
		drawn := figure{name: f.Paper + "-" + f.Figure, title: f.Title, caption: f.Caption, chart: c, subtitle: f.Paper + bracketed(string(f.Kind))}
		panels := seq.Groups(curves[[2]string{f.Paper, f.Figure}], func(c *results.Curve) string { return c.Panel })
		panels, drawn.note = capped(panels, "curves")
		c.Panels = seq.Map(panels, paperPanel)
		if len(panels) == 0 {
			c.Panels = []chart.Panel{{}}
		}
		figures = append(figures, drawn)
	}
	return figures
}

func paperPanel(rows []*results.Curve) chart.Panel {
	panel := chart.Panel{Title: rows[0].Panel}
	seriesOf := func(c *results.Curve) [2]string { return [2]string{c.Series, string(c.Mark)} }
	for _, series := range seq.Groups(rows, seriesOf) {
		points := make([]chart.Point, len(series))
		for i, c := range series {
			points[i] = chart.Point{X: c.X, Y: value(c.Y), Low: value(c.Low), High: value(c.High), Z: value(c.Z), Label: c.Label}
		}
		panel.Add(series[0].Series, series[0].Mark, points...)
	}
	return panel
}

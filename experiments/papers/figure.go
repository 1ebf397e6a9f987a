package papers

import (
	"cmp"

	"github.com/mcelab/mcelab/results"
)

// z95 turns a standard error into half of a 95% interval.
const z95 = 1.959963984540054

// A series takes the points of one mark in one panel of a figure.
type series struct {
	lab *lab
	row results.Curve
}

// A figure is a figure being drawn.
type figure struct {
	lab  *lab
	name string
}

// figure begins a figure. Its scales are linear if empty.
func (l *lab) figure(f results.Figure) figure {
	f.Paper, f.XScale, f.YScale = l.paper, cmp.Or(f.XScale, results.Linear), cmp.Or(f.YScale, results.Linear)
	l.drawn.Figures = append(l.drawn.Figures, f)
	return figure{l, f.Figure}
}

func (f figure) series(panel, name string, mark results.Mark) series {
	return series{f.lab, results.Curve{Paper: f.lab.paper, Figure: f.name, Panel: panel, Series: name, Mark: mark}}
}

// level draws a guide across a panel, as a guide of one point is.
func (f figure) level(panel, name string, y float64) {
	f.series(panel, name, results.Guide).point(1, y)
}

// diagonal draws the line on which a unit square's two axes are equal.
func (f figure) diagonal(panel string) {
	for _, x := range []float64{0, 1} {
		f.series(panel, "diagonal", results.Guide).point(x, x)
	}
}

// named gives the next points a label on a named axis.
func (s series) named(label string) series {
	s.row.Label = label
	return s
}

// add takes a point whose y, low and high may each be nil.
func (s series) add(x float64, y, low, high *float64) {
	s.row.X, s.row.Y, s.row.Low, s.row.High = x, y, low, high
	s.lab.drawn.Curves = append(s.lab.drawn.Curves, s.row)
}

func (s series) point(x, y float64) { s.add(x, &y, nil, nil) }

// estimate takes a point with its 95% interval.
func (s series) estimate(x float64, y estimate) {
	s.add(x, &y.value, new(y.value-z95*y.se), new(y.value+z95*y.se))
}

// share takes a proportion, with its 95% interval cut off at 0 and 1.
func (s series) share(x float64, y estimate) {
	s.add(x, &y.value, new(max(y.value-z95*y.se, 0)), new(min(y.value+z95*y.se, 1)))
}

func (s series) density(x, y, z float64) {
	s.row.Z = &z
	s.point(x, y)
}

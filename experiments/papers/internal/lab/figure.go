package lab

import (
	"cmp"

	"github.com/mcelab/mcelab/results"
)

// z95 turns a standard error into half of a 95% interval.
const z95 = 1.959963984540054

// A Series takes the points of one mark in one panel of a figure.
type Series struct {
	lab *Lab
	row results.Curve
}

// A Figure takes the series of one figure, panel by panel.
type Figure struct {
	lab  *Lab
	Name string
	Kind results.ClaimKind
}

// Figure begins a figure. Its scales are linear if empty.
func (l *Lab) Figure(f results.Figure) Figure {
	f.Paper, f.XScale, f.YScale = l.Paper, cmp.Or(f.XScale, results.Linear), cmp.Or(f.YScale, results.Linear)
	l.Drawn.Figures = append(l.Drawn.Figures, f)
	return Figure{l, f.Figure, f.Kind}
}

// Series returns the series of that name and mark in a panel. A figure of one panel leaves the panel's name empty.
func (f Figure) Series(panel, name string, mark results.Mark) Series {
	return Series{f.lab, results.Curve{Paper: f.lab.Paper, Figure: f.Name, Panel: panel, Series: name, Mark: mark}}
}

// Compare adds an exact value to a line, and the simulated one beside it as a point with its 95% interval.
func (f Figure) Compare(panel, name string, x, exact float64, simulated Estimate) {
	f.Series(panel, name, results.Line).Point(x, exact)
	f.Series(panel, name, results.Points).Estimate(x, simulated)
}

// Level draws a guide across a panel at the height y. The report draws a guide of one point that way.
func (f Figure) Level(panel, name string, y float64) {
	f.Series(panel, name, results.Guide).Point(1, y)
}

// Diagonal draws the line on which a unit square's two axes are equal.
func (f Figure) Diagonal(panel string) {
	for _, x := range []float64{0, 1} {
		f.Series(panel, "diagonal", results.Guide).Point(x, x)
	}
}

// Named gives the next points a label on a named axis.
func (s Series) Named(label string) Series {
	s.row.Label = label
	return s
}

// Add takes a point whose y, low and high may each be nil.
func (s Series) Add(x float64, y, low, high *float64) {
	s.row.X, s.row.Y, s.row.Low, s.row.High = x, y, low, high
	s.lab.Drawn.Curves = append(s.lab.Drawn.Curves, s.row)
}

// Point takes a point without an interval.
func (s Series) Point(x, y float64) { s.Add(x, &y, nil, nil) }

// Curve takes a function's point at each x.
func (s Series) Curve(xs []float64, f func(x float64) float64) {
	for _, x := range xs {
		s.Point(x, f(x))
	}
}

// Estimate takes a point with its 95% interval.
func (s Series) Estimate(x float64, y Estimate) {
	s.Add(x, &y.Value, new(y.Value-z95*y.SE), new(y.Value+z95*y.SE))
}

// Share takes a proportion, with its 95% interval cut off at 0 and 1.
func (s Series) Share(x float64, y Estimate) {
	s.Add(x, &y.Value, new(max(y.Value-z95*y.SE, 0)), new(min(y.Value+z95*y.SE, 1)))
}

// Density takes the density z at a point of the simplex.
func (s Series) Density(x, y, z float64) {
	s.row.Z = &z
	s.Point(x, y)
}

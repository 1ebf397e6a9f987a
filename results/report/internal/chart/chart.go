// Package chart lays out and draws figures of small multiples on gonum/plot's canvases.
//
// It does without gonum/plot's root package, which parses twelve fonts when any program that imports it starts.
package chart

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/results"
)

// A Chart is panels that have the same axes and one legend, or else a matrix of tiles.
type Chart struct {
	X, Y   Axis
	Panels []Panel
	// Columns is the number of panels in a row, or 0 for what fits.
	Columns int
	// Period is the number of panels after which their last setting repeats, or 0. Rows that fit keep such runs whole.
	Period  int
	SharedY bool
	// Order has names of series that take the first colours, so that a name keeps its colour from chart to chart.
	Order []string
	// StepOrder does the same for the dashes of steps, which are all black.
	StepOrder []string
	Matrix    []TileRow
}

// An Axis is a label and a scale. The zero scale is linear.
type Axis struct {
	Label string
	Scale results.Scale
	// Zero makes a linear axis reach 0.
	Zero bool
}

// A Panel is one pair of axes.
type Panel struct {
	Title  string
	Series []Series
}

// A Series is points that are drawn alike. One without a name is not in the legend.
// A guide of one point is level across the panel.
type Series struct {
	Name   string
	Mark   results.Mark
	Points []Point
}

// A Point has NaN for what does not exist.
type Point struct {
	X, Y, Low, High, Z float64
	// Label names the point's place on a named axis.
	Label  string
	Hollow bool
}

// At returns a point without an interval.
func At(x, y float64) Point {
	return Point{X: x, Y: y, Low: math.NaN(), High: math.NaN(), Z: math.NaN()}
}

// Within returns the point with an interval.
func (p Point) Within(low, high float64) Point {
	p.Low, p.High = low, high
	return p
}

// Named returns the point with a label.
func (p Point) Named(label string) Point {
	p.Label = label
	return p
}

// Add appends a series, unless it has nothing to draw.
func (p *Panel) Add(name string, mark results.Mark, points ...Point) {
	if slices.ContainsFunc(points, Point.hasValue) || slices.ContainsFunc(points, Point.hasInterval) {
		p.Series = append(p.Series, Series{name, mark, points})
	}
}

func (p Point) hasValue() bool { return !math.IsNaN(p.X) && !math.IsNaN(p.Y) }
func (p Point) hasInterval() bool {
	return !math.IsNaN(p.X) && !math.IsNaN(p.Low) && !math.IsNaN(p.High)
}

func (p Panel) has(mark results.Mark) bool {
	return slices.ContainsFunc(p.Series, func(s Series) bool { return s.Mark == mark })
}

// Hollow reports whether any point is.
func (c *Chart) Hollow() bool {
	for _, panel := range c.Panels {
		for _, s := range panel.Series {
			if slices.ContainsFunc(s.Points, func(p Point) bool { return p.Hollow }) {
				return true
			}
		}
	}
	return false
}

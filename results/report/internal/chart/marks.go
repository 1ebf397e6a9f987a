package chart

import (
	"image/color"
	"math"
	"slices"

	"github.com/mcelab/mcelab/results"
)

// layers has the marks from the back to the front.
var layers = []results.Mark{results.Density, results.Bars, results.Band, results.Region, results.Guide, results.Steps, results.Line, results.Points}

// crowded is the number of points from which bars touch and error bars lose their caps.
const crowded = 60

func (f *frame) drawMarks(p pen) {
	for _, mark := range layers {
		for _, s := range f.Series {
			if s.Mark != mark && (mark != results.Points || slices.Contains(layers, s.Mark)) {
				continue // a mark of a newer program is drawn as points
			}
			switch st := f.styles[s.Name]; mark {
			case results.Density:
				f.drawDensity(p, s)
			case results.Bars:
				f.drawBars(p, s, st)
			case results.Band:
				f.drawBand(p, s, bandGrey, f.x.kind == results.Named || len(s.Points) == 1 || f.has(results.Bars) || f.has(results.Steps))
			case results.Region:
				st.region(p, f.curves(s, false)...)
			case results.Guide:
				p.lines(st.guide, f.curves(s, false)...)
			case results.Steps:
				f.drawBand(p, s, bandGrey, true)
				f.drawSteps(p, s, st)
			case results.Line:
				f.drawLine(p, s, st)
			case results.Points:
				f.drawPoints(p, s, st)
			}
		}
	}
}

// trace follows one of the points' values, for each stretch of points that are kept.
func (f *frame) trace(s Series, stepped bool, keep func(Point) bool, value func(Point) float64) (lines [][]xy) {
	var line []xy
	for i, point := range s.Points {
		switch y := value(point); {
		case !keep(point):
			lines, line = append(lines, line), nil
		case stepped:
			left, right := edges(s.Points, i, f.x.kind)
			from, to := f.at(left, y), f.at(right, y)
			if n := len(line); n > 0 && line[n-1] == from {
				line[n-1] = to
			} else {
				line = append(line, from, to)
			}
		default:
			line = append(line, f.at(point.X, y))
		}
	}
	return append(lines, line)
}

func (f *frame) curves(s Series, stepped bool) [][]xy {
	if s.level() && s.Points[0].hasValue() {
		v := f.y.share(s.Points[0].Y)
		return [][]xy{{f.place(0, v), f.place(1, v)}}
	}
	return f.trace(s, stepped, Point.hasValue, func(p Point) float64 { return p.Y })
}

func (f *frame) drawBand(p pen, s Series, colour color.NRGBA, stepped bool) {
	lows := f.trace(s, stepped, Point.hasInterval, func(p Point) float64 { return p.Low })
	for i, high := range f.trace(s, stepped, Point.hasInterval, func(p Point) float64 { return p.High }) {
		slices.Reverse(high)
		lows[i] = append(lows[i], high...)
	}
	p.fill(colour, lows...)
}

// drawSteps joins the levels, unless they are of names, which have no order.
func (f *frame) drawSteps(p pen, s Series, st *style) {
	if f.x.kind != results.Named {
		p.lines(st.steps, f.curves(s, true)...)
		return
	}
	var levels [][]xy
	for _, point := range s.Points {
		if point.hasValue() {
			levels = append(levels, []xy{f.at(point.X-0.38, point.Y), f.at(point.X+0.38, point.Y)})
		}
	}
	p.lines(st.steps, levels...)
}

func (f *frame) drawLine(p pen, s Series, st *style) {
	f.drawBand(p, s, translucent(st.colour), false)
	p.lines(st.line, f.curves(s, false)...)
	if slices.ContainsFunc(f.Series, func(o Series) bool {
		return o.Name == s.Name && o.Mark == results.Points && len(o.Points) == len(s.Points)
	}) {
		return
	}
	// A point without neighbours would not be seen, and one off the scale would pass for the edge's value.
	alone := Series{Name: s.Name}
	drawn := func(i int) bool { return 0 <= i && i < len(s.Points) && s.Points[i].hasValue() }
	for i, point := range s.Points {
		if drawn(i) && !drawn(i-1) && !drawn(i+1) || f.offScale(point) {
			alone.Points = append(alone.Points, point)
		}
	}
	f.drawPoints(p, alone, st)
}

func (f *frame) drawBars(p pen, s Series, st *style) {
	names, filled := f.abreast(results.Bars), 0.86
	if f.x.kind == results.Named {
		filled = 0.7
	} else if len(s.Points) > crowded {
		filled = 1
	}
	which, of := slices.Index(names, s.Name), len(names)
	if which < 0 {
		which, of = 0, 1
	}
	var bars, errors, arrows [][]xy
	for i, point := range s.Points {
		if !point.hasValue() {
			continue
		}
		left, right := edges(s.Points, i, f.x.kind)
		u, slot := f.x.share(left), f.x.share(right)-f.x.share(left)
		width := slot * filled / float64(of)
		u += slot*(1-filled)/2 + width*float64(which)
		bars = append(bars, box(f.place(u, f.y.share(0)), f.place(u+width, f.y.share(point.Y))))
		errors = append(errors, f.errorBar(u+width/2, point, len(s.Points)*of <= crowded/2)...)
		arrows = append(arrows, f.arrow(u+width/2, point))
	}
	p.fill(st.bar(), bars...)
	p.lines(stroke{colour: mix(st.colour, ink, 0.5), width: 0.6}, errors...)
	p.fill(ink, arrows...)
}

func (f *frame) errorBar(u float64, point Point, caps bool) [][]xy {
	if !point.hasInterval() || f.x.kind == results.Simplex {
		return nil
	}
	ends := []xy{f.place(u, f.y.share(point.Low)), f.place(u, f.y.share(point.High))}
	lines, across := [][]xy{ends}, xy{1.4, 0}
	if f.flipped {
		across = xy{0, 1.4}
	}
	for i, value := range []float64{point.Low, point.High} {
		if end := ends[i]; caps && f.y.beyond(value) == 0 {
			lines = append(lines, []xy{{end.x - across.x, end.y - across.y}, {end.x + across.x, end.y + across.y}})
		}
	}
	return lines
}

// arrow returns an arrowhead that points off the scale, or nil for a value on it.
func (f *frame) arrow(u float64, point Point) []xy {
	if f.x.kind == results.Simplex || !f.offScale(point) {
		return nil
	}
	v := f.y.share(point.Y)
	at, far := f.place(u, v), f.place(u+f.x.beyond(point.X), v+f.y.beyond(point.Y))
	length := math.Hypot(far.x-at.x, far.y-at.y)
	dx, dy := (far.x-at.x)/length, (far.y-at.y)/length
	corner := func(along, across float64) xy { return xy{at.x + along*dx - across*dy, at.y + along*dy + across*dx} }
	return []xy{corner(2, 0), corner(-4.5, 2.6), corner(-2.6, 0), corner(-4.5, -2.6)}
}

func (f *frame) drawPoints(p pen, s Series, st *style) {
	shift, radius := 0.0, 2.1
	if names := f.abreast(results.Points); slices.Contains(names, s.Name) {
		n := float64(len(names))
		shift = (float64(slices.Index(names, s.Name)) - (n-1)/2) * min(0.8/n, 0.22)
	}
	if n := len(s.Points); n > MaxAlong {
		radius = 0.7
	} else if n > crowded/2 {
		radius = 1.4
	}
	var solid, hollow, errors [][]xy
	for _, point := range s.Points {
		if math.IsNaN(point.X) {
			continue
		}
		u := f.x.share(point.X + shift)
		errors = append(errors, f.errorBar(u, point, len(s.Points) <= crowded/2)...)
		switch arrow := f.arrow(u, point); {
		case arrow != nil:
			solid = append(solid, arrow)
		case !point.hasValue():
		case point.Hollow:
			hollow = append(hollow, glyph(st.shape, f.at(point.X+shift, point.Y), radius))
		default:
			solid = append(solid, glyph(st.shape, f.at(point.X+shift, point.Y), radius))
		}
	}
	p.lines(stroke{colour: st.colour, width: 0.6}, errors...)
	if f.has(results.Density) && len(s.Points) <= crowded {
		p.outline(stroke{colour: white, width: 1.4}, solid...)
	}
	p.fill(st.colour, solid...)
	p.fill(white, hollow...)
	p.outline(stroke{colour: st.colour, width: 0.8}, hollow...)
}

package chart

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/results"
)

// The widths of a panel in points: four slim or three narrow ones about fill a journal's page, and a wide one is legible on a phone.
const slimPanel, narrowPanel, widePanel = 150, 180, 260

// A Layout is a chart with its scales and margins worked out. All its panels have one size, so that their axes line up.
type Layout struct {
	chart  *Chart
	styles map[string]*style
	legend []string
	frames []frame
	// Width and Height are a panel's, in points.
	Width, Height float64
	Columns       int

	// The axes enclose the area from corner, of this size.
	corner, size xy
	// flipped lays x down the side, where long names have room.
	flipped      bool
	below, aside []string
	// nameWidth is the most that a name at the side may take.
	nameWidth, asideLeft, titleBottom float64
}

// A frame is one panel within its layout.
type frame struct {
	*Layout
	Panel
	x, y  scale
	title []string
	// z is the range of a density.
	z [2]float64
}

// Lay works out a chart's layout.
func (c *Chart) Lay() *Layout {
	l := &Layout{chart: c, Width: narrowPanel, Columns: c.Columns}
	l.styles, l.legend = c.styles()
	l.scale()
	if len(c.Panels) == 1 || c.Columns == 1 || len(c.Panels) == 2 {
		l.Width = widePanel
	}
	if !l.namesFit() {
		if len(c.Panels) <= 4 || l.longestName() > 0.3*narrowPanel {
			l.Width = widePanel
		}
		l.flipped = !l.namesFit()
	}
	if l.Columns <= 0 {
		l.Columns = l.fittingColumns()
	}
	l.Columns = max(min(l.Columns, len(c.Panels)), 1)
	if l.Columns > 3 && l.Width == narrowPanel && c.X.Scale != results.Named {
		l.Width = slimPanel
	}
	titles := 0
	for i := range l.frames {
		f := &l.frames[i]
		f.title = panelType.wrap(f.Title, l.Width-12, 4)
		titles = max(titles, len(f.title))
	}
	l.titleBottom = 3 + float64(titles)*panelType.leading()
	l.corner.y = l.titleBottom + 5
	if c.X.Scale == results.Simplex {
		l.placeSimplex()
	} else {
		l.placeAxes()
	}
	return l
}

func (l *Layout) fittingColumns() int {
	switch n, period := len(l.chart.Panels), l.chart.Period; {
	case l.Width == widePanel || n == 4 || period == 2 && n == 6:
		return 2
	case period != 3 && (n > 9 || n == 8):
		return 4
	}
	return 3
}

func (l *Layout) scale() {
	c := l.chart
	xs, ys := make([]extent, len(c.Panels)), make([]extent, len(c.Panels))
	var shared extent
	for i, panel := range c.Panels {
		xs[i], ys[i] = c.extents(panel)
		shared = extent{append(shared.values, ys[i].values...), append(shared.edges, ys[i].edges...), append(shared.names, ys[i].names...), shared.zero || ys[i].zero}
	}
	y, z := newScale(c.Y.Scale, shared, 4), densityRange(c.Panels...)
	for i, panel := range c.Panels {
		if !c.SharedY {
			// The densities of a given row are there to be compared.
			across := max(c.Columns, 1)
			row := c.Panels[i-i%across:]
			y, z = newScale(c.Y.Scale, ys[i], 4), densityRange(row[:min(across, len(row))]...)
		}
		l.frames = append(l.frames, frame{Layout: l, Panel: panel, x: newScale(c.X.Scale, xs[i], 5), y: y, z: z})
	}
}

func (c *Chart) extents(panel Panel) (x, y extent) {
	x.zero, y.zero = c.X.Zero, c.Y.Zero || panel.has(results.Bars)
	for _, s := range panel.Series {
		for i, p := range s.Points {
			if s.Mark == results.Band || s.Mark == results.Guide && !s.level() && panel.has(results.Bars) {
				x.edges = append(x.edges, p.X)
			} else if !s.level() && !math.IsNaN(p.X) {
				x.values = append(x.values, p.X)
			}
			if s.Mark == results.Bars || s.Mark == results.Steps {
				left, right := edges(s.Points, i, c.X.Scale)
				if c.X.Scale != results.Named {
					x.edges = append(x.edges, left, right)
				}
			}
			// The ticks of y never stand at the values, even if those are whole.
			y.edges = append(y.edges, p.Y, p.Low, p.High)
			if p.Label != "" && c.X.Scale == results.Named && math.Abs(p.X) < 1e300 {
				x.names = append(x.names, tick{p.X, p.Label})
			} else if p.Label != "" && math.Abs(p.Y) < 1e300 {
				y.names = append(y.names, tick{p.Y, p.Label})
			}
		}
	}
	return x, y
}

func (s Series) level() bool { return s.Mark == results.Guide && len(s.Points) == 1 }

// slot is the room of one name along an axis.
func (s scale) slot(length float64) float64 { return length / (s.high - s.low) }

// namesFit reports whether every name of x fits below its place, in two lines of whole words.
func (l *Layout) namesFit() bool {
	for _, f := range l.frames {
		for _, t := range f.x.ticks {
			if f.x.kind == results.Named && !tickType.fits(t.label, f.x.slot(l.Width-58)-4, 2) {
				return false
			}
		}
	}
	return true
}

func (l *Layout) longestName() (width float64) {
	for _, f := range l.frames {
		for _, t := range f.x.ticks {
			width = max(width, tickType.width(t.label))
		}
	}
	return width
}

// axes returns the scales along the bottom and up the side.
func (f *frame) axes() (bottom, side scale) {
	if f.flipped {
		return f.y, f.x
	}
	return f.x, f.y
}

func (l *Layout) placeAxes() {
	c := l.chart
	below, aside := c.X.Label, c.Y.Label
	if l.flipped {
		below, aside = aside, below
	}
	l.nameWidth = 0.42 * l.Width
	var tickWidth, rows, rowHeight float64
	for i := range l.frames {
		f := &l.frames[i]
		_, side := f.axes()
		for _, t := range side.ticks {
			lines := tickType.wrap(t.label, l.nameWidth, 3)
			tickWidth = max(tickWidth, tickType.widest(lines))
			if side.kind == results.Named {
				rows = max(rows, float64(len(side.ticks)))
				rowHeight = max(rowHeight, float64(len(lines))*tickType.leading()+4, 4*float64(len(f.abreast(results.Points))), 6*float64(len(f.abreast(results.Bars))))
			}
		}
	}
	l.size.y = max(0.6*l.Width, 100)
	if rows > 0 {
		l.size.y = max(60, rows*rowHeight)
	}
	l.aside = labelType.wrap(aside, l.size.y+16, 3)
	l.asideLeft = 2
	l.corner.x = 10 + float64(len(l.aside))*labelType.leading() + tickWidth
	l.size.x = l.Width - l.corner.x - 9 - c.keyRoom()
	if c.X.Scale == results.Unit && c.Y.Scale == results.Unit {
		spare := max(l.size.x-165, 0)
		l.size, l.corner.x, l.asideLeft = xy{l.size.x - spare, l.size.x - spare}, l.corner.x+spare/2, l.asideLeft+spare/2
	}
	l.below = labelType.wrap(below, l.size.x+14, 3)
	tickLines := 1
	for i := range l.frames {
		if bottom, _ := l.frames[i].axes(); bottom.kind == results.Named {
			for _, t := range bottom.ticks {
				tickLines = max(tickLines, len(l.frames[i].bottomLabel(bottom, t)))
			}
		}
	}
	l.Height = l.corner.y + l.size.y + 11 + float64(tickLines)*tickType.leading() + float64(len(l.below))*labelType.leading()
}

func (f *frame) bottomLabel(s scale, t tick) []string {
	if s.kind == results.Named {
		return tickType.wrap(t.label, max(s.slot(f.size.x)-2, 12), 3)
	}
	return []string{t.label}
}

// abreast returns the names that stand side by side at one x: those of bars, and of points on a named axis.
func (f *frame) abreast(mark results.Mark) (names []string) {
	if mark == results.Points && (f.x.kind != results.Named || f.has(results.Line)) {
		return nil
	}
	for _, s := range f.Series {
		if s.Mark == mark && !slices.Contains(names, s.Name) && f.sharesPlace(s) {
			names = append(names, s.Name)
		}
	}
	return names
}

// sharesPlace reports whether another series of the same mark has a point at the same x.
func (f *frame) sharesPlace(s Series) bool {
	taken := map[float64]bool{}
	for _, p := range s.Points {
		taken[p.X] = true
	}
	return slices.ContainsFunc(f.Series, func(other Series) bool {
		return other.Mark == s.Mark && other.Name != s.Name && slices.ContainsFunc(other.Points, func(p Point) bool { return taken[p.X] })
	})
}

// OffScale reports whether a value lies beyond its axis, and is drawn as an arrowhead at the edge.
func (l *Layout) OffScale() bool {
	for _, f := range l.frames {
		for _, s := range f.Series {
			if s.pinned() && f.x.kind != results.Simplex && slices.ContainsFunc(s.Points, f.offScale) {
				return true
			}
		}
	}
	return false
}

func (s Series) pinned() bool {
	return s.Mark == results.Points || s.Mark == results.Line || s.Mark == results.Bars
}

func (f *frame) offScale(p Point) bool {
	return p.hasValue() && (f.x.beyond(p.X) != 0 || f.y.beyond(p.Y) != 0)
}

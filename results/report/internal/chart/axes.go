package chart

import (
	"math"

	"github.com/mcelab/mcelab/results"
)

// place returns where shares of the two axes lie.
func (f *frame) place(u, v float64) xy {
	if f.flipped {
		u, v = v, 1-u
	}
	return xy{f.corner.x + u*f.size.x, f.corner.y + (1-v)*f.size.y}
}

// at returns where a pair of values lies. One beyond its axis lies on the edge.
func (f *frame) at(x, y float64) xy {
	if f.x.kind == results.Simplex {
		return f.inSimplex(x, y)
	}
	return f.place(f.x.share(x), f.y.share(y))
}

// labels says which labels of the axes a panel has. On a sheet only the outer panels have them.
type labels struct{ below, aside bool }

func (f *frame) draw(p pen, show labels) {
	middle := f.corner.x + f.size.x/2
	half := panelType.widest(f.title) / 2
	p.text(panelType, xy{min(max(middle, 4+half), f.Width-4-half), f.titleTop()}, centred, f.title...)
	if f.x.kind == results.Simplex {
		f.drawMarks(p)
		f.drawSimplex(p)
		return
	}
	f.drawGrid(p)
	f.drawMarks(p)
	f.drawTicks(p)
	if len(f.Series) == 0 {
		p.text(labelType, xy{middle, f.corner.y + f.size.y/2 - 5}, centred, "no values")
	}
	if show.below {
		p.text(labelType, xy{middle, f.Height - 4 - float64(len(f.below))*labelType.leading()}, centred, f.below...)
	}
	if show.aside && len(f.aside) > 0 {
		p.upright(labelType, xy{f.asideLeft, f.corner.y + f.size.y/2}, f.aside...)
	}
}

// titleTop sets a title directly above its panel, though others have more lines.
func (f *frame) titleTop() float64 {
	return f.titleBottom - float64(len(f.title))*panelType.leading()
}

func (f *frame) drawGrid(p pen) {
	var lines [][]xy
	for _, t := range f.y.ticks {
		lines = append(lines, []xy{f.place(0, f.y.share(t.value)), f.place(1, f.y.share(t.value))})
	}
	for i, t := range f.x.ticks {
		if u := f.x.share(t.value - 0.5); f.x.kind == results.Named && i > 0 {
			lines = append(lines, []xy{f.place(u, 0), f.place(u, 1)})
		}
	}
	p.lines(stroke{colour: faint, width: 0.5}, lines...)
}

// drawTicks leaves out a label that would touch the one before it.
func (f *frame) drawTicks(p pen) {
	bottom, side := f.axes()
	left, floor := f.corner.x, f.corner.y+f.size.y
	lines := [][]xy{{{left, f.corner.y}, {left, floor}, {left + f.size.x, floor}}}
	last := math.Inf(-1)
	for _, t := range bottom.ticks {
		x, label := left+bottom.share(t.value)*f.size.x, f.bottomLabel(bottom, t)
		lines = append(lines, []xy{{x, floor}, {x, floor + 2.5}})
		half := tickType.widest(label) / 2
		if x = min(max(x, 1+half), f.Width-1-half); x-half >= last+3 || bottom.kind == results.Named {
			p.text(tickType, xy{x, floor + 4}, centred, label...)
			last = x + half
		}
	}
	last = math.Inf(1)
	for _, t := range side.ticks {
		y := floor - side.share(t.value)*f.size.y
		if f.flipped {
			y = f.at(t.value, 0).y
		}
		lines = append(lines, []xy{{left - 2.5, y}, {left, y}})
		if label := tickType.wrap(t.label, f.nameWidth, 3); math.Abs(y-last) >= tickType.size {
			p.text(tickType, xy{left - 4, y - float64(len(label))*tickType.leading()/2}, flushRight, label...)
			last = y
		}
	}
	p.lines(axisStroke, lines...)
}

package chart

import (
	"math"
	"strings"
)

// The first probability is 1 at the left corner, the second at the right, and the third at the top.

func (l *Layout) placeSimplex() {
	right := l.chart.keyRoom()
	side := min(l.Width-20-right, 190)
	lines := 1
	for _, name := range l.corners(side) {
		lines = max(lines, len(name))
	}
	room := float64(lines)*labelType.leading() + 3
	l.corner = xy{(l.Width - right - side) / 2, l.corner.y + room - 3}
	l.size = xy{side, side * math.Sqrt(3) / 2}
	l.Height = l.corner.y + l.size.y + room + 6
}

func (l *Layout) corners(side float64) (names [3][]string) {
	for i, name := range strings.SplitN(l.chart.X.Label, ",", 3) {
		names[i] = labelType.wrap(name, side/2, 3)
	}
	return names
}

func (f *frame) inSimplex(first, second float64) xy {
	first, second = min(max(first, 0), 1), min(max(second, 0), 1)
	third := max(1-first-second, 0)
	return f.place(second+third/2, third)
}

func (f *frame) triangle() []xy { return []xy{f.at(1, 0), f.at(0, 1), f.at(0, 0)} }

func (f *frame) drawSimplex(p pen) {
	at, names := f.triangle(), f.corners(f.size.x)
	p.outline(stroke{colour: ink, width: 0.7}, at)
	p.text(labelType, xy{at[0].x - 4, at[0].y + 3}, flushLeft, names[0]...)
	p.text(labelType, xy{at[1].x + 4, at[1].y + 3}, flushRight, names[1]...)
	p.text(labelType, xy{at[2].x, at[2].y - 2 - float64(len(names[2]))*labelType.leading()}, centred, names[2]...)
}

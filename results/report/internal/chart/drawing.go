package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
)

// A Drawing is something of a known size in points that can be put on any canvas.
type Drawing struct {
	Width, Height float64
	draw          func(pen)
}

// Draw puts the drawing on a canvas of its size.
func (d Drawing) Draw(c vg.Canvas) { d.draw(pen{c, xy{0, d.Height}}) }

// Panel returns one panel by itself, for a page that flows.
func (l *Layout) Panel(i int) Drawing {
	return Drawing{l.Width, l.Height, func(p pen) { l.frames[i].draw(p, labels{true, true}) }}
}

// Legend returns the names of the series.
func (l *Layout) Legend() []string { return l.legend }

// Swatch returns the sample of a name in the legend.
func (l *Layout) Swatch(name string) Drawing {
	return Drawing{swatchWidth, swatchHeight, l.styles[name].swatch}
}

// Sheet returns the whole chart: the title and subtitle, the legend, the panels and a note, one below the other so that none covers another.
// It is white, so that it can be read on a dark page too.
func (l *Layout) Sheet(title, subtitle, note string) Drawing {
	const margin = 6
	rows := (len(l.frames) + l.Columns - 1) / l.Columns
	// Only the last row has the label below.
	pitch := l.Height - float64(len(l.below))*labelType.leading()
	if len(l.frames)%l.Columns != 0 {
		pitch = l.Height
	}
	width, body := l.Width*float64(l.Columns), pitch*float64(max(rows-1, 0))+l.Height
	if l.chart.Matrix != nil {
		width, body = matrixWidth, drawMatrix(nil, l.chart.Matrix)
	}
	heading, under, foot := headingType.wrap(title, width-8, 4), labelType.wrap(subtitle, width-8, 3), tickType.wrap(note, width-8, 12)
	entries, legendHeight := l.flowLegend(width - 8)
	underTop := margin + float64(len(heading))*headingType.leading() + 1
	legendTop := underTop + float64(len(under))*labelType.leading() + 4
	top := legendTop + legendHeight
	size := xy{math.Ceil(width + 2*margin), math.Ceil(top + body + float64(len(foot))*tickType.leading() + margin)}
	return Drawing{size.x, size.y, func(p pen) {
		p.fill(white, box(xy{}, size))
		p = p.moved(margin, 0)
		p.text(headingType, xy{4, margin}, flushLeft, heading...)
		p.text(labelType, xy{4, underTop}, flushLeft, under...)
		for _, e := range entries {
			at := p.moved(4+e.at.x, legendTop+e.at.y)
			l.styles[e.name].swatch(at)
			at.text(labelType, xy{swatchWidth + 4, 0}, flushLeft, e.lines...)
		}
		for i := range l.frames {
			column, row := i%l.Columns, i/l.Columns
			l.frames[i].draw(p.moved(float64(column)*l.Width, top+float64(row)*pitch), labels{i+l.Columns >= len(l.frames), column == 0})
		}
		drawMatrix(new(p.moved(0, top)), l.chart.Matrix)
		p.text(tickType, xy{4, top + body}, flushLeft, foot...)
	}}
}

type entry struct {
	name  string
	lines []string
	at    xy
}

func (l *Layout) flowLegend(width float64) (entries []entry, height float64) {
	var at xy
	for _, name := range l.legend {
		lines := labelType.wrap(name, width-swatchWidth-4, 3)
		w := swatchWidth + 4 + labelType.widest(lines)
		if at.x > 0 && at.x+w > width {
			at = xy{0, height}
		}
		entries = append(entries, entry{name, lines, at})
		at.x += w + 11
		height = max(height, at.y+float64(len(lines))*labelType.leading()+2)
	}
	return entries, height
}

// Wide reports whether the panels are of the wider kind.
func (l *Layout) Wide() bool { return l.Width == widePanel }

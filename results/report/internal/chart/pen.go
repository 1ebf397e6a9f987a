package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// An xy is a place in points, from the top left.
type xy struct{ x, y float64 }

// A pen draws on a canvas, whose own origin is at the bottom left.
type pen struct {
	canvas vg.Canvas
	origin xy
}

func (p pen) moved(x, y float64) pen { return pen{p.canvas, xy{p.origin.x + x, p.origin.y - y}} }

// point rounds to a twentieth of a point, which cannot be seen and keeps SVG short.
func (p pen) point(at xy) vg.Point {
	return vg.Point{X: vg.Length(math.Round((p.origin.x+at.x)*20) / 20), Y: vg.Length(math.Round((p.origin.y-at.y)*20) / 20)}
}

func (p pen) path(shapes [][]xy, closed bool) (path vg.Path) {
	for _, shape := range shapes {
		if len(shape) < 2 {
			continue
		}
		path.Move(p.point(shape[0]))
		for _, at := range shape[1:] {
			path.Line(p.point(at))
		}
		if closed {
			path.Close()
		}
	}
	return path
}

type stroke struct {
	colour color.NRGBA
	width  float64
	dashes []vg.Length
}

func (p pen) stroke(s stroke, path vg.Path) {
	if len(path) > 0 {
		p.canvas.SetColor(s.colour)
		p.canvas.SetLineWidth(vg.Length(s.width))
		p.canvas.SetLineDash(s.dashes, 0)
		p.canvas.Stroke(path)
	}
}

func (p pen) lines(s stroke, lines ...[]xy)    { p.stroke(s, p.path(lines, false)) }
func (p pen) outline(s stroke, shapes ...[]xy) { p.stroke(s, p.path(shapes, true)) }

func (p pen) fill(colour color.NRGBA, shapes ...[]xy) {
	if path := p.path(shapes, true); len(path) > 0 {
		p.canvas.SetColor(colour)
		p.canvas.Fill(path)
	}
}

func box(a, b xy) []xy { return []xy{a, {b.x, a.y}, b, {a.x, b.y}} }

// An anchor is the share of a text's width that lies left of its place.
type anchor float64

const (
	flushLeft  anchor = 0
	centred    anchor = 0.5
	flushRight anchor = 1
)

// text writes lines downwards from the top of the first.
func (p pen) text(t typeface, top xy, a anchor, lines ...string) {
	p.canvas.SetColor(ink)
	for i, line := range lines {
		x, base := top.x-float64(a)*t.width(line), top.y+0.93*t.size+float64(i)*t.leading()
		for _, piece := range t.pieces(line) {
			at := xy{x, base}
			if piece.raised {
				at.y -= 0.36 * t.size
			}
			p.canvas.FillString(piece.of.face(), p.point(at), piece.text)
			x += piece.width()
		}
	}
}

// upright writes lines that read upwards, centred on the middle of their left edge.
func (p pen) upright(t typeface, left xy, lines ...string) {
	p.canvas.Push()
	p.canvas.Translate(p.point(left))
	p.canvas.Rotate(math.Pi / 2)
	pen{canvas: p.canvas}.text(t, xy{}, centred, lines...)
	p.canvas.Pop()
}

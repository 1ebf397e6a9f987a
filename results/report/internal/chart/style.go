package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/mcelab/mcelab/results"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

var (
	ink, grey, faint, white = rgb(0x1a1a1a), rgb(0x666666), rgb(0xe9e9e9), rgb(0xffffff)
	bandGrey                = color.NRGBA{0x55, 0x55, 0x55, 0x38}
	axisStroke              = stroke{colour: grey, width: 0.6}

	// The palette of Okabe and Ito, with wine and olive for its black and its yellow, which is faint on white.
	palette = []color.NRGBA{rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9), rgb(0x882255), rgb(0x999933)}
	dashes  = [][]vg.Length{nil, {5, 1.6}, {1.4, 1.4}, {5, 1.4, 1.2, 1.4}, {3, 3}, {8, 2}, {4, 1.2, 1, 1.2, 1, 1.2}}
	guides  = [][]vg.Length{{3, 2}, {0.9, 1.6}, {6, 2, 1, 2}, {8, 3}}
)

func mix(a, b color.NRGBA, share float64) color.NRGBA {
	between := func(x, y uint8) uint8 { return uint8(math.Round(float64(x) + share*(float64(y)-float64(x)))) }
	return color.NRGBA{between(a.R, b.R), between(a.G, b.G), between(a.B, b.B), 255}
}

func translucent(c color.NRGBA) color.NRGBA { return color.NRGBA{c.R, c.G, c.B, 0x38} }

// A style tells a name apart by colour, and in black and white by its shape and dashes.
type style struct {
	colour       color.NRGBA
	shape        int
	line         stroke
	steps, guide stroke
	marks        []results.Mark
}

// styles returns the style of every name, and the names in the legend's order.
func (c *Chart) styles() (map[string]*style, []string) {
	all, coloured := map[string]*style{}, slices.Clone(c.Order)
	var names []string
	for _, panel := range c.Panels {
		for _, s := range panel.Series {
			if all[s.Name] == nil {
				all[s.Name], names = &style{}, append(names, s.Name)
			}
			if st := all[s.Name]; s.Mark != results.Density && !slices.Contains(st.marks, s.Mark) {
				st.marks = append(st.marks, s.Mark)
			}
			neutral := slices.Contains([]results.Mark{results.Steps, results.Guide, results.Band, results.Density}, s.Mark)
			if !neutral && !slices.Contains(coloured, s.Name) {
				coloured = append(coloured, s.Name)
			}
		}
	}
	stepped, guiding := slices.Clone(c.StepOrder), 0
	for _, name := range names {
		st := all[name]
		if slices.Contains(st.marks, results.Steps) && !slices.Contains(stepped, name) {
			stepped = append(stepped, name)
		}
		st.steps, st.guide = stroke{ink, 1, dashes[max(slices.Index(stepped, name), 0)%len(dashes)]}, stroke{grey, 0.7, guides[guiding%len(guides)]}
		if i := slices.Index(coloured, name); i >= 0 {
			st.colour, st.shape = palette[i%len(palette)], i%len(shapes)
			st.line = stroke{st.colour, 1.2, dashes[i%len(dashes)]}
			if name != "" {
				st.guide = stroke{st.colour, 0.7, guides[0]}
				continue
			}
		}
		if slices.Contains(st.marks, results.Guide) {
			guiding++
		}
	}
	// What was found comes first, then what it is held against, and guides last.
	rank := func(name string) int {
		if slices.Contains(coloured, name) {
			return 0
		} else if slices.Contains(all[name].marks, results.Guide) {
			return 2
		}
		return 1
	}
	slices.SortStableFunc(names, func(a, b string) int { return rank(a) - rank(b) })
	return all, slices.DeleteFunc(names, func(name string) bool { return name == "" || len(all[name].marks) == 0 })
}

// The shapes are a disc, a square, two triangles, a diamond, a star and a sideways triangle, of about equal weight.
var shapes = []struct {
	corners             int
	radius, turn, inner float64
}{{10, 1, 0, 1}, {4, 1.2, 45, 1}, {3, 1.4, 0, 1}, {4, 1.3, 0, 1}, {3, 1.4, 180, 1}, {10, 1.55, 0, 0.45}, {3, 1.4, 90, 1}}

func glyph(shape int, at xy, radius float64) []xy {
	s := shapes[shape]
	corners := make([]xy, s.corners)
	for i := range corners {
		r := radius * s.radius
		if i%2 == 1 {
			r *= s.inner
		}
		sin, cos := math.Sincos((s.turn/360 + float64(i)/float64(s.corners)) * 2 * math.Pi)
		corners[i] = xy{at.x + r*sin, at.y - r*cos}
	}
	return corners
}

const swatchWidth, swatchHeight = 22, 10

// swatch draws every mark of a name, one over the other.
func (st *style) swatch(p pen) {
	whole, level := box(xy{1, 1}, xy{swatchWidth - 1, swatchHeight - 1}), []xy{{0, swatchHeight / 2}, {swatchWidth, swatchHeight / 2}}
	for _, mark := range layers {
		if !slices.Contains(st.marks, mark) {
			continue
		}
		switch mark {
		case results.Bars:
			p.fill(st.bar(), whole)
		case results.Band:
			p.fill(bandGrey, whole)
		case results.Region:
			st.region(p, whole)
		case results.Guide:
			p.lines(st.guide, level)
		case results.Steps:
			p.lines(st.steps, level)
		case results.Line:
			p.lines(st.line, level)
		case results.Points:
			p.fill(st.colour, glyph(st.shape, xy{swatchWidth / 2, swatchHeight / 2}, 2.4))
		}
	}
}

func (st *style) bar() color.NRGBA { return mix(st.colour, white, 0.42) }

// region hatches, since a tint would change the shades of a density below.
func (st *style) region(p pen, shapes ...[]xy) {
	slope := float64(1 - 2*(st.shape%2))
	for _, shape := range shapes {
		p.lines(stroke{colour: st.colour, width: 0.45}, hatching(shape, slope)...)
	}
	p.outline(st.line, shapes...)
}

// hatching returns the parts of evenly spaced diagonals that lie within a polygon.
func hatching(polygon []xy, slope float64) (lines [][]xy) {
	const gap = 5
	offset := func(p xy) float64 { return p.x + slope*p.y }
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range polygon {
		low, high = min(low, offset(p)), max(high, offset(p))
	}
	for at := gap * math.Ceil(low/gap); at < high; at += gap {
		var crossings []xy
		for i, a := range polygon {
			if b := polygon[(i+1)%len(polygon)]; offset(a) <= at != (offset(b) <= at) {
				t := (at - offset(a)) / (offset(b) - offset(a))
				crossings = append(crossings, xy{a.x + t*(b.x-a.x), a.y + t*(b.y-a.y)})
			}
		}
		slices.SortFunc(crossings, func(a, b xy) int { return cmp.Compare(a.x, b.x) })
		lines = slices.AppendSeq(lines, slices.Chunk(crossings, 2))
	}
	return lines
}

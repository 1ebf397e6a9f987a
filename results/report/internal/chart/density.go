package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

const (
	// keyWidth is the room of a density's colour key.
	keyWidth = 32
	// pixels is the number of a density's pixels in a point.
	pixels = 3
	shades = 32
)

// keyRoom is the room to the right of each panel for a colour key, which only densities have.
func (c *Chart) keyRoom() float64 {
	if slices.ContainsFunc(c.Panels, func(p Panel) bool { return p.has(results.Density) }) {
		return keyWidth
	}
	return 0
}

// shade darkens steadily with the share, so that it reads in grey too. It stays light enough for marks on top.
func shade(share float64) color.NRGBA {
	stops := []color.NRGBA{rgb(0xfffff5), rgb(0xfdf3c0), rgb(0xf9da84), rgb(0xeeb256), rgb(0xcc8238)}
	at := min(max(share, 0), 1) * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	return mix(stops[i], stops[i+1], at-float64(i))
}

// densityRange holds 0 and every finite Z.
func densityRange(panels ...Panel) (z [2]float64) {
	for _, panel := range panels {
		for _, s := range panel.Series {
			for _, p := range s.Points {
				if s.Mark == results.Density && math.Abs(p.Z) < 1e300 {
					z = [2]float64{min(z[0], p.Z), max(z[1], p.Z)}
				}
			}
		}
	}
	if z[1]-z[0] < 1e-290 {
		z[1] = z[0] + 1
	}
	return z
}

// drawDensity gives each pixel the shade of the nearest point of the lattice.
func (f *frame) drawDensity(p pen, s Series) {
	var sites []xy
	var levels []uint8
	for _, point := range s.Points {
		if at := f.at(point.X, point.Y); point.hasValue() {
			level := uint8(0)
			if !math.IsNaN(point.Z) {
				level = 1 + uint8(math.Round(min(max((point.Z-f.z[0])/(f.z[1]-f.z[0]), 0), 1)*(shades-1)))
			}
			sites, levels = append(sites, xy{(at.x - f.corner.x) * pixels, (at.y - f.corner.y) * pixels}), append(levels, level)
		}
	}
	colours := color.Palette{white}
	for i := range shades {
		colours = append(colours, shade(float64(i)/(shades-1)))
	}
	w, h := int(f.size.x*pixels), int(f.size.y*pixels)
	picture, nearest := image.NewPaletted(image.Rect(0, 0, w, h), colours), make([]float32, w*h)
	reach := spacing(sites)
	if f.x.kind == results.Simplex {
		reach *= 2 // a lattice may keep off the edges, where a density can be infinite
	}
	for i, site := range sites {
		for y := max(int(site.y-reach), 0); y <= min(int(site.y+reach), h-1); y++ {
			for x := max(int(site.x-reach), 0); x <= min(int(site.x+reach), w-1); x++ {
				dx, dy := float64(x)+0.5-site.x, float64(y)+0.5-site.y
				inside := f.x.kind != results.Simplex || math.Abs(2*(float64(x)+0.5)/float64(w)-1) <= (float64(y)+0.5)/float64(h)
				if d := float32(1 + dx*dx + dy*dy); inside && (nearest[y*w+x] == 0 || d < nearest[y*w+x]) {
					nearest[y*w+x], picture.Pix[y*w+x] = d, levels[i]
				}
			}
		}
	}
	p.canvas.DrawImage(vg.Rectangle{Min: p.point(f.place(0, 0)), Max: p.point(f.place(1, 1))}, picture)
	f.drawKey(p)
}

// spacing is the side of the square that each site has within the sites' bounds.
func spacing(sites []xy) float64 {
	if len(sites) == 0 {
		return 0
	}
	xs := seq.Map(sites, func(s xy) float64 { return s.x })
	ys := seq.Map(sites, func(s xy) float64 { return s.y })
	slices.Sort(xs)
	slices.Sort(ys)
	reach := 2.0
	// A lattice may be much finer along one axis than the other.
	for i := 1; i < len(sites); i++ {
		reach = max(reach, (xs[i]-xs[i-1])/2, (ys[i]-ys[i-1])/2)
	}
	return max(reach, 0.6*math.Sqrt((xs[len(xs)-1]-xs[0])*(ys[len(ys)-1]-ys[0])/float64(len(sites))))
}

func (f *frame) drawKey(p pen) {
	left, top, height := f.corner.x+f.size.x+7, f.corner.y+4, 0.7*f.size.y
	if f.x.kind == results.Simplex {
		// A simplex has no y axis, so its label is the key's.
		p.text(tickType, xy{left, top - 4 - tickType.leading()}, flushLeft, tickType.wrap(f.chart.Y.Label, keyWidth, 1)...)
	}
	for i := range shades {
		p.fill(shade(float64(i)/(shades-1)), box(xy{left, top}, xy{left + 5, top + height*(1-float64(i)/shades)}))
	}
	p.outline(axisStroke, box(xy{left, top}, xy{left + 5, top + height}))
	for _, t := range linearTicks(f.z[0], f.z[1], 3, false) {
		if tickType.width(t.label) > keyWidth-7 {
			t.label = strings.NewReplacer("e+0", "e", "e-0", "e-").Replace(strconv.FormatFloat(t.value, 'g', 2, 64))
		}
		p.text(tickType, xy{left + 7, top + height*(f.z[1]-t.value)/(f.z[1]-f.z[0]) - tickType.leading()/2}, flushLeft, t.label)
	}
}

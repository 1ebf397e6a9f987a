package chart

import (
	"bytes"
	"compress/zlib"
	"image"
	"image/color"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// A print is what a drawing put on its canvas, leaving out upright text.
type print struct {
	fills   map[color.Color][][]vg.Point
	strokes [][]vg.Point
	texts   map[string]vg.Rectangle
	images  []*recorder.DrawImage
}

func printOf(d Drawing) print {
	var canvas recorder.Canvas
	d.Draw(&canvas)
	out := print{fills: map[color.Color][][]vg.Point{}, texts: map[string]vg.Rectangle{}}
	shapes := func(path vg.Path) (all [][]vg.Point) {
		for _, part := range path {
			if part.Type == vg.MoveComp {
				all = append(all, nil)
			}
			if part.Type != vg.CloseComp {
				all[len(all)-1] = append(all[len(all)-1], part.Pos)
			}
		}
		return all
	}
	var colour color.Color
	upright := false
	for _, action := range canvas.Actions {
		switch a := action.(type) {
		case *recorder.Push, *recorder.Pop:
			upright = !upright
		case *recorder.SetColor:
			colour = a.Color
		case *recorder.Fill:
			out.fills[colour] = append(out.fills[colour], shapes(a.Path)...)
		case *recorder.Stroke:
			out.strokes = append(out.strokes, shapes(a.Path)...)
		case *recorder.DrawImage:
			out.images = append(out.images, a)
		case *recorder.FillString:
			if !upright {
				width := typeface{float64(a.Font.Size), a.Font.Weight != 0}.width(a.String)
				out.texts[a.String] = vg.Rectangle{Min: a.Point, Max: a.Point.Add(vg.Point{X: vg.Length(width), Y: 0.7 * a.Font.Size})}
			}
		}
	}
	return out
}

func middle(points ...vg.Point) (x, y float64) {
	for _, p := range points {
		x, y = x+float64(p.X)/float64(len(points)), y+float64(p.Y)/float64(len(points))
	}
	return x, y
}

// TestMarksCanBeReadOffTheAxes measures as a reader would: against the printed labels of two ticks.
func TestMarksCanBeReadOffTheAxes(t *testing.T) {
	var panel Panel
	points := []Point{At(20, 0.13), At(700, 0.61), At(45.5, 0.82), At(6000, 0.37)}
	panel.Add("a", results.Points, points...)
	p := printOf((&Chart{X: Axis{Scale: results.Log}, Panels: []Panel{panel}}).Lay().Panel(0))
	place := func(label string) (x, y float64) { return middle(p.texts[label].Min, p.texts[label].Max) }
	x100, _ := place("100")
	x1000, _ := place("1000")
	_, y2 := place("0.2")
	_, y8 := place("0.8")
	if len(p.fills[palette[0]]) != len(points) {
		t.Fatalf("drew %v", p.fills)
	}
	for i, disc := range p.fills[palette[0]] {
		x, y := middle(disc...)
		check.Near(t, "log x", 2+(x-x100)/(x1000-x100), math.Log10(points[i].X), 0.005)
		check.Near(t, "y", 0.2+0.6*(y-y2)/(y8-y2), points[i].Y, 0.002)
	}
}

func TestLongNamesTurnTheChartOnItsSide(t *testing.T) {
	var panel Panel
	names := []string{"incomprehensibilities", "uncharacteristically", "counterrevolutionaries", "internationalisation"}
	var bars []Point
	for i, name := range names {
		bars = append(bars, At(float64(i+1), float64(i+1)).Named(name))
	}
	panel.Add("", results.Bars, bars...)
	l := (&Chart{X: Axis{Scale: results.Named}, Panels: []Panel{panel}}).Lay()
	p := printOf(l.Panel(0))
	drawn := p.fills[l.styles[""].bar()]
	for i, name := range names {
		_, label := middle(p.texts[name].Min, p.texts[name].Max)
		_, y := middle(drawn[i]...)
		check.Near(t, "the height of "+name, y, label, 0.5)
		check.Near(t, "its length", float64((drawn[i][2].X-drawn[i][0].X)/(drawn[0][2].X-drawn[0][0].X)), float64(i+1), 0.01)
	}
}

func TestADensityIsDarkestAtItsOwnCorner(t *testing.T) {
	var lattice []Point
	for i := range 11 {
		for j := range 11 - i {
			lattice = append(lattice, Point{X: float64(i) / 10, Y: float64(j) / 10, Z: float64(j)})
		}
	}
	c := &Chart{X: Axis{Label: "a,b,c", Scale: results.Simplex}, Y: Axis{Scale: results.Simplex}, Panels: []Panel{{Series: []Series{{"", results.Density, lattice}}}}}
	p := printOf(c.Lay().Panel(0))
	picture := p.images[0].Image.(*image.Paletted)
	w, h := picture.Rect.Dx(), picture.Rect.Dy()
	if picture.At(w-4, h-1) != shade(1) || picture.At(3, h-1) != shade(0) || picture.At(w/2, 6) != shade(0) || picture.At(0, 0) != white {
		t.Error("the right corner alone must be dark")
	}
	if a, b, top := p.texts["a"].Min, p.texts["b"].Min, p.texts["c"].Min; !(a.X < top.X && top.X < b.X && top.Y > b.Y) {
		t.Errorf("the corners are named at %v", p.texts)
	}
}

func TestNothingLeavesTheSheet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	scales := []results.Scale{results.Linear, results.Log, results.Logit, results.Unit, results.Named, results.Simplex, "newer"}
	text := func() string { return strings.Repeat([]string{"word ", "θ", "W"}[random.IntN(3)], random.IntN(60)) }
	for trial := range 200 {
		size := math.Pow10(random.IntN(24) - 12)
		number := func() float64 {
			if random.IntN(12) == 0 {
				return []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, math.MaxFloat64, 5e-324}[random.IntN(6)]
			}
			return size * random.NormFloat64()
		}
		c := &Chart{X: Axis{Label: text(), Scale: scales[random.IntN(len(scales))]}, Y: Axis{Label: text(), Scale: scales[random.IntN(len(scales))]},
			SharedY: trial%2 == 0, Columns: random.IntN(4), Panels: make([]Panel, 1+random.IntN(3))}
		for i := range c.Panels {
			c.Panels[i].Title = text()
			for range random.IntN(4) {
				points := make([]Point, 1+random.IntN(4))
				for j := range points {
					points[j] = Point{X: number(), Y: number(), Low: number(), High: number(), Z: number(), Label: text()}
				}
				c.Panels[i].Add(text(), layers[random.IntN(len(layers))], points...)
			}
		}
		checkWithin(t, c.Lay().Sheet(text(), text(), text()))
	}
	// A name at the end of its axis, and values near the end of the floats.
	edge := []Series{{"", results.Points, []Point{At(5, 1)}}, {"", results.Guide, []Point{At(1, 1).Named(strings.Repeat("θ", 45))}}}
	checkWithin(t, (&Chart{X: Axis{Scale: results.Named}, Panels: []Panel{{Series: edge}}}).Lay().Sheet("", "", ""))
	huge := []Series{{"", results.Points, []Point{At(1, math.MaxFloat64)}}}
	checkWithin(t, (&Chart{Y: Axis{Scale: results.Log}, Panels: []Panel{{Series: huge}}}).Lay().Sheet("", "", ""))
}

func checkWithin(t *testing.T, sheet Drawing) {
	t.Helper()
	p := printOf(sheet)
	all := slices.Concat(p.strokes...)
	for _, shapes := range p.fills {
		all = append(all, slices.Concat(shapes...)...)
	}
	for _, r := range p.texts {
		all = append(all, r.Min, r.Max)
	}
	for _, at := range all {
		if !(at.X >= 0 && at.Y >= 0 && float64(at.X) <= sheet.Width && float64(at.Y) <= sheet.Height) {
			t.Fatalf("drew at %v on a sheet of %g by %g", at, sheet.Width, sheet.Height)
		}
	}
}

func TestEveryAxisHasTicks(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for range 1000 {
		low := math.Exp(10 * random.NormFloat64())
		e := extent{edges: []float64{low, low * (1 + math.Exp(3*random.NormFloat64()))}}
		for _, kind := range []results.Scale{results.Linear, results.Log} {
			s := newScale(kind, e, 4)
			if len(s.ticks) < 2 || s.ticks[0].label == s.ticks[1].label || s.beyond(s.ticks[0].value) != 0 || s.beyond(e.edges[1]) != 0 {
				t.Fatalf("%s over %v has the ticks %v", kind, e.edges, s.ticks)
			}
		}
	}
}

func TestInfinityIsMarkedAndLeavesTheScaleAlone(t *testing.T) {
	for y, want := range map[float64]bool{2: false, math.Inf(1): true} {
		l := (&Chart{Panels: []Panel{{Series: []Series{{"", results.Line, []Point{At(1, 1), At(2, y), At(3, 3)}}}}}}).Lay()
		if arrows := printOf(l.Panel(0)).fills[palette[0]]; l.OffScale() != want || (len(arrows) == 1) != want || l.frames[0].y.high > 4 {
			t.Errorf("%g: drew %v up to %g", y, arrows, l.frames[0].y.high)
		}
	}
}

// Liberation Sans has the widths of Arial, whose figures are 0.556 em.
func TestSVGTextKeepsItsWidthInAnyFont(t *testing.T) {
	svg := Drawing{99, 99, func(p pen) { p.text(typeface{size: 10}, xy{}, flushLeft, "中", "<text ", "2024") }}.SVG("")
	if !regexp.MustCompile(`<text textLength="22.2" [^>]*>2024<`).MatchString(svg) || strings.Count(svg, "textLength") != 3 {
		t.Error(svg)
	}
}

func TestGreekIsIntactInPDF(t *testing.T) {
	var file, content bytes.Buffer
	if err := (&Chart{Panels: []Panel{{}}}).Lay().Sheet("νθ", "", "").WritePDF(&file); err != nil {
		t.Fatal(err)
	}
	_, stream, _ := bytes.Cut(file.Bytes(), []byte("stream\n"))
	check.Must(io.Copy(&content, check.Must(zlib.NewReader(bytes.NewReader(stream)))))
	if !strings.Contains(content.String(), "(\x03\xbd\x03\xb8)") || !strings.Contains(file.String(), "/FontFile2") {
		t.Errorf("the page lacks the title in UTF-16, or the file its font: %q", content.String())
	}
}

package chart

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"math"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// tidy names the font once, on the root, where it has fall-backs of the same widths.
// Every pattern has a quotation mark, which escaped text cannot have.
var tidy = strings.NewReplacer(
	`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, `style="`,
	`style="font-family:Liberation Sans;font-variant:normal;font-weight:bold;font-style:normal;`, `style="font-weight:bold;`,
	`"data:image/jpg;`, `"data:image/png;`,
	"\"\n\t", `" `,
)

// SVG returns an svg element with a title for screen readers. It can stand in HTML or be a file.
func (d Drawing) SVG(title string) string {
	canvas := &svgCanvas{Canvas: vgsvg.New(vg.Length(d.Width), vg.Length(d.Height))}
	d.Draw(canvas)
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%.1fpt" height="%.1fpt" viewBox="0 0 %.1[1]f %.1[2]f" `+
		`role="img" aria-label="%s" font-family="'Liberation Sans',Arial,Helvetica,sans-serif" stroke-linejoin="round" xml:space="preserve"><g %s`,
		d.Width, d.Height, html.EscapeString(Visible(title)), canvas.body())
}

// An svgCanvas holds each text to its measured width, so that a viewer's wider font cannot make labels collide.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []float64
}

func (c *svgCanvas) FillString(f font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, widthIn(f, text))
	c.Canvas.FillString(f, at, text)
}

// body is what follows the name of the outermost group.
func (c *svgCanvas) body() string {
	var whole bytes.Buffer
	_, _ = c.WriteTo(&whole) // a buffer takes all
	_, body, _ := strings.Cut(whole.String(), "<g ")
	pieces := strings.Split(tidy.Replace(body), "<text ")
	for i, width := range c.widths {
		pieces[i+1] = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" `, width) + pieces[i+1]
	}
	return strings.Join(pieces, "<text ")
}

// WritePNG writes the drawing at 300 dots an inch, or fewer if that would pass 40 million pixels.
func (d Drawing) WritePNG(w io.Writer) error {
	dpi := max(min(300, int(72*math.Sqrt(40e6/(d.Width*d.Height)))), 1)
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(d.Width), vg.Length(d.Height)), vgimg.UseDPI(dpi))
	d.Draw(pngCanvas{canvas})
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}

type pngCanvas struct{ *vgimg.Canvas }

func (c pngCanvas) FillString(f font.Face, at vg.Point, text string) {
	c.Canvas.FillString(f, at, drawable(text))
}

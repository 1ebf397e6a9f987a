package chart

import (
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/mcelab/mcelab/internal/seq"
)

// A typeface's size is in points, as a journal prints it.
type typeface struct {
	size float64
	bold bool
}

var (
	tickType    = typeface{size: 7.5}
	labelType   = typeface{size: 8.5}
	panelType   = typeface{size: 8.5, bold: true}
	headingType = typeface{size: 10.5, bold: true}

	regularFont = sync.OnceValue(func() *opentype.Font { return parse(liberationsansregular.TTF) })
	boldFont    = sync.OnceValue(func() *opentype.Font { return parse(liberationsansbold.TTF) })
)

func parse(ttf []byte) *opentype.Font {
	f, err := opentype.Parse(ttf)
	if err != nil {
		panic(err) // the font is part of the program
	}
	return f
}

func (t typeface) face() font.Face {
	f := font.Font{Typeface: "Liberation", Variant: "Sans", Size: vg.Length(t.size)}
	if t.bold {
		f.Weight = xfont.WeightBold
		return font.Face{Font: f, Face: boldFont()}
	}
	return font.Face{Font: f, Face: regularFont()}
}

func (t typeface) leading() float64 { return 1.2 * t.size }

// A piece is a stretch of a line, on it or raised.
type piece struct {
	text   string
	of     typeface
	raised bool
}

// The font lacks some superscripts, so all are set as small figures.
const raisedFigures, plainFigures = "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "−+0123456789"

func raised(r rune) bool { return r > unicode.MaxASCII && strings.ContainsRune(raisedFigures, r) }

// translate replaces each character of from by the one at its place in to.
func translate(text, from, to string) string {
	return strings.Map(func(r rune) rune {
		if i := slices.Index([]rune(from), r); i >= 0 {
			return []rune(to)[i]
		}
		return r
	}, text)
}

func (t typeface) pieces(line string) (pieces []piece) {
	for up := false; line != ""; up = !up {
		end := strings.IndexFunc(line, func(r rune) bool { return raised(r) != up })
		if end < 0 {
			end = len(line)
		}
		if up {
			pieces = append(pieces, piece{translate(line[:end], raisedFigures, plainFigures), typeface{0.72 * t.size, t.bold}, true})
		} else if end > 0 {
			pieces = append(pieces, piece{line[:end], t, false})
		}
		line = line[end:]
	}
	return pieces
}

// widthIn allows a whole em for a character that the font lacks, as a browser finds it in another.
func widthIn(face font.Face, text string) float64 {
	return float64(face.Width(withLacking(text, '—')))
}

func (p piece) width() float64 { return widthIn(p.of.face(), p.text) }

func (t typeface) width(line string) float64 {
	return seq.Sum(t.pieces(line), piece.width)
}

func lacks(r rune) bool {
	if r < unicode.MaxASCII {
		return false
	}
	glyph, err := regularFont().GlyphIndex(nil, r)
	return err != nil || glyph == 0
}

// drawable puts a box for each character that the font lacks.
func drawable(text string) string { return withLacking(text, '□') }

func withLacking(text string, substitute rune) string {
	return strings.Map(func(r rune) rune {
		if lacks(r) {
			return substitute
		}
		return r
	}, text)
}

func (t typeface) widest(lines []string) (width float64) {
	for _, line := range lines {
		width = max(width, t.width(line))
	}
	return width
}

// Visible spells out control characters, like \a, and replaces bytes that are not UTF-8. XML allows neither.
func Visible(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) || unicode.Is(unicode.Join_Control, r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}

// wrap breaks a text into at most so many lines of a width. What does not fit ends in an ellipsis.
func (t typeface) wrap(text string, width float64, most int) (lines []string) {
	rest := []rune(strings.TrimSpace(Visible(text)))
	for len(rest) > 0 {
		n := t.fitting(rest, width)
		if n < len(rest) && len(lines) == most-1 {
			return append(lines, string(rest[:t.fitting(rest, width-t.size)])+"…")
		}
		if n < len(rest) {
			n = breakBefore(rest, n)
		}
		lines = append(lines, strings.TrimSpace(string(rest[:n])))
		rest = []rune(strings.TrimSpace(string(rest[n:])))
	}
	return lines
}

// fitting returns how many of the first characters fit a width, and at least one.
func (t typeface) fitting(text []rune, width float64) int {
	low, high := 1, min(len(text), int(8*width/t.size)+1)
	for try := high; low < high; try = (low + high + 1) / 2 {
		if t.width(string(text[:try])) <= width {
			low = try
		} else {
			high = try - 1
		}
	}
	return low
}

// breakBefore finds the best end of a line of at most n characters: after a comma, at a space, within a name, or anywhere.
func breakBefore(text []rune, n int) int {
	for i := n; i > 2*n/3; i-- {
		if text[i] == ' ' && text[i-1] == ',' {
			return i
		}
	}
	for _, breaks := range []string{" ", "+:_-/"} {
		for i := n; i > 0; i-- {
			if text[i] == ' ' || strings.ContainsRune(breaks, text[i-1]) {
				return i
			}
		}
	}
	return n
}

// fits reports whether a text wraps into so many lines with every word whole.
func (t typeface) fits(text string, width float64, most int) bool {
	return width > t.size && strings.Join(t.wrap(text, width, most), " ") == strings.TrimSpace(Visible(text))
}

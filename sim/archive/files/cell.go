package files

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/text/unicode/norm"
)

// A kind is what a cell turned out to hold.
type kind uint8

const (
	unread   kind = iota
	absent        // a missing value
	words         // not a number
	infinite      // or too large for a float64
	number        // with no decimal mark, or stored in binary
	point         // 1.5
	comma         // 1,5
	grouped       // 1,234: a decimal comma, or thousands
)

type cell struct {
	text     []byte
	value    float64
	from, to int32 // the items of a list, in the batch
	kind     kind
}

// A batch is some rows of a table. Its storage is used again for the next.
type batch struct {
	cells, items []cell
	lines        []int
	text         []byte
}

func (b *batch) reset() {
	b.cells, b.items, b.lines, b.text = b.cells[:0], b.items[:0], b.lines[:0], b.text[:0]
}

func (b *batch) full() bool { return len(b.cells)+len(b.items) >= 1<<15 || len(b.text) >= 1<<20 }

func (b *batch) row(i int) []cell {
	width := len(b.cells) / len(b.lines)
	return b.cells[i*width : (i+1)*width]
}

// hold returns a copy of text that lasts as long as the rows.
func (b *batch) hold(text []byte) []byte {
	start := len(b.text)
	b.text = append(b.text, text...)
	return b.text[start:]
}

// view spares a copy for each field. The string must not be kept.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

var usualCodes = []string{"", "NA", "NaN", "-NaN", "N/A", "#N/A", "<NA>", "null", "None"}

func oneOf(codes []string, text string) bool {
	return slices.ContainsFunc(codes, func(code string) bool { return len(code) == len(text) && strings.EqualFold(code, text) })
}

// parse reads a number. The value is NaN unless the kind is number or above.
func parse(text []byte) (float64, kind) {
	if len(text) == 0 || text[0] > '9' && text[0] < 0x80 || len(text) == 4 && (text[3] > '9') {
		switch s := view(text); {
		case oneOf(usualCodes, s):
			return math.NaN(), absent
		case oneOf([]string{"inf", "-inf", "+inf", "infinity"}, s):
			return math.NaN(), infinite
		}
		return math.NaN(), words
	}
	k := number
	var spare [64]byte
	if rest, ok := bytes.CutPrefix(text, []byte("−")); ok {
		text = append(append(spare[:0], '-'), rest...)
	}
	if bytes.IndexByte(text, '.') >= 0 {
		k = point
	} else if i := bytes.IndexByte(text, ','); i >= 0 {
		k = comma
		if whole := bytes.TrimLeft(text[:i], "+-"); len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' &&
			len(text) == i+4 && !bytes.ContainsAny(text, "eE") {
			k = grouped
		}
		text = append(spare[:0], text...)
		text[i] = '.'
	}
	x, err := strconv.ParseFloat(view(text), 64)
	switch {
	case math.IsInf(x, 0):
		return math.NaN(), infinite
	case err != nil || bytes.IndexByte(text, '_') >= 0 || len(text) > 2 && (text[1]|0x20 == 'x' || text[2]|0x20 == 'x'):
		return math.NaN(), words // Go's own spellings, 1_000 and 0x1p3, are not data
	}
	return x, k
}

// codes are the user's names for a missing value.
type codes struct {
	texts   []string
	numbers []float64
}

func newCodes(names []string) (c codes) {
	for _, name := range names {
		name = strings.TrimSpace(name)
		if x, k := parse([]byte(name)); k >= number {
			// A code may have passed through single precision.
			c.numbers = append(c.numbers, x, float64(float32(x)))
		} else {
			c.texts = append(c.texts, name)
		}
	}
	return c
}

// read settles a cell's kind and value.
func (na *codes) read(c *cell) {
	if c.kind == unread {
		c.value, c.kind = parse(c.text)
	}
	if c.kind >= number && slices.Contains(na.numbers, c.value) || c.kind < number && oneOf(na.texts, view(c.text)) {
		c.value, c.kind = math.NaN(), absent
	}
}

// appendLabel adds a cell as the name of a group, case or member, spelled the same in every format.
func appendLabel(to []byte, c *cell) []byte {
	x, text := c.value, c.text
	if c.kind == unread {
		// Dates and station numbers are most labels, and need no parsing.
		if x = math.NaN(); bytes.ContainsAny(text, ".,") && len(bytes.Trim(text, "+-.,0123456789")) == 0 {
			x, _ = parse(text)
		}
	} else if c.kind == number && text != nil {
		x = math.NaN()
	}
	switch {
	case c.kind == absent || len(text) == 0 && c.kind == unread:
		return append(to, "NA"...)
	case !math.IsNaN(x) && x != math.Trunc(x) && float64(float32(x)) == x:
		return strconv.AppendFloat(to, x, 'f', -1, 32)
	case math.Abs(x) < 1<<53:
		return strconv.AppendFloat(to, x+0, 'f', -1, 64)
	case text == nil:
		return strconv.AppendFloat(to, x, 'g', -1, 64)
	case len(text) >= 19 && text[4] == '-' && text[7] == '-' && text[13] == ':' && (text[10] == 'T' || text[10] == ' '):
		to = append(to, text[:10]...)
		if clock := bytes.TrimSuffix(text[11:], []byte("Z")); string(clock) != "00:00:00" {
			to = append(append(to, ' '), clock...)
		}
		return to
	}
	return append(to, norm.NFC.Bytes(text)...)
}

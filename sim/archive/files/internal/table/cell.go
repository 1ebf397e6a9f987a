package table

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/text/unicode/norm"
)

// A Kind is what a cell turned out to hold.
type Kind uint8

// The kinds from Number on have a value.
const (
	Unread   Kind = iota // text that [Codes.Read] has yet to parse
	Absent               // a missing value
	Words                // not a number
	Dated                // a time, whose Value is in seconds since 1970
	Infinite             // or too large for a float64
	Number               // with no decimal mark, or stored in binary
	Point                // 1.5
	Comma                // 1,5
	Grouped              // 1,234: a decimal comma, or thousands
)

// A Cell is one field of a row.
type Cell struct {
	Text  []byte
	Value float64
	Kind  Kind
}

// View spares a copy for each field. The string must not be kept.
func View(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// UsualCodes are the texts that always mean missing.
var UsualCodes = []string{"", "NA", "NaN", "-NaN", "N/A", "#N/A", "<NA>", "null", "None"}

// OneOf reports whether a text is among some codes, in any letter case.
func OneOf(codes []string, text string) bool {
	return slices.ContainsFunc(codes, func(code string) bool {
		return len(code) == len(text) && strings.EqualFold(code, text)
	})
}

// Parse reads a number. The value is NaN unless the kind is Number or above.
func Parse(text []byte) (float64, Kind) {
	if len(text) == 0 || text[0] > '9' && text[0] < 0x80 || len(text) == 4 && (text[3] > '9') {
		switch s := View(text); {
		case OneOf(UsualCodes, s):
			return math.NaN(), Absent
		case OneOf([]string{"inf", "-inf", "+inf", "infinity"}, s):
			return math.NaN(), Infinite
		}
		return math.NaN(), Words
	}
	k := Number
	var spare [64]byte
	if rest, ok := bytes.CutPrefix(text, []byte("−")); ok {
		text = append(append(spare[:0], '-'), rest...)
	}
	if bytes.IndexByte(text, '.') >= 0 {
		k = Point
	} else if i := bytes.IndexByte(text, ','); i >= 0 {
		k = Comma
		if whole := bytes.TrimLeft(text[:i], "+-"); len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' &&
			len(text) == i+4 && !bytes.ContainsAny(text, "eE") {
			k = Grouped
		}
		text = append(spare[:0], text...)
		text[i] = '.'
	}
	x, err := strconv.ParseFloat(View(text), 64)
	switch {
	case math.IsInf(x, 0):
		return math.NaN(), Infinite
	case err != nil || bytes.IndexByte(text, '_') >= 0 ||
		len(text) > 2 && (text[1]|0x20 == 'x' || text[2]|0x20 == 'x'):
		return math.NaN(), Words // Go's own spellings, 1_000 and 0x1p3, are not data
	}
	return x, k
}

// Codes are the user's names for a missing value.
type Codes struct {
	texts   []string
	numbers []float64
}

// NewCodes compares the names that are numbers as numbers, and the rest as text.
func NewCodes(names []string) (c Codes) {
	for _, name := range names {
		name = strings.TrimSpace(name)
		if x, k := Parse([]byte(name)); k >= Number {
			// A code may have passed through single precision.
			c.numbers = append(c.numbers, x, float64(float32(x)))
		} else {
			c.texts = append(c.texts, name)
		}
	}
	return c
}

// Read settles a cell's kind and value.
func (na *Codes) Read(c *Cell) {
	if c.Kind == Unread {
		c.Value, c.Kind = Parse(c.Text)
	}
	if c.Kind >= Number && slices.Contains(na.numbers, c.Value) || c.Kind < Number && OneOf(na.texts, View(c.Text)) {
		c.Value, c.Kind = math.NaN(), Absent
	}
}

// AppendLabel adds a cell as the name of a group, case or member, spelled the same in every format.
func AppendLabel(to []byte, c *Cell) []byte {
	x, text := c.Value, c.Text
	if c.Kind == Unread {
		// Dates and station numbers are most labels, and need no parsing.
		if x = math.NaN(); bytes.ContainsAny(text, ".,") && len(bytes.Trim(text, "+-.,0123456789")) == 0 {
			x, _ = Parse(text)
		}
	} else if c.Kind == Dated || c.Kind == Number && text != nil {
		x = math.NaN()
	}
	switch {
	case c.Kind == Absent || len(text) == 0 && c.Kind == Unread:
		return append(to, "NA"...)
	case !math.IsNaN(x) && x != math.Trunc(x) && float64(float32(x)) == x:
		return strconv.AppendFloat(to, x, 'f', -1, 32)
	case math.Abs(x) < 1<<53:
		return strconv.AppendFloat(to, x+0, 'f', -1, 64)
	case text == nil:
		return strconv.AppendFloat(to, x, 'g', -1, 64)
	case len(text) >= 19 && text[4] == '-' && text[7] == '-' && text[13] == ':' &&
		(text[10] == 'T' || text[10] == ' '):
		to = append(to, text[:10]...)
		if clock := bytes.TrimSuffix(text[11:], []byte("Z")); string(clock) != "00:00:00" {
			to = append(append(to, ' '), clock...)
		}
		return to
	}
	return append(to, norm.NFC.Bytes(text)...)
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|(DIV/0|VALUE|REF|NUM|NULL)!|NAME\?)`)

// IsComment reports whether a line starts with #, other than as an error of a spreadsheet such as #N/A.
func IsComment(line []byte) bool {
	line = bytes.TrimLeft(line, ` "`)
	return len(line) > 0 && line[0] == '#' && !spreadsheetError.Match(line)
}

// IsDateAndClock reports whether two fields look like 2020-01-31 and 12:00.
func IsDateAndClock(date, clock []byte) bool {
	return len(date) == 10 && date[4] == '-' && date[7] == '-' && len(clock) >= 5 && clock[2] == ':'
}

// ClockLayout and DateLayout spell times alike in every format.
const (
	ClockLayout = "15:04:05.999999999"
	DateLayout  = "2006-01-02 " + ClockLayout
)

// TimeCell returns the cell of a time, spelt in its own zone by one of the layouts.
// The hour that comes twice when summer time ends has its offset too, or two times would have one label.
func TimeCell(c *Column, t time.Time, layout string) Cell {
	var spare [48]byte
	text := t.AppendFormat(spare[:0], layout)
	if t.Location() != time.UTC && (t.Add(time.Hour).Hour() == t.Hour() || t.Add(-time.Hour).Hour() == t.Hour()) {
		text = t.AppendFormat(text, "-07:00")
	}
	return Cell{Text: c.Hold(text), Value: float64(t.Unix()), Kind: Dated}
}

// DurationText writes 24h, 1h30m or 45s.
func DurationText(d time.Duration) string {
	if d == 0 {
		return "0h"
	}
	text := d.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// NumberCell returns the cell of a number that was stored in binary. NaN is a missing value.
func NumberCell(x float64) Cell {
	switch {
	case math.IsNaN(x):
		return Cell{Value: math.NaN(), Kind: Absent}
	case math.IsInf(x, 0):
		return Cell{Text: []byte(strconv.FormatFloat(x, 'g', -1, 64)), Value: math.NaN(), Kind: Infinite}
	}
	return Cell{Value: x, Kind: Number}
}

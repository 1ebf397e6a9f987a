package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

const pageWidth = 80

// A page is text on its way to standard output.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	p.WriteString(strings.TrimRight(fmt.Sprintf(format, args...), " ") + "\n")
}

// wrap writes text after a lead, and indents its further lines as far.
func (p *page) wrap(lead, text string) {
	line, indent := lead, width(lead)
	for i, word := range strings.Fields(printable(text)) {
		if i > 0 && width(line)+1+width(word) > pageWidth {
			p.line("%s", line)
			line = pad("", indent)
		} else if i > 0 {
			line += " "
		}
		line += word
	}
	p.line("%s", line)
}

// table writes rows in aligned columns, and leaves out those with nothing under their heading.
func (p *page) table(rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows[1:] {
		for c, text := range row {
			if text != "" {
				widths[c] = max(widths[c], width(text), width(rows[0][c]))
			}
		}
	}
	for _, row := range rows {
		line := ""
		for c, text := range row {
			if widths[c] > 0 {
				line += pad(text, widths[c]+2)
			}
		}
		p.line("%s", line)
	}
}

// footnotes are the distinct notes below a table, numbered from 1.
type footnotes struct {
	texts   []string
	numbers map[string]int
}

// mark returns a text with the number of its note, if it has one.
func (f *footnotes) mark(text, note string) string {
	if note == "" {
		return text
	}
	if f.numbers == nil {
		f.numbers = map[string]int{}
	}
	if f.numbers[note] == 0 {
		f.texts = append(f.texts, note)
		f.numbers[note] = len(f.texts)
	}
	return strings.TrimSpace(fmt.Sprintf("%s [%d]", text, f.numbers[note]))
}

func (f *footnotes) write(p *page, indent string) {
	for i, note := range f.texts {
		p.wrap(fmt.Sprintf("%s[%d] ", indent, i+1), note)
	}
}

func width(text string) int { return utf8.RuneCountInString(text) }

func pad(text string, to int) string { return text + strings.Repeat(" ", max(to-width(text), 0)) }

// counted writes a number of things, like "200,000 cases".
func counted[N int | int64](n N, noun string) string {
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n != 1 {
		noun += "s"
	}
	return digits + " " + noun
}

// optional writes a value that may be null, or else the text for none.
func optional[N int64 | float64](format string, x *N, none string) string {
	if x == nil {
		return none
	}
	return fmt.Sprintf(format, *x)
}

// ifPositive writes a count, or nothing for 0.
func ifPositive(n int64) string {
	if n <= 0 {
		return ""
	}
	return fmt.Sprint(n)
}

// pValue writes a p-value to two digits from its logarithm, however small it is.
func pValue(logP float64) string {
	if logP > -700 || math.IsInf(logP, -1) {
		return strconv.FormatFloat(math.Exp(logP), 'g', 2, 64)
	}
	exponent := math.Floor(logP / math.Ln10)
	mantissa := math.Exp(logP - exponent*math.Ln10)
	if mantissa >= 9.95 {
		mantissa, exponent = 1, exponent+1
	}
	return fmt.Sprintf("%.1fe%.0f", mantissa, exponent)
}

// runs splits rows where their key changes. Unlike seq.Groups it copies none, since a table may fill the memory.
func runs[R any, K comparable](rows []R, key func(R) K) (parts [][]R) {
	for start, i := 0, 1; i <= len(rows); i++ {
		if i == len(rows) || key(rows[i]) != key(rows[start]) {
			parts, start = append(parts, rows[start:i]), i
		}
	}
	return parts
}

// indexBy indexes rows by a key. The rows of one key must follow each other.
func indexBy[R any, K comparable](rows []R, key func(R) K) map[K][]R {
	index := map[K][]R{}
	for _, part := range runs(rows, key) {
		index[key(part[0])] = part
	}
	return index
}

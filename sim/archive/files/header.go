package files

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A sample is the first rows of a file that are not blank, split in one way.
type sample []sampleRow

type sampleRow struct {
	line, end int
	fields    []string
	comment   bool
	numbers   int
}

const (
	sampleRows = 1000
	sampleData = 20 // rows that are mostly numbers
)

// add reports whether there is room for more.
func (s *sample) add(row sampleRow) bool {
	if !slices.ContainsFunc(row.fields, func(f string) bool { return f != "" }) {
		return true
	}
	for _, field := range row.fields {
		if _, k := parse([]byte(field)); k >= number {
			row.numbers++
		}
	}
	*s = append(*s, row)
	last := (*s)[max(0, len(*s)-sampleData):]
	return len(*s) < sampleRows && (len(last) < sampleData ||
		slices.ContainsFunc(last, func(r sampleRow) bool { return r.comment || r.numbers < 3 }))
}

// A header is a row taken for the column names, with the grounds for taking it.
type header struct {
	sampleRow
	// above counts the rows before it, and units those between it and the data. end is the last line of those.
	above, units int
	below        sample
	plan         *plan
	problem      error
	merit        int
}

func trimEnd(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// The merits of a header: that its columns were found, that the rows below fit it, that they have numbers, and that it is no comment.
const (
	planned                            = 1 << 20
	fitting, aboveNumbers, uncommented = 4, 2, 1
	flawless                           = planned + fitting + aboveNumbers + uncommented
)

// findHeader returns the row that best serves as the header, or nil. Best is one whose names give an observation
// and members, then one as wide as the rows below it. Failing that, the widest row of names above the numbers serves
// to say what is wrong. ragged is true if rows end at their last value, as a sheet's do.
func (s sample) findHeader(o Options, ragged bool) (best *header) {
	data := slices.DeleteFunc(slices.Clone(s), func(r sampleRow) bool { return r.comment })
	passed := 0 // the rows of data above this one
	for i, row := range s {
		if !row.comment {
			passed++
		}
		names := trimEnd(row.fields)
		if len(names) == 0 || row.comment && !namesBareNumbers(names, data[:passed], data[passed:]) {
			continue
		}
		h := &header{sampleRow: row, above: i, below: data[passed:]}
		h.judge(names, o, ragged)
		if best == nil || h.merit > best.merit || h.merit == best.merit && best.comment {
			best = h
		}
		// Nothing below the first row of data is a header, or the cases above it would be lost.
		atData := h.problem == nil && h.merit&aboveNumbers != 0 || row.numbers >= 2 && h != best
		if best.merit >= planned && !row.comment && atData {
			break
		}
	}
	return best
}

// namesBareNumbers reports whether a line with # is no comment but the names of a table that has no others, as NumPy
// writes them: rows of data follow it at once, it has a name for each column, and no row above it is as wide.
func namesBareNumbers(names []string, above, below sample) bool {
	if len(below) == 0 || below[0].numbers == 0 {
		return false
	}
	width, fields := len(names), below[0].fields
	for i := 1; i < len(fields) && len(fields) > width; i++ {
		if isDateAndClock([]byte(fields[i-1]), []byte(fields[i])) {
			width++
		}
	}
	return len(trimEnd(fields)) <= width && width <= len(fields) &&
		!slices.ContainsFunc(above, func(r sampleRow) bool { return len(trimEnd(r.fields)) >= len(names) })
}

var dateOrError = regexp.MustCompile(`^(\d{1,4}[-/.]\d{1,2}[-/.]|#)`)

// subheadings counts the rows of units and the like that stand between a header and its numbers.
func subheadings(names []string, below sample, o Options) int {
	const most = 3
	na := newCodes(o.NA)
	isWords := func(field string) bool {
		c := cell{text: []byte(field)}
		na.read(&c)
		return c.kind == words
	}
	for n, row := range below[:min(len(below), most+1)] {
		if row.numbers > 0 {
			return n
		}
		// A case whose values are all missing has one label, or a date. Another header would have its columns found.
		text := slices.DeleteFunc(slices.Clone(row.fields), func(field string) bool { return !isWords(field) })
		if len(text) == 0 || len(trimEnd(row.fields)) > len(names) || slices.ContainsFunc(text, dateOrError.MatchString) {
			break
		}
		if _, err := newPlan(trimEnd(row.fields), nil, nil, o); err == nil {
			break
		}
	}
	return 0
}

// judge finds the header's columns, and gives it its merit.
func (h *header) judge(names []string, o Options, ragged bool) {
	n := subheadings(names, h.below, o)
	if n > 0 {
		subheading := slices.Concat(h.below[0].fields, make([]string, len(names)))[:len(names)]
		p, err := newPlan(names, subheading, nil, o)
		// Units stand under the numbers, whereas a case without values has text only under its labels.
		isUnit := func(i int) bool { _, k := parse([]byte(subheading[i])); return k == words }
		if err == nil && slices.ContainsFunc(append(slices.Clip(p.members), p.obs), isUnit) {
			h.plan, h.units, h.end, h.below = p, n, h.below[n-1].end, h.below[n:]
		}
	}
	if h.plan == nil {
		h.plan, h.problem = newPlan(names, nil, nil, o)
	}
	if h.problem != nil {
		if h.numbers < len(names) && (h.above == 0 || h.numbers == 0) {
			h.merit = len(names) - h.numbers
			if n < len(h.below) && len(h.below[n].fields) >= len(names) && (n == 0 || len(h.below[0].fields) == len(names)) {
				h.merit += maxColumns * min(h.below[n].numbers, 2)
			}
		}
		return
	}
	misfits := func(r sampleRow) bool {
		return len(r.fields) != len(h.below[0].fields) || len(r.fields) < len(names) || len(trimEnd(r.fields)) > len(names)+1
	}
	h.merit = planned
	if ragged || !slices.ContainsFunc(h.below, misfits) {
		h.merit += fitting
	}
	if len(h.below) > 0 && h.below[0].numbers > 0 {
		h.merit += aboveNumbers
	}
	if !h.comment {
		h.merit += uncommented
	}
}

// accept returns the header's plan, or why there is none.
func (r *reading) accept(h *header) (*plan, error) {
	switch {
	case h == nil:
		return nil, r.errorf("it is empty; give a table with a header and a row for each case")
	case h.problem != nil && h.numbers >= 2 && h.numbers+1 >= len(trimEnd(h.fields)) && len(h.below) > 0 && h.below[0].numbers <= h.numbers:
		return nil, r.errorAt(h.line, "", "there is no header above the numbers; add a first %s of names, such as date, obs, m1, m2", r.unit)
	case h.problem != nil:
		return nil, r.errorAt(h.line, "", "%v", h.problem)
	}
	if h.above > 0 {
		r.notef(skippedNote, "skipped %s above the header, which is %s %d", count(h.above, r.unit), r.unit, h.line)
	}
	if h.comment {
		r.notef(layoutNote, "took %s %d for the header despite its #, since the numbers have no other names", r.unit, h.line)
	}
	if h.units > 0 {
		r.notef(skippedNote, "skipped %s of units or other text below the header", count(h.units, r.unit))
	}
	return h.plan, nil
}

// rowNamed reports whether the rows start with names that the header does not cover, as R writes them.
func (r *reading) rowNamed(h *header) (bool, error) {
	width := len(h.plan.names)
	if len(h.below) == 0 || len(h.below[0].fields) != len(h.fields)+1 || len(h.fields) != width {
		return false, nil
	}
	seen, filled, distinct, counting := map[string]bool{}, false, true, len(h.below) > 1
	for i, row := range h.below {
		if len(row.fields) != width+1 {
			return false, r.ragged(h.below[0].line, width+1, width)
		}
		x, k := parse([]byte(row.fields[0]))
		distinct = distinct && !seen[row.fields[0]] && k != absent && (k < number || x == math.Trunc(x))
		counting = counting && row.fields[h.plan.obs] == strconv.Itoa(i+1)
		seen[row.fields[0]], filled = true, filled || row.fields[width] != ""
	}
	// An empty last field is a trailing separator, unless that would make the row numbers observations.
	if filled && !distinct || !filled && counting {
		return false, r.ragged(h.below[0].line, width+1, width)
	}
	return filled, nil
}

func (r *reading) ragged(line, got, want int) error {
	mend := "write NA for a missing value, and check that the file is whole"
	if got > want {
		mend = "give every column a name, and quote text that holds the separator"
	}
	return r.errorAt(line, "", "it has %s, not %d; %s", count(got, "field"), want, mend)
}

// uncomment removes the # before a header's first name, as NumPy writes it.
func uncomment(line string) string { return strings.TrimLeft(line, "# ") }

package files

import (
	"math"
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
	above   int
	below   sample
	plan    *plan
	problem error
	merit   int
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

// findHeader returns the row that best serves as the header, or nil. Best is one whose names give
// an observation and members, then one as wide as the rows below it, then one that is no comment.
// Failing that, the widest row of names above the numbers serves to say what is wrong.
func (s sample) findHeader(o Options, ragged bool) (best *header) {
	data := slices.DeleteFunc(slices.Clone(s), func(r sampleRow) bool { return r.comment })
	for i, row := range s {
		if !row.comment {
			data = data[1:]
		}
		h := &header{sampleRow: row, above: i, below: data}
		names := trimEnd(row.fields)
		if len(names) == 0 {
			continue
		}
		if h.plan, h.problem = newPlan(names, nil, o); h.problem == nil {
			h.merit = planned
			if ragged || !slices.ContainsFunc(data, func(r sampleRow) bool {
				return len(r.fields) != len(data[0].fields) || len(r.fields) < len(names) || len(trimEnd(r.fields)) > len(names)+1
			}) {
				h.merit += fitting
			}
			if len(data) > 0 && data[0].numbers > 0 {
				h.merit += aboveNumbers
			}
			if !row.comment {
				h.merit += uncommented
			}
		} else if row.numbers < len(names) && (i == 0 || row.numbers == 0) {
			h.merit = len(names) - row.numbers
			if len(data) > 0 && data[0].numbers > 0 && len(data[0].fields) >= len(names) {
				h.merit += maxColumns * min(data[0].numbers, 2)
			}
		}
		if best == nil || h.merit > best.merit || h.merit == best.merit && best.comment {
			best = h
		}
		// Nothing below the first row of data is a header, or the cases above it would be lost.
		if best.merit >= planned && !row.comment && (h.problem == nil && h.merit&aboveNumbers != 0 || row.numbers >= 2 && h != best) {
			break
		}
	}
	return best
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

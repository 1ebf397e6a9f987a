package table

import (
	"regexp"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
)

// A Sample is the first rows of a file that are not blank, split in one way.
type Sample []Row

// A Row is one row of a sample.
type Row struct {
	Line, End int // its first and last line
	Fields    []string
	Comment   bool
	Numbers   int // how many of the fields are numbers, which [Sample.Add] counts
}

const (
	sampleRows = 1000
	sampleData = 20 // rows that are mostly numbers
)

// Add appends a row unless it is blank, and reports whether there is room for more.
func (s *Sample) Add(row Row) bool {
	if len(TrimEnd(row.Fields)) == 0 {
		return true
	}
	for _, field := range row.Fields {
		if _, k := Parse([]byte(field)); k >= Number {
			row.Numbers++
		}
	}
	*s = append(*s, row)
	last := (*s)[max(0, len(*s)-sampleData):]
	return len(*s) < sampleRows && (len(last) < sampleData ||
		slices.ContainsFunc(last, func(r Row) bool { return r.Comment || r.Numbers < 3 }))
}

// A Candidate is a row taken for the column names, with the grounds for taking it.
type Candidate struct {
	Row
	Header
	// above counts the rows before it, and units those between it and the data. End is the last line of those.
	above, units int
	Below        Sample
	// Uses is what [File.Choose] answered, and Problem its error.
	Uses    []Use
	Problem error
	// Merit is higher for a likelier header, and at most Flawless.
	Merit int
}

// TrimEnd removes the empty fields at the end of a row.
func TrimEnd(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// The merits of a header: that its columns were found, that the rows below fit it, that they have numbers, and that
// it is no comment.
const (
	planned                            = 1 << 20
	fitting, aboveNumbers, uncommented = 4, 2, 1
	Flawless                           = planned + fitting + aboveNumbers + uncommented
)

// FindHeader returns the row that best serves as the header, or nil. Best is one whose names give an observation
// and members, then one as wide as the rows below it. Failing that, the widest row of names above the numbers serves
// to say what is wrong. ragged is true if rows end at their last value, as a sheet's do.
func (f *File) FindHeader(s Sample, ragged bool) (best *Candidate) {
	data := seq.Filter(s, func(r Row) bool { return !r.Comment })
	passed := 0 // the rows of data above this one
	for i, row := range s {
		if !row.Comment {
			passed++
		}
		names := TrimEnd(row.Fields)
		if len(names) == 0 || row.Comment && !namesBareNumbers(names, data[:passed], data[passed:]) {
			continue
		}
		h := &Candidate{Row: row, Header: Header{Names: names}, above: i, Below: data[passed:]}
		f.judge(h, ragged)
		if best == nil || h.Merit > best.Merit || h.Merit == best.Merit && best.Comment {
			best = h
		}
		// Nothing below the first row of data is a header, or the cases above it would be lost.
		atData := h.Problem == nil && h.Merit&aboveNumbers != 0 || row.Numbers >= 2 && h != best
		if best.Merit >= planned && !row.Comment && atData {
			break
		}
	}
	return best
}

// namesBareNumbers reports whether a line with # is no comment but the names of a table that has no others, as NumPy
// writes them: rows of data follow it at once, it has a name for each column, and no row above it is as wide.
func namesBareNumbers(names []string, above, below Sample) bool {
	if len(below) == 0 || below[0].Numbers == 0 {
		return false
	}
	width, fields := len(names), below[0].Fields
	for i := 1; i < len(fields) && len(fields) > width; i++ {
		if IsDateAndClock([]byte(fields[i-1]), []byte(fields[i])) {
			width++
		}
	}
	return len(TrimEnd(fields)) <= width && width <= len(fields) &&
		!slices.ContainsFunc(above, func(r Row) bool { return len(TrimEnd(r.Fields)) >= len(names) })
}

var dateOrError = regexp.MustCompile(`^(\d{1,4}[-/.]\d{1,2}[-/.]|#)`)

// subheadings counts the rows of units and the like that stand between a header and its numbers.
func (f *File) subheadings(names []string, below Sample) int {
	const most = 3
	isWords := func(field string) bool {
		c := Cell{Text: []byte(field)}
		f.Codes.Read(&c)
		return c.Kind == Words
	}
	for n, row := range below[:min(len(below), most+1)] {
		if row.Numbers > 0 {
			return n
		}
		// A case whose values are all missing has one label, or a date. Another header would have its columns found.
		text := seq.Filter(row.Fields, isWords)
		if len(text) == 0 || len(TrimEnd(row.Fields)) > len(names) ||
			slices.ContainsFunc(text, dateOrError.MatchString) {
			break
		}
		if _, err := f.Choose(Header{Names: TrimEnd(row.Fields)}); err == nil {
			break
		}
	}
	return 0
}

// judge finds the header's columns, and gives it its merit.
func (f *File) judge(h *Candidate, ragged bool) {
	names := h.Names
	n := f.subheadings(names, h.Below)
	if n > 0 {
		subheading := slices.Concat(h.Below[0].Fields, make([]string, len(names)))[:len(names)]
		uses, _ := f.Choose(Header{Names: names, Subheading: subheading}) // a refusal has no uses
		// Units stand under the numbers, whereas a case without values has text only under its labels.
		for i, use := range uses {
			if _, k := Parse([]byte(subheading[i])); use == Values && k == Words {
				h.Uses, h.Subheading, h.units, h.End, h.Below = uses, subheading, n, h.Below[n-1].End, h.Below[n:]
				break
			}
		}
	}
	if h.Uses == nil {
		h.Uses, h.Problem = f.Choose(h.Header)
	}
	if h.Problem != nil {
		if h.Numbers < len(names) && (h.above == 0 || h.Numbers == 0) {
			h.Merit = len(names) - h.Numbers
			if n < len(h.Below) && len(h.Below[n].Fields) >= len(names) &&
				(n == 0 || len(h.Below[0].Fields) == len(names)) {
				h.Merit += MaxColumns * min(h.Below[n].Numbers, 2)
			}
		}
		return
	}
	misfits := func(r Row) bool {
		return len(r.Fields) != len(h.Below[0].Fields) || len(r.Fields) < len(names) ||
			len(TrimEnd(r.Fields)) > len(names)+1
	}
	h.Merit = planned
	if ragged || !slices.ContainsFunc(h.Below, misfits) {
		h.Merit += fitting
	}
	if len(h.Below) > 0 && h.Below[0].Numbers > 0 {
		h.Merit += aboveNumbers
	}
	if !h.Comment {
		h.Merit += uncommented
	}
}

// Accept notes what is skipped around a header, or says why it cannot serve. h may be nil.
func (f *File) Accept(h *Candidate) error {
	switch {
	case h == nil:
		return f.Errorf("it is empty; give a table with a header and a row for each case")
	case h.Problem != nil && h.Numbers >= 2 && h.Numbers+1 >= len(TrimEnd(h.Fields)) && len(h.Below) > 0 &&
		h.Below[0].Numbers <= h.Numbers:
		return f.ErrorAt(h.Line, "",
			"there is no header above the numbers; add a first %s of names, such as date, obs, m1, m2", f.Unit)
	case h.Problem != nil:
		return f.ErrorAt(h.Line, "", "%v", h.Problem)
	}
	if h.above > 0 {
		f.Notef(SkippedNote, "skipped %s above the header, which is %s %d", Count(h.above, f.Unit), f.Unit, h.Line)
	}
	if h.Comment {
		f.Notef(LayoutNote, "took %s %d for the header despite its #, since the numbers have no other names", f.Unit,
			h.Line)
	}
	if h.units > 0 {
		f.Notef(SkippedNote, "skipped %s of units or other text below the header", Count(h.units, f.Unit))
	}
	return nil
}

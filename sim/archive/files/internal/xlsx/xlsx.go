// Package xlsx reads a table from a sheet of an Excel workbook.
package xlsx

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// Options say what to read of a workbook.
type Options struct {
	// Sheet names the sheet, in any letter case. If it is "", the first visible one with data is read.
	Sheet string
	// Flag is how a message tells the user to name a sheet.
	Flag string
	// IsDateName picks the columns in which counts of days, as which dates are stored, become dates again.
	IsDateName func(name string) bool
}

// A workbook is an open file. Once a sheet is chosen, it is that sheet's table.
type workbook struct {
	*table.File
	book     *excelize.File
	surveys  map[string]*survey
	header   *table.Candidate
	dates    []bool // for each column, whether it may hold dates
	from1904 bool
	sheet
}

// A sheet is the one being read.
type sheet struct {
	survey
	rows          *excelize.Rows
	row, comments int // the last row read, and how many were comments
	// open has the merged ranges that reach the last row read, and merges those that are still to come.
	open   []merge
	filled int // cells, from merged ranges
}

func (w *workbook) damaged(cause any) error {
	return w.Errorf("it is not a readable xlsx workbook (%.120s); "+
		"unpack it if it is a zip file, or save it again as xlsx or CSV", fmt.Sprint(cause))
}

// Open chooses a sheet, and finds its header. The table must be closed, since a large sheet has a temporary file.
func Open(file *table.File, content *io.SectionReader, o Options) (_ table.Table, err error) {
	w := &workbook{File: file}
	defer func() {
		if err != nil {
			w.Close()
		}
	}()
	defer table.Survive(&err, w.damaged)
	if w.surveys, err = w.surveySheets(content); err != nil {
		return nil, err
	}
	w.book, err = excelize.OpenReader(content,
		excelize.Options{RawCellValue: true, UnzipSizeLimit: table.UsualLimits.Whole, UnzipXMLSizeLimit: heldSheet})
	if err != nil {
		return nil, w.damaged(err)
	}
	name, err := w.chooseSheet(o.Sheet, o.Flag)
	if err != nil {
		return nil, err
	}
	for i, column := range w.header.Names {
		w.dates = append(w.dates, w.header.Uses[i] != table.Values && o.IsDateName(column))
	}
	if props, err := w.book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		w.from1904 = *props.Date1904
	}
	return w, w.openSheet(name)
}

// candidates returns the sheet that was asked for, or else the visible ones.
func (w *workbook) candidates(asked, flag string) (names []string, err error) {
	all := w.book.GetSheetList()
	names = seq.Filter(all, func(name string) bool {
		visible, _ := w.book.GetSheetVisible(name) // a name that it refuses cannot be read either
		return strings.EqualFold(name, asked) || asked == "" && visible
	})
	switch {
	case len(all) == 0:
		return nil, w.damaged("it has no sheets")
	case len(names) == 0 && asked == "":
		return nil, w.Errorf("all its sheets are hidden; name one with %s, from %s", flag, table.List(all))
	case len(names) == 0:
		return nil, w.Errorf("there is no sheet %s; choose from %s", table.Quote(asked), table.List(all))
	}
	return names, nil
}

// chooseSheet finds the sheet to read, and its header.
func (w *workbook) chooseSheet(asked, flag string) (name string, err error) {
	sheets, err := w.candidates(asked, flag)
	if err != nil {
		return "", err
	}
	for _, sheet := range sheets {
		s, err := w.sampleSheet(sheet)
		if err != nil {
			return "", err
		}
		// A sheet of remarks is passed over, but not a table whose columns are in doubt.
		h := w.FindHeader(s, true)
		hasData := h != nil && slices.ContainsFunc(h.Below, func(row table.Row) bool { return row.Numbers >= 2 })
		if w.header == nil || hasData || h != nil && h.Merit > w.header.Merit {
			w.header, name = h, sheet
		}
		if hasData {
			break
		}
	}
	if w.header != nil {
		w.Name += ", sheet " + table.Quote(name)
	}
	others := slices.DeleteFunc(w.book.GetSheetList(), func(s string) bool { return s == name })
	if asked == "" && len(others) > 0 {
		w.Notef(table.LayoutNote,
			"read sheet %s, the first visible one with data; %s chooses from the others, %s",
			table.Quote(name), flag, table.List(others))
	}
	return name, w.Accept(w.header)
}

// openSheet goes to the start of a sheet.
func (w *workbook) openSheet(name string) (err error) {
	if w.rows != nil {
		_ = w.rows.Close() // they were only read
	}
	w.sheet = sheet{}
	if s := w.surveys[name]; s != nil { // a sheet that is a chart has none
		w.survey = *s
	}
	if w.rows, err = w.book.Rows(name); err != nil {
		return w.damaged(err)
	}
	return nil
}

func (w *workbook) Header() table.Header { return w.header.Header }

// Close ignores errors, since the file was only read.
func (w *workbook) Close() {
	if w.rows != nil {
		_ = w.rows.Close()
	}
	if w.book != nil {
		_ = w.book.Close()
	}
}

// fields returns the next row that is not blank, without its empty end.
func (w *workbook) fields() ([]string, error) {
	for w.rows.Next() {
		w.row++
		fields, err := w.rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, w.damaged(err)
		}
		for i := range fields {
			fields[i] = strings.TrimSpace(fields[i])
		}
		fields = table.TrimEnd(fields)
		if len(fields) > 0 {
			return w.unmerge(fields)
		}
	}
	if err := w.rows.Error(); err != nil {
		return nil, w.damaged(err)
	}
	return nil, io.EOF
}

// unmerge gives each merged cell of a row the value of its range. Down to the header, a value only goes down its own
// column, since a title that spans several columns names none of them.
func (w *workbook) unmerge(fields []string) ([]string, error) {
	for ; len(w.merges) > 0 && int(w.merges[0].first.row) <= w.row; w.merges = w.merges[1:] {
		m := w.merges[0]
		if int(m.first.row) == w.row && int(m.first.column) <= len(fields) && fields[m.first.column-1] != "" {
			m.value = fields[m.first.column-1]
			w.open = append(w.open, m)
		}
	}
	w.open = slices.DeleteFunc(w.open, func(m merge) bool { return int(m.last.row) < w.row })
	cells := 0
	for _, m := range w.open {
		first, last := int(m.first.column), int(m.first.column)
		isData := w.dates != nil && int(m.first.row) > w.header.End
		if isData {
			last = max(first, min(int(m.last.column), len(w.dates)))
			w.filled += last - first + min(w.row-int(m.first.row), 1)
		} else if w.dates != nil && w.row > w.header.End {
			continue
		}
		fields = append(fields, make([]string, max(0, last-len(fields)))...)
		for i := first - 1; i < last; i++ {
			fields[i] = m.value
		}
		cells += last - first + 1
		if cells > excelize.MaxColumns {
			return nil, w.damaged("its merged cells overlap")
		}
	}
	return fields, nil
}

// checkCell refuses a cell of the present row whose text is not its value. A hint is only emptied.
func (w *workbook) checkCell(i int, text *string) error {
	at, use, name := place{int32(w.row), int32(i + 1)}, w.header.Uses[i], w.header.Names[i]
	switch uncalculated := has(w.valueless, at); {
	case uncalculated && use > table.Hint:
		return w.ErrorAt(w.row, name, "cell %v has a formula that was never calculated; "+
			"open the workbook in a spreadsheet program, and save it again", at)
	case uncalculated:
		*text = ""
	case use == table.Values && has(w.booleans, at):
		return w.ErrorAt(w.row, name, "cell %v is TRUE or FALSE, not a number; correct it, or write 1 or 0", at)
	}
	return nil
}

func (w *workbook) sampleSheet(name string) (s table.Sample, err error) {
	if err := w.openSheet(name); err != nil {
		return nil, err
	}
	for {
		fields, err := w.fields()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return nil, err
		}
		if !s.Add(table.Row{Line: w.row, End: w.row, Fields: fields, Comment: table.IsComment([]byte(fields[0]))}) {
			return s, nil
		}
	}
}

func (w *workbook) Next(b *table.Batch) (err error) {
	defer table.Survive(&err, w.damaged)
	for text := 0; err == nil && !b.Full(text); {
		err, text = w.addRow(b), 0
		for j := range b.Columns {
			text += b.Columns[j].Held()
		}
	}
	return err
}

func (w *workbook) addRow(b *table.Batch) error {
	fields, err := w.fields()
	for ; err == nil && (w.row <= w.header.End || table.IsComment([]byte(fields[0]))); fields, err = w.fields() {
		if w.row > w.header.End {
			w.comments++
		}
	}
	if errors.Is(err, io.EOF) {
		w.NoteComments(w.comments)
		if w.filled > 0 {
			w.Notef(table.LayoutNote, "filled %s with the value of a merged range", table.Count(w.filled, "cell"))
		}
	}
	if err != nil {
		return err
	}
	if len(fields) > len(w.dates) {
		return w.ErrorAt(w.row, "", "%s lies beyond the last column name; give every column a name",
			table.Quote(fields[len(fields)-1]))
	}
	fields = append(fields, make([]string, len(w.dates)-len(fields))...)
	for i, isDate := range w.dates {
		if err := w.checkCell(i, &fields[i]); err != nil {
			return err
		}
		c := table.Cell{Text: b.Columns[i].Hold([]byte(fields[i]))}
		// A date is stored as a count of days. These run from 1927 to 2173.
		if isDate {
			if days, _ := table.Parse(c.Text); days >= 1e4 && days < 1e5 {
				if at, err := excelize.ExcelDateToTime(days, w.from1904); err == nil {
					c = table.TimeCell(&b.Columns[i], at.Round(time.Second), table.DateLayout)
				}
			}
		}
		b.Columns[i].Add(c)
	}
	b.Lines = append(b.Lines, w.row)
	return nil
}

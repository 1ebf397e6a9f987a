// Package xlsx reads a table from a sheet of an Excel workbook.
package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A workbook is an open file. Once a sheet is chosen, it is that sheet's table.
type workbook struct {
	*table.File
	book          *excelize.File
	rows          *excelize.Rows
	row, comments int // the last row read, and how many were comments
	header        *table.Candidate
	dates         []bool // for each column, whether it may hold dates
	from1904      bool
}

func (w *workbook) damaged(cause any) error {
	return w.Errorf("it is not a readable xlsx workbook (%.120s); unpack it if it is a zip file, or save it again as xlsx or CSV", fmt.Sprint(cause))
}

// The library holds a sheet up to this size in memory, and a larger one in a temporary file.
const heldSheet = 16 << 20

func isSheet(f *zip.File) bool {
	name := strings.ToLower(f.Name)
	return strings.HasPrefix(strings.ReplaceAll(name, `\`, "/"), "xl/worksheets/sheet") && strings.HasSuffix(name, ".xml")
}

// checkWorkbook refuses a workbook that is too large, or has a broken sheet, where the library would stop without a word.
func (w *workbook) checkWorkbook(content *io.SectionReader) error {
	z, err := zip.NewReader(content, content.Size())
	if err != nil {
		return w.damaged(err)
	}
	var size float64
	need := float64(content.Size())
	for _, f := range z.File {
		bytes := float64(f.UncompressedSize64)
		size += bytes
		switch {
		case size > float64(w.Limits.Whole):
			return w.Errorf("it unpacks to more than %d GiB; save it as CSV or Parquet", w.Limits.Whole>>30)
		case isSheet(f):
			need += min(bytes, heldSheet)
		case strings.HasPrefix(f.Name, "xl/media/"):
			need += bytes
		default:
			need += 20 * bytes // it becomes a tree
		}
	}
	if err := w.CheckRoom(0, need, 0); err != nil {
		return err
	}
	for _, f := range z.File {
		if name := strings.ToLower(f.Name); strings.Contains(name, "worksheets/") && strings.HasSuffix(name, ".xml") {
			if err := w.checkSheet(f); errors.Is(err, table.ErrTooLarge) {
				return w.Errorf("a row of it takes over %d MiB; give a table with a row for each case", maxSheetRow>>20)
			} else if err != nil {
				return w.damaged(err)
			}
		}
	}
	return nil
}

// maxSheetRow is in bytes of XML. A full row of 16,384 numbers has about a million.
const maxSheetRow = 8 << 20

func (w *workbook) checkSheet(f *zip.File) error {
	part, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }() // it was only read
	row := &table.Bounded{Context: w.Context, From: part, Left: maxSheetRow}
	for d, depth := xml.NewDecoder(row), 0; ; {
		token, err := d.Token()
		switch token.(type) {
		case xml.StartElement:
			depth++
			if depth > 100 {
				return errors.New("its elements nest too deeply")
			}
		case xml.EndElement:
			// A row lies within the worksheet and its data.
			depth--
			if depth <= 2 {
				row.Left = maxSheetRow
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// survive turns a panic of the library into an error. It must be deferred.
func (w *workbook) survive(err *error) {
	if problem := recover(); problem != nil {
		*err = w.damaged(problem)
	}
}

// Open prepares to read the first sheet with data. Dates are stored as counts of days, and become dates again in the
// columns whose names pass isDateName.
func Open(file *table.File, content *io.SectionReader, isDateName func(string) bool) (_ table.Table, err error) {
	w := &workbook{File: file}
	defer func() {
		if err != nil {
			w.Close()
		}
	}()
	defer w.survive(&err)
	if err := w.checkWorkbook(content); err != nil {
		return nil, err
	}
	w.book, err = excelize.OpenReader(content,
		excelize.Options{RawCellValue: true, UnzipSizeLimit: table.UsualLimits.Whole, UnzipXMLSizeLimit: heldSheet})
	if err != nil {
		return nil, w.damaged(err)
	}
	name, err := w.chooseSheet()
	if err != nil {
		return nil, err
	}
	for i, column := range w.header.Names {
		w.dates = append(w.dates, w.header.Uses[i] != table.Values && isDateName(column))
	}
	if props, err := w.book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		w.from1904 = *props.Date1904
	}
	return w, w.openSheet(name)
}

// chooseSheet finds the sheet to read, and its header.
func (w *workbook) chooseSheet() (name string, err error) {
	sheets := w.book.GetSheetList()
	if len(sheets) == 0 {
		return "", w.damaged("it has no sheets")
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
		w.Notef(table.LayoutNote, "read sheet %s of %d", table.Quote(name), len(sheets))
	}
	return name, w.Accept(w.header)
}

// openSheet goes to the start of a sheet.
func (w *workbook) openSheet(name string) (err error) {
	if w.rows != nil {
		_ = w.rows.Close() // they were only read
	}
	w.row = 0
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
			return fields, nil
		}
	}
	if err := w.rows.Error(); err != nil {
		return nil, w.damaged(err)
	}
	return nil, io.EOF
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
	defer w.survive(&err)
	fields, err := w.fields()
	for ; err == nil && (w.row <= w.header.End || table.IsComment([]byte(fields[0]))); fields, err = w.fields() {
		if w.row > w.header.End {
			w.comments++
		}
	}
	if errors.Is(err, io.EOF) {
		w.NoteComments(w.comments)
	}
	if err != nil {
		return err
	}
	if len(fields) > len(w.dates) {
		return w.ErrorAt(w.row, "", "%s lies beyond the last column name; give every column a name", table.Quote(fields[len(fields)-1]))
	}
	for i, isDate := range w.dates {
		var c table.Cell
		if i < len(fields) {
			c.Text = b.Hold([]byte(fields[i]))
		}
		// A date is stored as a count of days. These run from 1927 to 2173.
		if isDate {
			if days, _ := table.Parse(c.Text); days >= 1e4 && days < 1e5 {
				if at, err := excelize.ExcelDateToTime(days, w.from1904); err == nil {
					c = table.TimeCell(b, at.Round(time.Second), table.DateLayout)
				}
			}
		}
		b.Cells = append(b.Cells, c)
	}
	b.Lines = append(b.Lines, w.row)
	return nil
}

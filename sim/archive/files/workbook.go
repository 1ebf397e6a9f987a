package files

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
)

func (r *reading) damagedWorkbook(cause any) error {
	return r.errorf("it is not a readable xlsx workbook (%.120s); unpack it if it is a zip file, or save it again as xlsx or CSV", fmt.Sprint(cause))
}

// The library holds a sheet up to this size in memory, and a larger one in a temporary file.
const heldSheet = 16 << 20

func isSheet(f *zip.File) bool {
	name := strings.ToLower(f.Name)
	return strings.HasPrefix(strings.ReplaceAll(name, `\`, "/"), "xl/worksheets/sheet") && strings.HasSuffix(name, ".xml")
}

// checkWorkbook refuses a workbook that is too large, or has a broken sheet, where the library would stop without a word.
func (r *reading) checkWorkbook(content *io.SectionReader) error {
	z, err := zip.NewReader(content, content.Size())
	if err != nil {
		return r.damagedWorkbook(err)
	}
	var size float64
	need := float64(content.Size())
	for _, f := range z.File {
		bytes := float64(f.UncompressedSize64)
		switch size += bytes; {
		case size > float64(r.limits.whole):
			return r.errorf("it unpacks to more than %d GiB; save it as CSV or Parquet", r.limits.whole>>30)
		case isSheet(f):
			need += min(bytes, heldSheet)
		case strings.HasPrefix(f.Name, "xl/media/"):
			need += bytes
		default:
			need += 20 * bytes // it becomes a tree
		}
	}
	if err := r.checkRoom(0, need, 0); err != nil {
		return err
	}
	for _, f := range z.File {
		if name := strings.ToLower(f.Name); strings.Contains(name, "worksheets/") && strings.HasSuffix(name, ".xml") {
			if err := r.checkSheet(f); errors.Is(err, errTooLarge) {
				return r.errorf("a row of it takes over %d MiB; give a table with a row for each case", maxSheetRow>>20)
			} else if err != nil {
				return r.damagedWorkbook(err)
			}
		}
	}
	return nil
}

// maxSheetRow is in bytes of XML. A full row of 16,384 numbers has about a million.
const maxSheetRow = 8 << 20

func (r *reading) checkSheet(f *zip.File) error {
	part, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }() // it was only read
	row := &bounded{r.ctx, part, maxSheetRow}
	for d, depth := xml.NewDecoder(row), 0; ; {
		token, err := d.Token()
		switch token.(type) {
		case xml.StartElement:
			if depth++; depth > 100 {
				return errors.New("its elements nest too deeply")
			}
		case xml.EndElement:
			// A row lies within the worksheet and its data.
			if depth--; depth <= 2 {
				row.left = maxSheetRow
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (r *reading) readWorkbook(content *io.SectionReader) (data *Data, err error) {
	defer func() {
		if problem := recover(); problem != nil {
			data, err = nil, r.damagedWorkbook(problem)
		}
	}()
	if err := r.checkWorkbook(content); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(content, excelize.Options{RawCellValue: true, UnzipSizeLimit: usualLimits.whole, UnzipXMLSizeLimit: heldSheet})
	if err != nil {
		return nil, r.damagedWorkbook(err)
	}
	defer func() { _ = book.Close() }() // it was only read
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return nil, r.damagedWorkbook("it has no sheets")
	}
	var best *header
	var name string
	for _, sheet := range sheets {
		s, err := r.sampleSheet(book, sheet)
		if err != nil {
			return nil, err
		}
		// A sheet of remarks is passed over, but not a table whose columns are in doubt.
		h := s.findHeader(r.Options, true)
		hasData := h != nil && slices.ContainsFunc(h.below, func(row sampleRow) bool { return row.numbers >= 2 })
		if best == nil || hasData || h != nil && h.merit > best.merit {
			best, name = h, sheet
		}
		if hasData {
			break
		}
	}
	if best != nil {
		r.name += ", sheet " + quote(name)
		r.notef(layoutNote, "read sheet %s of %d", quote(name), len(sheets))
	}
	p, err := r.accept(best)
	if err != nil {
		return nil, err
	}
	t, err := r.openSheet(book, name)
	if err != nil {
		return nil, err
	}
	defer t.close()
	t.header, t.dates = best.end, p.dated()
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		t.from1904 = *props.Date1904
	}
	return r.collect(t, p)
}

// dated marks the columns whose names say that they hold dates. A lead time in seconds, or a measurement, is none.
func (p *plan) dated() []bool {
	dates := make([]bool, len(p.names))
	for i, name := range p.names {
		dates[i] = !isDuration(name) && slices.ContainsFunc(wordsOf(name), func(w string) bool { return dating[w] })
	}
	for _, i := range slices.Concat([]int{p.obs}, p.members, p.earlier) {
		dates[i] = false
	}
	return dates
}

type sheetTable struct {
	*reading
	rows                  *excelize.Rows
	row, header, comments int
	dates                 []bool // for each column, whether its name says that it holds dates
	from1904              bool
}

func (r *reading) openSheet(book *excelize.File, name string) (*sheetTable, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, r.damagedWorkbook(err)
	}
	return &sheetTable{reading: r, rows: rows}, nil
}

func (t *sheetTable) close() { _ = t.rows.Close() } // they were only read

// fields returns the next row that is not blank, without its empty end.
func (t *sheetTable) fields() ([]string, error) {
	for t.rows.Next() {
		t.row++
		fields, err := t.rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, t.damagedWorkbook(err)
		}
		for i := range fields {
			fields[i] = strings.TrimSpace(fields[i])
		}
		if fields = trimEnd(fields); len(fields) > 0 {
			return fields, nil
		}
	}
	if err := t.rows.Error(); err != nil {
		return nil, t.damagedWorkbook(err)
	}
	return nil, io.EOF
}

func (r *reading) sampleSheet(book *excelize.File, name string) (s sample, err error) {
	t, err := r.openSheet(book, name)
	if err != nil {
		return nil, err
	}
	defer t.close()
	for {
		fields, err := t.fields()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return nil, err
		}
		if !s.add(sampleRow{line: t.row, end: t.row, fields: fields, comment: isComment([]byte(fields[0]))}) {
			return s, nil
		}
	}
}

func (t *sheetTable) next(b *batch) error {
	fields, err := t.fields()
	for ; err == nil && (t.row <= t.header || isComment([]byte(fields[0]))); fields, err = t.fields() {
		if t.row > t.header {
			t.comments++
		}
	}
	if errors.Is(err, io.EOF) {
		t.noteComments(t.comments)
	}
	if err != nil {
		return err
	}
	if len(fields) > len(t.dates) {
		return t.errorAt(t.row, "", "%s lies beyond the last column name; give every column a name", quote(fields[len(fields)-1]))
	}
	for i, isDate := range t.dates {
		var c cell
		if i < len(fields) {
			c.text = b.hold([]byte(fields[i]))
		}
		// A date is stored as a count of days. These run from 1927 to 2173.
		if isDate {
			if days, _ := parse(c.text); days >= 1e4 && days < 1e5 {
				if at, err := excelize.ExcelDateToTime(days, t.from1904); err == nil {
					c = timeCell(b, at.Round(time.Second), dateLayout)
				}
			}
		}
		b.cells = append(b.cells, c)
	}
	b.lines = append(b.lines, t.row)
	return nil
}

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

// checkWorkbook refuses a workbook that is too large, or has a broken sheet, where the library would stop without a word.
func (r *reading) checkWorkbook(content *io.SectionReader) error {
	z, err := zip.NewReader(content, content.Size())
	if err != nil {
		return r.damagedWorkbook(err)
	}
	var size uint64
	for _, f := range z.File {
		if size += min(f.UncompressedSize64, maxInRAM+1); size > maxInRAM {
			return r.errorf("it unpacks to more than %d GiB; save it as CSV or Parquet", maxInRAM>>30)
		}
	}
	for _, f := range z.File {
		if name := strings.ToLower(f.Name); !strings.Contains(name, "worksheets/") || !strings.HasSuffix(name, ".xml") {
			continue
		}
		part, err := f.Open()
		if err != nil {
			return r.damagedWorkbook(err)
		}
		for d := xml.NewDecoder(&bounded{r.ctx, part, maxInRAM}); err == nil; {
			_, err = d.Token()
		}
		if _ = part.Close(); !errors.Is(err, io.EOF) {
			return r.damagedWorkbook(err)
		}
	}
	return nil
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
	book, err := excelize.OpenReader(content, excelize.Options{RawCellValue: true, UnzipSizeLimit: maxInRAM})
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
		r.notef("read sheet %s of %d", quote(name), len(sheets))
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
	t.header, t.dates = best.line, make([]bool, len(p.names))
	for i, name := range p.names {
		t.dates[i] = slices.ContainsFunc(wordsOf(name), func(w string) bool { return strings.Contains(w, "date") || w == "datum" || w == "time" })
	}
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		t.from1904 = *props.Date1904
	}
	return r.collect(t, p)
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
		if !s.add(sampleRow{line: t.row, fields: fields, comment: isComment([]byte(fields[0]))}) {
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
	if errors.Is(err, io.EOF) && t.comments > 0 {
		t.notef("skipped %s with # below the header", count(t.comments, "row"))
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
					c = timeCell(b, at.Round(time.Second))
				}
			}
		}
		b.cells = append(b.cells, c)
	}
	b.lines = append(b.lines, t.row)
	return nil
}

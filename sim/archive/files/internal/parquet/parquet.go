// Package parquet reads tables from Parquet files, with a column for each member or one column of lists.
package parquet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/parquetfile"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A leaf reads one column of a Parquet file.
type leaf struct {
	*parquet.Column
	convert converter
	pages   parquet.Pages
	page    parquet.Page
	reader  parquet.ValueReader
	values  []parquet.Value // read and not yet used
	buffer  []parquet.Value
}

type parquetTable struct {
	*table.File
	header    table.Header
	leaves    []*leaf // nil for a column that is not needed
	row, rows int
}

func (t *parquetTable) damaged(cause any) error {
	return t.Errorf("it is not a readable Parquet file (%.120s); write it again, with Snappy, gzip or zstd compression", fmt.Sprint(cause))
}

// survive turns a panic of the library, which some damaged pages cause, into an error. It must be deferred.
func (t *parquetTable) survive(err *error) {
	if problem := recover(); problem != nil {
		*err = t.damaged(problem)
	}
}

// Open checks a Parquet file, and prepares to read the columns that are wanted.
func Open(file *table.File, content *io.SectionReader) (_ table.Table, err error) {
	t := &parquetTable{File: file}
	defer t.survive(&err)
	var refusal error
	_, err = parquetfile.Open(content, func(f *parquet.File) (wanted []bool, _ error) {
		wanted, refusal = t.choose(f)
		return wanted, refusal
	})
	switch {
	case refusal != nil:
		return nil, refusal
	case errors.As(err, new(parquetfile.Unfit)):
		return nil, t.Errorf("it %v", err)
	case err != nil:
		return nil, t.damaged(err)
	}
	return t, nil
}

// choose marks the columns to read, and refuses a file that its footer shows to be too large.
func (t *parquetTable) choose(f *parquet.File) (wanted []bool, err error) {
	columns, h := leavesOf(f.Root()), &t.header
	for _, c := range columns {
		name := strings.Join(c.Path(), ".")
		if c.MaxRepetitionLevel() > 0 && len(leavesOf(f.Root().Column(c.Path()[0]))) == 1 {
			name = c.Path()[0]
		}
		h.Names, h.Lists = append(h.Names, strings.TrimSpace(name)), append(h.Lists, c.MaxRepetitionLevel() > 0)
		h.Single = append(h.Single, c.Type().Kind() == parquet.Float)
	}
	uses, err := t.Choose(*h)
	if err != nil {
		return nil, t.Errorf("%v", err)
	}
	t.leaves, t.rows, wanted = make([]*leaf, len(columns)), int(f.NumRows()), make([]bool, len(columns))
	numbers, types := 0.0, arrowTypes(f)
	for i, c := range columns {
		arrow := types[strings.Join(c.Path(), ".")]
		zone := location(arrow.zone)
		if zone == nil && uses[i] != table.Unused {
			t.Notef(table.LayoutNote, "read %s in UTC, since its time zone %s is unknown", h.Names[i], table.Quote(arrow.zone))
		}
		convert := converterOf(c.Type(), arrow.tick, cmp.Or(zone, time.UTC))
		readable := convert != nil && c.MaxRepetitionLevel() <= 1
		if !readable && uses[i] > table.Hint {
			return nil, t.ErrorAt(0, h.Names[i],
				"its type is not numbers, text, dates or a plain list; cast it to DOUBLE or text, or leave it out")
		}
		if readable && uses[i] != table.Unused {
			t.leaves[i] = &leaf{Column: c, convert: convert, pages: c.Pages(), buffer: make([]parquet.Value, 64)}
			wanted[i] = true
		}
		if uses[i] == table.Values {
			numbers += float64(t.rows)
		}
	}
	if numbers > float64(t.Limits.Numbers) {
		return nil, t.TooManyNumbers(0)
	}
	return wanted, t.CheckRoom(0, 8*numbers, 0)
}

func (t *parquetTable) Header() table.Header { return t.header }

func (t *parquetTable) Close() {
	for _, l := range t.leaves {
		if l != nil {
			_ = l.pages.Close() // they were only read
		}
	}
}

func leavesOf(c *parquet.Column) (leaves []*parquet.Column) {
	for _, child := range c.Columns() {
		leaves = append(leaves, leavesOf(child)...)
	}
	if c.Leaf() {
		return []*parquet.Column{c}
	}
	return leaves
}

// fill makes sure of a value in l.values, or returns io.EOF.
func (l *leaf) fill() (err error) {
	for len(l.values) == 0 {
		if l.reader == nil {
			parquet.Release(l.page)
			if l.page, err = l.pages.ReadPage(); err != nil {
				l.page = nil
				return err
			}
			l.reader = l.page.Values()
		}
		n, err := l.reader.ReadValues(l.buffer)
		if l.values = l.buffer[:n]; errors.Is(err, io.EOF) {
			l.reader = nil
		} else if err != nil {
			return err
		} else if n == 0 {
			return io.ErrNoProgress
		}
	}
	return nil
}

// take may let the batch's text grow to a size. A dictionary can repeat a long text at no cost to the file.
func (l *leaf) take(b *table.Batch, mostText int) (table.Cell, error) {
	v := l.values[0]
	switch l.values = l.values[1:]; {
	case v.IsNull():
		return table.Cell{Value: math.NaN(), Kind: table.Absent}, nil
	case v.Kind() >= parquet.ByteArray && len(b.Text)+len(v.ByteArray()) > mostText:
		return table.Cell{}, table.ErrTooLarge
	}
	return l.convert(b, v), nil
}

// next returns the cell of the next row. A list's items go to the batch.
func (l *leaf) next(b *table.Batch, mostText int) (table.Cell, error) {
	if err := l.fill(); err != nil {
		return table.Cell{}, err
	}
	if l.MaxRepetitionLevel() == 0 {
		return l.take(b, mostText)
	}
	from := len(b.Items)
	for {
		item, err := l.take(b, mostText)
		if err == nil {
			b.Items, err = append(b.Items, item), l.fill()
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return table.Cell{}, err
		}
		// A list too long to be an ensemble is cut short here, and refused later.
		if err != nil || l.values[0].RepetitionLevel() == 0 || len(b.Items)-from > table.MaxColumns {
			return table.Cell{From: int32(from), To: int32(len(b.Items))}, nil
		}
	}
}

func (t *parquetTable) Next(b *table.Batch) (err error) {
	defer t.survive(&err)
	if t.row == t.rows {
		for _, l := range t.leaves {
			if l != nil && !errors.Is(l.fill(), io.EOF) {
				return t.damaged("a column has more values than there are rows")
			}
		}
		return io.EOF
	}
	first, mostText := len(b.Cells), len(b.Text)+table.MaxLine
	for _, l := range t.leaves {
		var c table.Cell
		if l != nil {
			var err error
			if c, err = l.next(b, mostText); err != nil {
				if b.Cells = b.Cells[:first]; errors.Is(err, table.ErrTooLarge) {
					return t.ErrorAt(t.row+1, "", "its text is longer than %d bytes; leave out the columns of long text", table.MaxLine)
				}
				return t.damaged(err)
			}
		}
		b.Cells = append(b.Cells, c)
	}
	t.row++
	b.Lines = append(b.Lines, t.row)
	return nil
}

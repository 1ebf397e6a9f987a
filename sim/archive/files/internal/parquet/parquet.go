// Package parquet reads tables from Parquet files, with a column for each member or one column of lists.
package parquet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/parquetfile"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

type parquetTable struct {
	*table.File
	header    table.Header
	leaves    []*leaf // nil for a column that is not needed
	row, rows int
	batchRows int
}

func (t *parquetTable) damaged(cause any) error {
	return t.Errorf("it is not a readable Parquet file (%.120s); "+
		"write it again, with Snappy, gzip or zstd compression", fmt.Sprint(cause))
}

// Open checks a Parquet file, and prepares to read the columns that are wanted.
func Open(file *table.File, content *io.SectionReader) (_ table.Table, err error) {
	t := &parquetTable{File: file}
	defer table.Survive(&err, t.damaged)
	_, err = parquetfile.Open(content, t.choose)
	switch {
	case errors.As(err, new(table.PlacedError)):
		return nil, err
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
			t.Notef(table.LayoutNote, "read %s in UTC, since its time zone %s is unknown", h.Names[i],
				table.Quote(arrow.zone))
		}
		convert := converterOf(c.Type(), arrow.tick, cmp.Or(zone, time.UTC))
		readable := convert != nil && c.MaxRepetitionLevel() <= 1
		if !readable && uses[i] > table.Hint {
			return nil, t.ErrorAt(0, h.Names[i],
				"its type is not numbers, text, dates or a plain list; cast it to DOUBLE or text, or leave it out")
		}
		if readable && uses[i] != table.Unused {
			t.leaves[i] = &leaf{
				Column: c, convert: convert, plain: uses[i] == table.Values && isPlain(c.Type()),
				pages: c.Pages(), buffer: make([]parquet.Value, 64),
			}
			wanted[i] = true
		}
		if uses[i] == table.Values {
			numbers += float64(t.rows)
		}
	}
	t.sizeBatches()
	if numbers > float64(t.Limits.Numbers) {
		return nil, t.TooManyNumbers(0)
	}
	return wanted, t.CheckRoom(0, 8*numbers, 0)
}

// sizeBatches makes a batch about a megabyte of numbers, and bounds its text.
func (t *parquetTable) sizeBatches() {
	const batchValues, batchText, listLength = 1 << 17, 1 << 28, 256
	leaves, width := seq.Filter(t.leaves, func(l *leaf) bool { return l != nil }), 0
	for _, l := range leaves {
		l.mostText = max(table.MaxLine, batchText/len(leaves))
		width += 1 + listLength*l.MaxRepetitionLevel()
	}
	t.batchRows = 1 << (bits.Len(uint(min(max(batchValues/width, 16), 4096))) - 1) // a power of two fills whole blocks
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

// Next reads the columns on several cores. A batch with a damaged column has no rows.
func (t *parquetTable) Next(b *table.Batch) error {
	rows, faults := min(t.batchRows, t.rows-t.row), make([]error, len(t.leaves))
	table.Parallel(len(t.leaves), func(j int) {
		if t.leaves[j] != nil {
			faults[j] = t.readColumn(j, &b.Columns[j], rows)
		} else if c := &b.Columns[j]; c.Use == table.Hint { // its type cannot be read
			c.Cells = slices.Repeat([]table.Cell{table.NumberCell(math.NaN())}, rows)
		}
	})
	if err := cmp.Or(faults...); err != nil {
		return err
	}
	for range rows {
		t.row++
		b.Lines = append(b.Lines, t.row)
	}
	if rows == 0 {
		return io.EOF
	}
	return nil
}

// readColumn adds some rows of column j to c. If rows is 0, it checks that the column has ended.
func (t *parquetTable) readColumn(j int, c *table.Column, rows int) (err error) {
	defer table.Survive(&err, t.damaged)
	l, name := t.leaves[j], t.header.Names[j]
	if rows == 0 {
		if _, err := l.unread(); !errors.Is(err, io.EOF) {
			return t.damaged("a column has more values than there are rows")
		}
		return nil
	}
	switch err := l.read(c, rows); {
	case errors.Is(err, table.ErrTooLarge):
		row := len(c.Cells) + len(c.Values) + 1
		if len(c.Starts) > 0 {
			row, _ = slices.BinarySearch(c.Starts, row)
		}
		return t.ErrorAt(t.row+row, name,
			"its text is longer than %d bytes, or than %d with the rows just before it; "+
				"leave out the columns of long text",
			table.MaxLine, l.mostText)
	case errors.Is(err, errLongList):
		return t.ErrorAt(t.row+len(c.Starts), name, "the list has more than %d members; save fewer", table.MaxColumns)
	case err != nil:
		return t.damaged(err)
	}
	c.ApplyCodes()
	return nil
}

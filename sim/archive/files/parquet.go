package files

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/parquetfile"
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
	*reading
	leaves    []*leaf // nil for a column that is not needed
	row, rows int
}

func (r *reading) damagedParquet(cause any) error {
	return r.errorf("it is not a readable Parquet file (%.120s); write it again, with Snappy, gzip or zstd compression", fmt.Sprint(cause))
}

func (r *reading) readParquet(content *io.SectionReader) (data *Data, err error) {
	defer func() {
		if problem := recover(); problem != nil { // the library panics on some damaged pages
			data, err = nil, r.damagedParquet(problem)
		}
	}()
	var (
		p       *plan
		refusal error
	)
	f, err := parquetfile.Open(content, func(f *parquet.File) ([]bool, error) {
		if p, refusal = r.planParquet(f); refusal != nil {
			return nil, refusal
		}
		return p.needed(), nil
	})
	switch {
	case refusal != nil:
		return nil, refusal
	case errors.As(err, new(parquetfile.Unfit)):
		return nil, r.errorf("it %v", err)
	case err != nil:
		return nil, r.damagedParquet(err)
	}
	columns := leavesOf(f.Root())
	t := &parquetTable{reading: r, leaves: make([]*leaf, len(columns)), rows: int(f.NumRows())}
	for i, needed := range p.needed() {
		if !needed {
			continue
		}
		c := columns[i]
		l := &leaf{Column: c, convert: converterOf(c.Type()), buffer: make([]parquet.Value, 64)}
		if l.convert == nil && !p.taken[i] && !slices.Contains(p.keep, i) && p.member < 0 {
			continue
		}
		if l.convert == nil || c.MaxRepetitionLevel() > 1 {
			return nil, r.errorAt(0, p.names[i], "its type is not numbers, text, dates or a plain list; cast it to DOUBLE or text, or leave it out")
		}
		l.pages, t.leaves[i] = c.Pages(), l
		defer func() { _ = l.pages.Close() }() // they were only read
	}
	return r.collect(t, p)
}

// planParquet finds the columns, and refuses a file that its footer shows to be too large.
func (r *reading) planParquet(f *parquet.File) (*plan, error) {
	var (
		names []string
		lists []bool
	)
	for _, c := range leavesOf(f.Root()) {
		name := strings.Join(c.Path(), ".")
		if c.MaxRepetitionLevel() > 0 && len(leavesOf(f.Root().Column(c.Path()[0]))) == 1 {
			name = c.Path()[0]
		}
		names, lists = append(names, strings.TrimSpace(name)), append(lists, c.MaxRepetitionLevel() > 0)
	}
	p, err := newPlan(names, nil, lists, r.Options)
	if err != nil {
		return nil, r.errorf("%v", err)
	}
	numbers := float64(f.NumRows()) * float64(len(p.members))
	if numbers > float64(r.limits.numbers) {
		return nil, r.tooManyNumbers(0)
	}
	return p, r.checkRoom(0, 8*numbers, 0)
}

// needed marks the columns that have a part, and in a long file those that may tell the cases apart.
func (p *plan) needed() []bool {
	needed := make([]bool, len(p.names))
	for i := range needed {
		needed[i] = p.taken[i] || slices.Contains(p.keep, i) || p.member >= 0 && !p.lists[i]
	}
	for _, i := range p.placing() {
		needed[i] = true
	}
	return needed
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
func (l *leaf) take(b *batch, mostText int) (cell, error) {
	v := l.values[0]
	switch l.values = l.values[1:]; {
	case v.IsNull():
		return cell{value: math.NaN(), kind: absent}, nil
	case v.Kind() >= parquet.ByteArray && len(b.text)+len(v.ByteArray()) > mostText:
		return cell{}, errTooLarge
	}
	return l.convert(b, v), nil
}

// next returns the cell of the next row. A list's items go to the batch.
func (l *leaf) next(b *batch, mostText int) (cell, error) {
	if err := l.fill(); err != nil {
		return cell{}, err
	}
	if l.MaxRepetitionLevel() == 0 {
		return l.take(b, mostText)
	}
	from := len(b.items)
	for {
		item, err := l.take(b, mostText)
		if err == nil {
			b.items, err = append(b.items, item), l.fill()
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return cell{}, err
		}
		// A list too long to be an ensemble is cut short here, and refused later.
		if err != nil || l.values[0].RepetitionLevel() == 0 || len(b.items)-from > maxColumns {
			return cell{from: int32(from), to: int32(len(b.items))}, nil
		}
	}
}

func (t *parquetTable) next(b *batch) error {
	if t.row == t.rows {
		for _, l := range t.leaves {
			if l != nil && !errors.Is(l.fill(), io.EOF) {
				return t.damagedParquet("a column has more values than there are rows")
			}
		}
		return io.EOF
	}
	first, mostText := len(b.cells), len(b.text)+maxLine
	for _, l := range t.leaves {
		var c cell
		if l != nil {
			var err error
			if c, err = l.next(b, mostText); err != nil {
				if b.cells = b.cells[:first]; errors.Is(err, errTooLarge) {
					return t.errorAt(t.row+1, "", "its text is longer than %d bytes; leave out the columns of long text", maxLine)
				}
				return t.damagedParquet(err)
			}
		}
		b.cells = append(b.cells, c)
	}
	t.row++
	b.lines = append(b.lines, t.row)
	return nil
}

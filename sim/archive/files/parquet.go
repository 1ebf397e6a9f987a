package files

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/internal/parquetfile"
)

// A converter makes a cell of a value that is not null.
type converter func(b *batch, v parquet.Value) cell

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
	f, err := parquetfile.Open(content, content.Size())
	if err != nil {
		return nil, r.damagedParquet(err)
	}
	var names []string
	var lists []bool
	columns := leavesOf(f.Root())
	for _, c := range columns {
		name := strings.Join(c.Path(), ".")
		if c.MaxRepetitionLevel() > 0 && len(leavesOf(f.Root().Column(c.Path()[0]))) == 1 {
			name = c.Path()[0]
		}
		names, lists = append(names, strings.TrimSpace(name)), append(lists, c.MaxRepetitionLevel() > 0)
	}
	p, err := newPlan(names, lists, r.Options)
	if err != nil {
		return nil, r.errorf("%v", err)
	}
	if rows := f.NumRows(); rows < 0 || rows > maxNumbers/int64(len(p.members)) {
		return nil, r.errorf("it has %d rows, which is more than %d numbers; split the file, as by station", rows, maxNumbers)
	}
	t := &parquetTable{reading: r, leaves: make([]*leaf, len(columns)), rows: int(f.NumRows())}
	for i, c := range columns {
		if !p.taken[i] && !slices.Contains(p.keep, i) && (p.member < 0 || lists[i]) {
			continue
		}
		l := &leaf{Column: c, convert: converterOf(c.Type()), buffer: make([]parquet.Value, 64)}
		if l.convert == nil || c.MaxRepetitionLevel() > 1 {
			return nil, r.errorAt(0, names[i], "its type is not numbers, text, dates or a plain list; cast it to DOUBLE or text, or leave it out")
		}
		l.pages, t.leaves[i] = c.Pages(), l
		defer func() { _ = l.pages.Close() }() // they were only read
	}
	return r.collect(t, p)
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

func (l *leaf) take(b *batch) cell {
	v := l.values[0]
	if l.values = l.values[1:]; v.IsNull() {
		return cell{value: math.NaN(), kind: absent}
	}
	return l.convert(b, v)
}

// next returns the cell of the next row. A list's items go to the batch.
func (l *leaf) next(b *batch) (cell, error) {
	if err := l.fill(); err != nil {
		return cell{}, err
	}
	if l.MaxRepetitionLevel() == 0 {
		return l.take(b), nil
	}
	from := len(b.items)
	for {
		b.items = append(b.items, l.take(b))
		err := l.fill()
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
	first := len(b.cells)
	for _, l := range t.leaves {
		var c cell
		if l != nil {
			var err error
			if c, err = l.next(b); err != nil {
				b.cells = b.cells[:first]
				return t.damagedParquet(err)
			}
		}
		b.cells = append(b.cells, c)
	}
	t.row++
	b.lines = append(b.lines, t.row)
	return nil
}

func floatCell(x float64) cell {
	switch {
	case math.IsNaN(x):
		return cell{value: math.NaN(), kind: absent}
	case math.IsInf(x, 0):
		return cell{text: []byte(strconv.FormatFloat(x, 'g', -1, 64)), value: math.NaN(), kind: infinite}
	}
	return cell{value: x, kind: number}
}

func integerCell[T int64 | uint64](n T) cell {
	c := cell{value: float64(n), kind: number}
	if math.Abs(c.value) >= 1<<53 { // as a label, it keeps every digit
		c.text = fmt.Append(nil, n)
	}
	return c
}

func timeCell(b *batch, t time.Time) cell {
	var spare [40]byte
	return cell{text: b.hold(t.UTC().AppendFormat(spare[:0], "2006-01-02 15:04:05.999999999")), value: math.NaN(), kind: words}
}

// converterOf returns nil for a type that has no meaning here.
func converterOf(t parquet.Type) converter {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return func(b *batch, v parquet.Value) cell { return timeCell(b, time.Unix(86400*int64(v.Int32()), 0)) }
	case *format.TimestampType:
		at := func(n int64) time.Time { return time.Unix(0, n) }
		switch l.Unit.Value.(type) {
		case *format.MilliSeconds:
			at = time.UnixMilli
		case *format.MicroSeconds:
			at = time.UnixMicro
		}
		return func(b *batch, v parquet.Value) cell { return timeCell(b, at(v.Int64())) }
	case *format.DecimalType:
		return func(_ *batch, v parquet.Value) cell { return decimalCell(v, l.Scale) }
	case *format.IntType:
		if !l.IsSigned && t.Kind() == parquet.Int32 {
			return func(_ *batch, v parquet.Value) cell { return integerCell(uint64(v.Uint32())) }
		} else if !l.IsSigned {
			return func(_ *batch, v parquet.Value) cell { return integerCell(v.Uint64()) }
		}
	case *format.UUIDType:
		return func(_ *batch, v parquet.Value) cell { return cell{text: fmt.Appendf(nil, "{%x}", v.ByteArray())} }
	}
	switch t.Kind() {
	case parquet.Double:
		return func(_ *batch, v parquet.Value) cell { return floatCell(v.Double()) }
	case parquet.Float:
		return func(_ *batch, v parquet.Value) cell { return floatCell(float64(v.Float())) }
	case parquet.Int32:
		return func(_ *batch, v parquet.Value) cell { return integerCell(int64(v.Int32())) }
	case parquet.Int64:
		return func(_ *batch, v parquet.Value) cell { return integerCell(v.Int64()) }
	case parquet.Int96: // nanoseconds of the day, then the Julian day
		return func(b *batch, v parquet.Value) cell {
			n := v.Int96()
			return timeCell(b, time.Unix(86400*(int64(n[2])-2440588), int64(n[1])<<32|int64(n[0])))
		}
	case parquet.Boolean:
		return func(b *batch, v parquet.Value) cell {
			return cell{text: b.hold([]byte(strconv.FormatBool(v.Boolean())))}
		}
	case parquet.ByteArray:
		return func(b *batch, v parquet.Value) cell {
			return cell{text: b.hold([]byte(strings.TrimSpace(view(v.ByteArray()))))}
		}
	}
	return nil
}

// decimalCell goes through text, which rounds once, as a CSV file would.
func decimalCell(v parquet.Value, scale int32) cell {
	var n big.Int
	switch v.Kind() {
	case parquet.Int32:
		n.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		n.SetInt64(v.Int64())
	default: // big-endian two's complement
		raw := v.ByteArray()
		if n.SetBytes(raw); len(raw) > 0 && raw[0] >= 0x80 {
			n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
		}
	}
	x, _ := strconv.ParseFloat(fmt.Sprint(&n, "e", -scale), 64) // too large a number comes back infinite
	return floatCell(x)
}

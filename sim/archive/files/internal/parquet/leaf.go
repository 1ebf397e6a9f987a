package parquet

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A leaf reads one column of a Parquet file.
type leaf struct {
	*parquet.Column
	convert converter
	// plain says that the column's stored numbers are its values, so that a page can be taken in bulk.
	plain bool
	pages parquet.Pages
	// mostText bounds the text of one batch, since a dictionary can repeat a long text at no cost to the file.
	mostText int

	page parquet.Page
	// used counts the page's values that are read, and stored those of them that are not null.
	used, stored int
	reader       parquet.ValueReader // unless the column is plain
	buffer       []parquet.Value
}

// unread returns how many values the present page has left, after turning to one that has some. At the end it
// returns io.EOF.
func (l *leaf) unread() (n int, err error) {
	for l.page == nil || l.used == int(l.page.NumValues()) {
		parquet.Release(l.page)
		l.used, l.stored, l.reader = 0, 0, nil
		if l.page, err = l.pages.ReadPage(); err != nil {
			l.page = nil
			return 0, err
		}
	}
	return int(l.page.NumValues()) - l.used, nil
}

// read adds the next rows to a column.
func (l *leaf) read(c *table.Column, rows int) error {
	if l.MaxRepetitionLevel() > 0 {
		return l.readLists(c, rows)
	}
	for rows > 0 {
		n, err := l.unread()
		if err == nil {
			err = l.take(c, min(n, rows))
		}
		if err != nil {
			return err
		}
		rows -= n
	}
	return nil
}

// readLists is read for a column of lists, each of which starts at a value of repetition level 0.
func (l *leaf) readLists(c *table.Column, rows int) error {
	for {
		unread, err := l.unread()
		if errors.Is(err, io.EOF) && len(c.Starts) == rows {
			return nil
		} else if err != nil {
			return err
		}
		n := 0
		for _, level := range l.page.RepetitionLevels()[l.used:][:unread] {
			if level == 0 && len(c.Starts) == rows {
				return l.take(c, n)
			} else if level == 0 {
				c.Starts = append(c.Starts, len(c.Values)+n)
			} else if len(c.Values)+n-c.Starts[len(c.Starts)-1] > table.MaxColumns {
				return errLongList
			}
			n++
		}
		if err := l.take(c, n); err != nil {
			return err
		}
	}
}

var errLongList = errors.New("a list is too long")

// take adds the next n values of the page to a column.
func (l *leaf) take(c *table.Column, n int) error {
	if l.plain {
		l.takePlain(c, n)
		return nil
	}
	if l.reader == nil {
		l.reader = l.page.Values()
	}
	for n > 0 {
		read, err := l.reader.ReadValues(l.buffer[:min(n, len(l.buffer))])
		if read == 0 {
			return cmp.Or(err, io.ErrNoProgress)
		}
		for _, v := range l.buffer[:read] {
			switch {
			case v.IsNull():
				c.Add(table.NumberCell(math.NaN()))
			case v.Kind() >= parquet.ByteArray && (len(v.ByteArray()) > table.MaxLine || c.Held() > l.mostText):
				return table.ErrTooLarge
			default:
				c.Add(l.convert(c, v))
			}
		}
		n, l.used = n-read, l.used+read
	}
	return nil
}

// takePlain is take for plain numbers. A page stores only those that are not null, or their places in a dictionary.
func (l *leaf) takePlain(c *table.Column, n int) {
	from, present, levels := len(c.Values), n, l.page.DefinitionLevels()
	defined := byte(l.MaxDefinitionLevel())
	if defined > 0 {
		levels = levels[l.used:][:n]
		present = bytes.Count(levels, []byte{defined})
	}
	c.Values = slices.Grow(c.Values, n)[:from+n]
	values, data := c.Values[from:], l.page.Data()
	var indices []int32
	if dictionary := l.page.Dictionary(); dictionary != nil {
		indices, data = data.Int32(), dictionary.Page().Data()
	}
	var infinite bool
	switch l.Type().Kind() {
	case parquet.Double:
		infinite = widen(values[:present], data.Double(), indices, l.stored)
	case parquet.Float:
		infinite = widen(values[:present], data.Float(), indices, l.stored)
	case parquet.Int32:
		widen(values[:present], data.Int32(), indices, l.stored)
	default:
		widen(values[:present], data.Int64(), indices, l.stored)
	}
	l.used, l.stored = l.used+n, l.stored+present
	// The values move back to their rows, last first, and leave NaN in the rows of nulls.
	for i := n - 1; i >= present; i-- {
		if levels[i] == defined {
			present--
			values[i] = values[present]
		} else {
			values[i] = math.NaN()
		}
	}
	if infinite {
		c.Values = c.Values[:from]
		for _, x := range values {
			c.Add(table.NumberCell(x))
		}
	}
}

type number interface {
	int32 | int64 | float32 | float64
}

// widen fills values from a page's numbers, starting at one of them, and reports whether any is infinite.
// If there are indices, they stand in the page, and the numbers are a dictionary.
func widen[T number](values []float64, numbers []T, indices []int32, start int) (infinite bool) {
	if indices != nil {
		for i, index := range indices[start : start+len(values) : len(indices)] {
			values[i] = float64(numbers[index])
			if math.Abs(values[i]) > math.MaxFloat64 {
				infinite = true
			}
		}
		return infinite
	}
	for i, x := range numbers[start : start+len(values) : len(numbers)] {
		values[i] = float64(x)
		if math.Abs(float64(x)) > math.MaxFloat64 {
			infinite = true
		}
	}
	return infinite
}

// isPlain reports whether a type's stored numbers need no more than widening.
func isPlain(t parquet.Type) bool {
	if logical := t.LogicalType(); logical != nil {
		if integer, ok := logical.Value.(*format.IntType); !ok || !integer.IsSigned {
			return false
		}
	}
	return slices.Contains([]parquet.Kind{parquet.Double, parquet.Float, parquet.Int32, parquet.Int64}, t.Kind())
}

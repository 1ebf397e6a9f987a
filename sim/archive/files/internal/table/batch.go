package table

import "math"

// A Batch is some rows of a table, column by column. Its storage is used again for the next.
type Batch struct {
	// Lines has where each row starts in the file, from 1. After a fault, columns may be longer than it is.
	Lines   []int
	Columns []Column
	// Raw has the rows of a [Decoder] between its two steps.
	Raw []byte
	// Ends has where each of those rows ends.
	Ends []int
}

// NewBatch returns an empty batch for columns with these uses.
func NewBatch(uses []Use, codes Codes) *Batch {
	b := &Batch{Columns: make([]Column, len(uses))}
	for j, use := range uses {
		b.Columns[j] = Column{Use: use, codes: &codes}
	}
	return b
}

// Reset empties the batch.
func (b *Batch) Reset() {
	b.Lines, b.Raw, b.Ends = b.Lines[:0], b.Raw[:0], b.Ends[:0]
	for j := range b.Columns {
		c := &b.Columns[j]
		c.Cells, c.Values, c.Starts = c.Cells[:0], c.Values[:0], c.Starts[:0]
		c.Marked, c.text, c.seen = c.Marked[:0], c.text[:0], 0
	}
}

// Keep drops the rows that are not marked. It forgets all marked cells, which must have been checked.
func (b *Batch) Keep(rows []bool) {
	b.Lines = kept(b.Lines, rows)
	for j := range b.Columns {
		c := &b.Columns[j]
		c.Cells, c.Marked = kept(c.Cells, rows), c.Marked[:0]
		if len(c.Starts) == 0 {
			c.Values = kept(c.Values, rows)
			continue
		}
		values, starts := c.Values[:0], c.Starts[:0]
		for i, keep := range rows {
			if list := c.List(i); keep {
				starts, values = append(starts, len(values)), append(values, list...)
			}
		}
		c.Values, c.Starts = values, starts
	}
}

func kept[T any](items []T, rows []bool) []T {
	left := items[:0]
	for i, item := range items[:min(len(items), len(rows))] {
		if rows[i] {
			left = append(left, item)
		}
	}
	return left
}

// Full reports whether the batch is large enough to hand on, given the bytes of its text. It is small enough to stay
// in a core's cache from parsing to storing.
func (b *Batch) Full(text int) bool { return len(b.Lines)*len(b.Columns) >= 1<<15 || text >= 1<<20 }

// A Column is one column of a batch. Different goroutines may fill different columns.
type Column struct {
	Use Use
	// Cells has the rows of a column that is not one of Values.
	Cells []Cell
	// Values has those of a column that is. NaN stands for all that is no number.
	Values []float64
	// Starts has, if the rows are lists, where each begins in Values.
	Starts []int
	// Marked has the first cell of each kind behind Values that needs a look: faults, and spellings of a decimal mark.
	Marked []Mark

	codes *Codes
	seen  uint16 // a bit for each kind in Marked
	text  []byte
}

// A Mark is a cell with its index in [Column.Values].
type Mark struct {
	Cell
	Index int
}

// Add appends a cell, whose text must last as long as the batch.
func (c *Column) Add(cell Cell) {
	if c.Use != Values {
		c.Cells = append(c.Cells, cell)
		return
	}
	c.codes.Read(&cell)
	if cell.Kind != Absent && cell.Kind != Number && c.seen&(1<<cell.Kind) == 0 {
		c.Marked, c.seen = append(c.Marked, Mark{cell, len(c.Values)}), c.seen|1<<cell.Kind
	}
	if cell.Kind < Number {
		cell.Value = math.NaN()
	}
	c.Values = append(c.Values, cell.Value)
}

// AddDecimal is a fast way to Add the result of [ParseDecimal] to a column of values.
// It does nothing and returns false if the column has yet to mark a number of that kind.
func (c *Column) AddDecimal(x float64, kind Kind) bool {
	if kind != Number && c.seen&(1<<kind) == 0 {
		return false
	}
	c.Values = append(c.Values, x)
	return true
}

// ApplyCodes turns the user's numbers for a missing value into NaN, in values that did not come through Add.
func (c *Column) ApplyCodes() {
	for _, code := range c.codes.numbers {
		for i, x := range c.Values {
			if x == code {
				c.Values[i] = math.NaN()
			}
		}
	}
}

// Hold returns a copy of text that lasts as long as the batch.
func (c *Column) Hold(text []byte) []byte {
	start := len(c.text)
	c.text = append(c.text, text...)
	return c.text[start:]
}

// Held returns the bytes that Hold has copied.
func (c *Column) Held() int { return len(c.text) }

// List returns the values of row i of a column of lists.
func (c *Column) List(i int) []float64 {
	if i+1 < len(c.Starts) {
		return c.Values[c.Starts[i]:c.Starts[i+1]]
	}
	return c.Values[c.Starts[i]:]
}

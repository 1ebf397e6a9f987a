package xarray

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// Signature begins a table of cases. A line of JSON follows it, and then each row as little-endian doubles.
const Signature = "\x89mcelab cases 1\n"

// maxHead bounds that line, which has the labels of all times and sites.
const maxHead = 1 << 28

// A Table is the cases that mcelab_xarray wrote. Its header gives each column's role.
type Table struct {
	file *table.File
	in   *bufio.Reader
	head
	row   int
	bytes []byte // of one row
	stop  func()
}

type head struct {
	Rows    int
	Columns []column
	Notes   []table.Note
	// Unused has the names in --where that are left for a table of observations.
	Unused []string
}

// A column has Width numbers in each row. If it has labels, its number is a place among them.
type column struct {
	Name   string
	Role   table.Role
	Width  int
	Single bool
	Labels []string
	// Seconds has, if the labels are dates, the time of each since 1970 in its own calendar.
	Seconds []float64

	cells []table.Cell
}

func (c *column) isList() bool { return c.Role == table.EnsembleRole || c.Role == table.CompanionRole }

// Open reads the head of a table of cases, and passes on what was said while the table was made.
func Open(f *table.File, in *bufio.Reader) (*Table, error) {
	t := &Table{file: f, in: in, stop: func() {}}
	var line []byte
	_, err := in.Discard(len(Signature))
	for more := err == nil; more && len(line) < maxHead; more = errors.Is(err, bufio.ErrBufferFull) {
		var part []byte
		part, err = in.ReadSlice('\n')
		line = append(line, part...)
	}
	if errors.Is(err, bufio.ErrBufferFull) {
		return nil, f.Errorf("its times and sites take over %d MiB to list; read a part with --where", maxHead>>20)
	} else if err != nil {
		return nil, f.Unreadable(err)
	}
	if json.Unmarshal(line, &t.head) != nil || t.Rows < 0 || len(t.Columns) == 0 || len(t.Columns) > 1000 {
		return nil, t.damaged()
	}
	width := 0
	for i := range t.Columns {
		c := &t.Columns[i]
		if c.Width > archive.MaxMembers {
			return nil, f.Errorf("there are %d members, and the most is %d; choose some with --where NAME=LOW..HIGH",
				c.Width, archive.MaxMembers)
		}
		isLabelled := c.Role != table.ObsRole && c.Role != table.NumberRole && !c.isList()
		if c.Width < 1 || c.Width > 1 && !c.isList() || isLabelled != (c.Labels != nil) ||
			c.Seconds != nil && len(c.Seconds) != len(c.Labels) {
			return nil, t.damaged()
		}
		for k, label := range c.Labels {
			c.cells = append(c.cells, table.Cell{Text: []byte(label)})
			if c.Seconds != nil && label != "" {
				c.cells[k].Value, c.cells[k].Kind = c.Seconds[k], table.Dated
			}
		}
		width += c.Width
	}
	if float64(t.Rows)*float64(width) > float64(f.Limits.Numbers) {
		return nil, f.Errorf("there are more than %d numbers; read a part with --where", f.Limits.Numbers)
	}
	for _, note := range t.Notes {
		f.Say(note)
	}
	t.bytes, f.Unit = make([]byte, 8*width), "case"
	return t, nil
}

func (t *Table) damaged() error {
	return t.file.Errorf("it is a damaged table of cases; write it again from xarray")
}

// Header names the columns.
func (t *Table) Header() (h table.Header) {
	for _, c := range t.Columns {
		h.Names, h.Roles = append(h.Names, c.Name), append(h.Roles, c.Role)
		h.Lists, h.Single = append(h.Lists, c.isList()), append(h.Single, c.Single)
	}
	return h
}

// Close ends the Python that wrote the table, if there is one.
func (t *Table) Close() { t.stop() }

// Next fills a batch.
func (t *Table) Next(b *table.Batch) error {
	for ; t.row < t.Rows; t.row++ {
		if b.Full(len(b.Lines) * len(t.bytes)) {
			return nil
		}
		if _, err := io.ReadFull(t.in, t.bytes); err != nil {
			return t.file.Unreadable(err)
		}
		rest := t.bytes
		for j := range t.Columns {
			c := &t.Columns[j]
			if !c.add(&b.Columns[j], rest[:8*c.Width]) {
				return t.damaged()
			}
			rest = rest[8*c.Width:]
		}
		b.Lines = append(b.Lines, t.row+1)
	}
	return io.EOF
}

// add appends one row's numbers, and reports whether they are sound.
func (c *column) add(to *table.Column, bytes []byte) bool {
	if to.Use == table.Unused {
		return true
	}
	if c.isList() {
		to.Starts = append(to.Starts, len(to.Values))
	}
	for number := range slices.Chunk(bytes, 8) {
		switch x := math.Float64frombits(binary.LittleEndian.Uint64(number)); {
		case c.Labels == nil:
			to.Add(table.NumberCell(x))
		case x >= 0 && x < float64(len(c.cells)):
			to.Add(c.cells[int(x)])
		default:
			return false
		}
	}
	return true
}

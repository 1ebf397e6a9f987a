package files

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// The bytes that are counted for a case beside its numbers, and for an entry of a map beside its key.
const caseBytes, entryBytes = 64, 80

// maxGroups bounds the groups, and the texts of a column to stratify along.
const maxGroups = 100_000

// A collector turns rows into cases.
type collector struct {
	*reading
	store
	checked int // the bytes at the last look at the memory
	plan    *plan
	// rowsSeen counts the rows that filters saw, and rowsKept those that passed.
	rowsSeen, rowsKept int

	cases            int32
	obs, line, group column
	members, earlier []*column
	baseline         []*column
	kept             []*keptColumn
	groups           []*Group
	groupOf          map[string]int
	key              []byte
	long             *long
	calendar         calendar
	timeline         timeline
	pooling          pooling

	// first has the first number spelled in each way.
	first [table.Grouped + 1]sighting
}

type sighting struct {
	line         int
	column, text string
}

func newCollector(r *reading, p *plan) *collector {
	c := &collector{reading: r, plan: p, groupOf: map[string]int{}}
	c.obs = *p.newColumn(p.obs, p.names[p.obs])
	for _, j := range p.keep {
		c.kept = append(c.kept, &keptColumn{labelColumn: labelColumn{column: *p.newColumn(j, p.names[j])}})
	}
	return c
}

// newColumn returns an empty column for values from one of the table's, which may hold a whole ensemble.
func (p *plan) newColumn(from int, name string) *column {
	return &column{name: name, single: p.single[from]}
}

// A row is one of a batch.
type row struct {
	columns []table.Column
	i, line int
}

func (r row) cell(j int) *table.Cell { return &r.columns[j].Cells[r.i] }
func (r row) value(j int) float64    { return r.columns[j].Values[r.i] }

// A mark is a cell of an observation or a member that needs a look.
type mark struct {
	*table.Cell
	row    int
	column string
}

// marks returns those of a batch in the order of its rows.
func (c *collector) marks(b *table.Batch) (all []mark) {
	for _, j := range c.plan.values() {
		column := &b.Columns[j]
		for k, m := range column.Marked {
			if m.Kind >= table.Number && c.first[m.Kind].line > 0 {
				continue
			}
			found := mark{&column.Marked[k].Cell, m.Index, c.plan.names[j]}
			if c.plan.lists[j] {
				after, _ := slices.BinarySearch(column.Starts, m.Index+1)
				found.row, found.column = after-1, itemName(found.column, m.Index-column.Starts[after-1])
			}
			all = append(all, found)
		}
	}
	slices.SortStableFunc(all, func(a, b mark) int { return cmp.Compare(a.row, b.row) })
	return all
}

func itemName(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i+1) }

var totals = []string{"total", "totals", "grand total", "sum", "mean", "average"}

// add turns the rows of a batch into cases.
func (c *collector) add(b *table.Batch) (err error) {
	if len(b.Lines) == 0 {
		return nil
	}
	for _, j := range c.plan.keep {
		column := &b.Columns[j]
		for i := range b.Lines {
			if i == len(column.Cells) { // an earlier member can be a column to stratify along too
				column.Cells = append(column.Cells, table.NumberCell(column.Values[i]))
			}
			c.Codes.Read(&column.Cells[i])
		}
	}
	if c.plan.member >= 0 && c.long == nil {
		if c.long, err = c.newLong(b); err != nil {
			return err
		}
	}
	first, marks := c.cases, c.marks(b)
	for i, line := range b.Lines {
		r := row{b.Columns, i, line}
		if len(b.Columns[0].Cells) > 0 && c.plan.member != 0 && table.OneOf(totals, table.View(r.cell(0).Text)) {
			return c.ErrorAt(line, c.plan.names[0], "%s looks like a summary of other cases; "+
				"remove this %s, or rename it if it is a case", table.Quote(string(r.cell(0).Text)), c.Unit)
		}
		for ; len(marks) > 0 && marks[0].row == i; marks = marks[1:] {
			if err := c.checkValue(marks[0].Cell, line, marks[0].column); err != nil {
				return err
			}
		}
		if c.long != nil {
			err = c.addLong(r)
		} else {
			err = c.addWide(r)
		}
		if err != nil {
			return err
		}
		if err := c.checkSize(line); err != nil {
			return err
		}
	}
	if c.long == nil {
		c.storeMembers(c.members, c.plan.members, b, first)
		c.storeMembers(c.earlier, c.plan.earlier, b, first)
		c.storeMembers(c.baseline, c.plan.baseline, b, first)
	}
	return nil
}

// checkSize counts the places that a long file leaves empty too, as they take time.
func (c *collector) checkSize(line int) error {
	if int(c.cases)*(1+len(c.members)+len(c.earlier)+len(c.baseline)+len(c.kept)) > c.Limits.Numbers {
		return c.TooManyNumbers(line)
	}
	bytes := 8*c.numbers + c.other
	if bytes < c.checked+1<<22 {
		return nil
	}
	c.checked = bytes
	return c.CheckRoom(line, float64(bytes), float64(bytes-caseBytes*int(c.cases)))
}

// addWide makes a case of a row. Its members are stored later, with those of the whole batch.
func (c *collector) addWide(r row) error {
	at, err := c.newCase(r)
	if err != nil {
		return err
	}
	if err := c.addShared(r, at); err != nil {
		return err
	}
	p := c.plan
	return cmp.Or(c.nameMembers(&c.members, p.members, r), c.nameMembers(&c.earlier, p.earlier, r),
		c.nameMembers(&c.baseline, p.baseline, r))
}

// label returns a cell as a name, which lasts until the next call of label or setKey.
func (c *collector) label(cell *table.Cell) []byte {
	c.key = table.AppendLabel(c.key[:0], cell)
	return c.key
}

func (c *collector) setKey(r row, columns []int) {
	c.key = c.key[:0]
	for _, j := range columns {
		c.key = append(table.AppendLabel(c.key, r.cell(j)), 0)
	}
}

// keyText puts commas between the labels of a key, each of which ends in a zero byte.
func keyText(key []byte) string {
	return strings.ReplaceAll(strings.TrimSuffix(string(key), "\x00"), "\x00", ", ")
}

func (c *collector) newCase(r row) (int32, error) {
	c.setKey(r, c.plan.by)
	g, ok := c.groupOf[string(c.key)]
	if !ok {
		g = len(c.groups)
		if g == maxGroups {
			return 0, c.ErrorAt(r.line, c.plan.names[c.plan.by[0]],
				"there are more than %d groups; give --by columns with fewer values", maxGroups)
		}
		c.groupOf[string(c.key)], c.other = g, c.other+2*len(c.key)+4*entryBytes
		c.groups = append(c.groups, &Group{Label: table.OneLine(keyText(c.key))})
	}
	at := c.cases
	c.cases, c.other = c.cases+1, c.other+caseBytes
	*c.place(&c.group, at), *c.place(&c.line, at) = float64(g), float64(r.line)
	c.placeCase(r, at)
	return at, nil
}

// addShared stores what a case has one of, however many rows it takes.
func (c *collector) addShared(r row, at int32) error {
	if err := c.agree(&c.obs, at, r.value(c.plan.obs), r.line); err != nil {
		return err
	}
	for k, kept := range c.kept {
		x, err := c.keptValue(kept, r.cell(c.plan.keep[k]), r.line)
		if err == nil {
			err = c.agree(&kept.column, at, x, r.line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *collector) agree(into *column, at int32, x float64, line int) error {
	if old := c.place(into, at); math.IsNaN(*old) {
		*old = x
	} else if *old != x && !math.IsNaN(x) {
		return c.ErrorAt(line, into.name,
			"the value conflicts with an earlier row of the case that starts at %s %.0f, with the same %s; "+
				"correct it, or add a column that tells the cases apart",
			c.Unit, c.line.at(at), table.List(c.plan.named(c.long.identity)))
	}
	return nil
}

// nameMembers gives a set the columns that a row needs. from has the set's columns in the file.
func (c *collector) nameMembers(set *[]*column, from []int, r row) error {
	if len(from) != 1 || !c.plan.lists[from[0]] {
		for _, j := range from[len(*set):] {
			*set = append(*set, c.plan.newColumn(j, c.plan.names[j]))
		}
		return nil
	}
	name, n := c.plan.names[from[0]], len(r.columns[from[0]].List(r.i))
	if n > archive.MaxMembers {
		return c.ErrorAt(r.line, name, "there are %d members, and the most is %d; save fewer", n, archive.MaxMembers)
	}
	for m := len(*set); m < n; m++ {
		*set = append(*set, c.plan.newColumn(from[0], itemName(name, m)))
	}
	return nil
}

// storeMembers stores a set's values for the cases of a batch, which start at first.
func (c *collector) storeMembers(set []*column, from []int, b *table.Batch, first int32) {
	if len(from) != 1 || !c.plan.lists[from[0]] {
		for m, j := range from {
			c.extend(set[m], first, b.Columns[j].Values[:len(b.Lines)])
		}
		return
	}
	for i := range b.Lines {
		for m, x := range b.Columns[from[0]].List(i) {
			*c.place(set[m], first+int32(i)) = x
		}
	}
}

// checkValue refuses a cell that is neither a number nor missing, and records what may need a warning.
func (c *collector) checkValue(v *table.Cell, line int, name string) error {
	switch v.Kind {
	case table.Absent:
		return nil
	case table.Infinite:
		return c.ErrorAt(line, name, "%s is infinite; correct it, or name it with --na if it means missing",
			table.Quote(string(v.Text)))
	case table.Words, table.Dated:
		text := string(v.Text)
		if strings.EqualFold(text, name) {
			return c.ErrorAt(line, name, "the header is repeated; remove this %s", c.Unit)
		} else if strings.Trim(text, "+-0123456789.,' \u00a0\u202f") == "" &&
			strings.ContainsAny(text, ",' \u00a0\u202f") {
			return c.ErrorAt(line, name, "%s is not a plain number; save numbers without thousands separators",
				table.Quote(text))
		}
		return c.ErrorAt(line, name, "%s is not a number; correct it, or name it with --na if it means missing",
			table.Quote(text))
	}
	if c.first[v.Kind].line == 0 {
		c.first[v.Kind] = sighting{line, name, string(v.Text)}
		for _, k := range []table.Kind{table.Comma, table.Grouped} {
			if a, b := c.first[k], c.first[table.Point]; a.line > 0 && b.line > 0 {
				return c.ErrorAt(a.line, a.column, "%s has a comma, and %s at %s %d has a point; "+
					"save numbers with one decimal mark and no thousands separators",
					table.Quote(a.text), table.Quote(b.text), c.Unit, b.line)
			}
		}
	}
	return nil
}

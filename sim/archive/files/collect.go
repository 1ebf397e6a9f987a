package files

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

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
	numeric []int // the columns that are parsed

	cases            int32
	obs, line, group column
	members, earlier []*column
	kept             []*keptColumn
	groups           []*Group
	groupOf          map[string]int
	key              []byte
	long             *long
	calendar         calendar
	timeline         timeline

	// first has the first number spelled in each way.
	first [table.Grouped + 1]sighting
}

type sighting struct {
	line         int
	column, text string
}

// A keptColumn has numbers, or codes for text in order of first appearance.
type keptColumn struct {
	column
	codes      map[string]int
	hasNumbers bool
}

func newCollector(r *reading, p *plan) *collector {
	c := &collector{reading: r, plan: p, groupOf: map[string]int{}}
	c.obs.name = p.names[p.obs]
	c.numeric = slices.DeleteFunc(slices.Concat([]int{p.obs}, p.members, p.earlier, p.keep), func(i int) bool { return p.lists[i] })
	for _, name := range p.named(p.keep) {
		c.kept = append(c.kept, &keptColumn{column: column{name: name}, codes: map[string]int{}})
	}
	return c
}

// parseAll reads the numbers of a batch, which is most of the work, on every core.
func (c *collector) parseAll(b *table.Batch) {
	var wg sync.WaitGroup
	workers := min(runtime.GOMAXPROCS(0), 8)
	for w := range workers {
		wg.Go(func() {
			for i := w * len(b.Lines) / workers; i < (w+1)*len(b.Lines)/workers; i++ {
				row := b.Row(i)
				for _, j := range c.numeric {
					c.Codes.Read(&row[j])
				}
			}
		})
	}
	for i := range b.Items {
		c.Codes.Read(&b.Items[i])
	}
	wg.Wait()
}

var totals = []string{"total", "totals", "grand total", "sum", "mean", "average"}

func (c *collector) add(b *table.Batch) (err error) {
	c.parseAll(b)
	if c.plan.member >= 0 && c.long == nil && len(b.Lines) > 0 {
		if c.long, err = c.newLong(b); err != nil {
			return err
		}
	}
	for i, line := range b.Lines {
		if first := b.Row(i)[0].Text; table.OneOf(totals, table.View(first)) && c.plan.member != 0 {
			return c.ErrorAt(line, c.plan.names[0], "%s looks like a summary of other cases; remove this %s, or rename it if it is a case", table.Quote(string(first)), c.Unit)
		}
		if c.long != nil {
			err = c.addLong(b.Row(i), line)
		} else {
			err = c.addWide(b, b.Row(i), line)
		}
		if err != nil {
			return err
		}
		if err := c.checkSize(line); err != nil {
			return err
		}
	}
	return nil
}

// checkSize counts the places that a long file leaves empty too, as they take time.
func (c *collector) checkSize(line int) error {
	if int(c.cases)*(1+len(c.members)+len(c.earlier)+len(c.kept)) > c.Limits.Numbers {
		return c.TooManyNumbers(line)
	}
	bytes := 8*c.numbers + c.other
	if bytes < c.checked+1<<22 {
		return nil
	}
	c.checked = bytes
	return c.CheckRoom(line, float64(bytes), float64(bytes-caseBytes*int(c.cases)))
}

func (c *collector) addWide(b *table.Batch, row []table.Cell, line int) error {
	at, err := c.newCase(row, line)
	if err == nil {
		err = c.addShared(row, at, line)
	}
	if err == nil {
		err = c.addMembers(&c.members, c.plan.members, b, row, at, line)
	}
	if err == nil {
		err = c.addMembers(&c.earlier, c.plan.earlier, b, row, at, line)
	}
	return err
}

func (c *collector) setKey(row []table.Cell, columns []int) {
	c.key = c.key[:0]
	for _, j := range columns {
		c.key = append(table.AppendLabel(c.key, &row[j]), 0)
	}
}

func (c *collector) newCase(row []table.Cell, line int) (int32, error) {
	c.setKey(row, c.plan.by)
	g, ok := c.groupOf[string(c.key)]
	if !ok {
		if g = len(c.groups); g == maxGroups {
			return 0, c.ErrorAt(line, c.plan.names[c.plan.by[0]], "there are more than %d groups; give --by columns with fewer values", maxGroups)
		}
		c.groupOf[string(c.key)], c.other = g, c.other+2*len(c.key)+4*entryBytes
		label := bytes.ReplaceAll(bytes.TrimSuffix(c.key, []byte{0}), []byte{0}, []byte(", "))
		c.groups = append(c.groups, &Group{Label: table.OneLine(string(label))})
	}
	at := c.cases
	c.cases, c.other = c.cases+1, c.other+caseBytes
	*c.place(&c.group, at), *c.place(&c.line, at) = float64(g), float64(line)
	c.placeCase(row, at)
	return at, nil
}

// addShared stores what a case has one of, however many rows it takes.
func (c *collector) addShared(row []table.Cell, at int32, line int) error {
	if err := c.checkValue(&row[c.plan.obs], line, c.obs.name); err != nil {
		return err
	}
	if err := c.agree(&c.obs, at, row[c.plan.obs].Value, line); err != nil {
		return err
	}
	for k, kept := range c.kept {
		x, err := c.keptValue(kept, &row[c.plan.keep[k]], line)
		if err == nil {
			err = c.agree(&kept.column, at, x, line)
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
		return c.ErrorAt(line, into.name, "the value conflicts with an earlier row of the case that starts at %s %.0f, with the same %s; correct it, or add a column that tells the cases apart",
			c.Unit, c.line.at(at), table.List(c.plan.named(c.long.identity)))
	}
	return nil
}

func (c *collector) keptValue(kept *keptColumn, v *table.Cell, line int) (float64, error) {
	kept.hasNumbers = kept.hasNumbers || v.Kind >= table.Number
	isText := v.Kind == table.Words || v.Kind == table.Dated
	if kept.hasNumbers && (isText || len(kept.codes) > 0) {
		return 0, c.ErrorAt(line, kept.name, "%s makes this a column of both numbers and text; correct it, name a missing code with --na, or use --by", table.Quote(string(table.AppendLabel(nil, v))))
	}
	if !isText {
		return v.Value, c.checkValue(v, line, kept.name)
	}
	c.key = table.AppendLabel(c.key[:0], v)
	code, ok := kept.codes[string(c.key)]
	if !ok {
		if code = len(kept.codes); code == maxGroups {
			return 0, c.ErrorAt(line, kept.name, "there are more than %d different texts; stratify along a column with fewer, or one of numbers", maxGroups)
		}
		kept.codes[string(c.key)], c.other = code, c.other+3*len(c.key)+entryBytes
	}
	return float64(code), nil
}

func (c *collector) addMembers(set *[]*column, from []int, b *table.Batch, row []table.Cell, at int32, line int) error {
	if len(from) == 1 && c.plan.lists[from[0]] {
		name, items := c.plan.names[from[0]], b.Items[row[from[0]].From:row[from[0]].To]
		if len(items) > archive.MaxMembers {
			return c.ErrorAt(line, name, "there are %d members, and the most is %d; save fewer", len(items), archive.MaxMembers)
		}
		for m := range items {
			if m == len(*set) {
				*set = append(*set, &column{name: fmt.Sprintf("%s[%d]", name, m+1)})
			}
			if err := c.checkValue(&items[m], line, (*set)[m].name); err != nil {
				return err
			}
			*c.place((*set)[m], at) = items[m].Value
		}
		return nil
	}
	for m, j := range from {
		if m == len(*set) {
			*set = append(*set, &column{name: c.plan.names[j]})
		}
		if err := c.checkValue(&row[j], line, (*set)[m].name); err != nil {
			return err
		}
		*c.place((*set)[m], at) = row[j].Value
	}
	return nil
}

// checkValue refuses a cell that is neither a number nor missing, and records what may need a warning.
func (c *collector) checkValue(v *table.Cell, line int, name string) error {
	switch v.Kind {
	case table.Absent:
		return nil
	case table.Infinite:
		return c.ErrorAt(line, name, "%s is infinite; correct it, or name it with --na if it means missing", table.Quote(string(v.Text)))
	case table.Words, table.Dated:
		text := string(v.Text)
		if strings.EqualFold(text, name) {
			return c.ErrorAt(line, name, "the header is repeated; remove this %s", c.Unit)
		} else if strings.Trim(text, "+-0123456789.,' \u00a0\u202f") == "" && strings.ContainsAny(text, ",' \u00a0\u202f") {
			return c.ErrorAt(line, name, "%s is not a plain number; save numbers without thousands separators", table.Quote(text))
		}
		return c.ErrorAt(line, name, "%s is not a number; correct it, or name it with --na if it means missing", table.Quote(text))
	}
	if c.first[v.Kind].line == 0 {
		c.first[v.Kind] = sighting{line, name, string(v.Text)}
		for _, k := range []table.Kind{table.Comma, table.Grouped} {
			if a, b := c.first[k], c.first[table.Point]; a.line > 0 && b.line > 0 {
				return c.ErrorAt(a.line, a.column, "%s has a comma, and %s at %s %d has a point; save numbers with one decimal mark and no thousands separators",
					table.Quote(a.text), table.Quote(b.text), c.Unit, b.line)
			}
		}
	}
	return nil
}

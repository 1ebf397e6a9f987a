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
)

// A collector turns rows into cases.
type collector struct {
	*reading
	store
	checked int // the bytes at the last look at the memory
	plan    *plan
	na      codes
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
	first [grouped + 1]sighting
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
	c := &collector{reading: r, plan: p, na: newCodes(r.NA), groupOf: map[string]int{}}
	c.obs.name = p.names[p.obs]
	c.numeric = slices.DeleteFunc(slices.Concat([]int{p.obs}, p.members, p.earlier, p.keep), func(i int) bool { return p.lists[i] })
	for _, name := range p.named(p.keep) {
		c.kept = append(c.kept, &keptColumn{column: column{name: name}, codes: map[string]int{}})
	}
	return c
}

// parseAll reads the numbers of a batch, which is most of the work, on every core.
func (c *collector) parseAll(b *batch) {
	var wg sync.WaitGroup
	workers := min(runtime.GOMAXPROCS(0), 8)
	for w := range workers {
		wg.Go(func() {
			for i := w * len(b.lines) / workers; i < (w+1)*len(b.lines)/workers; i++ {
				row := b.row(i)
				for _, j := range c.numeric {
					c.na.read(&row[j])
				}
			}
		})
	}
	for i := range b.items {
		c.na.read(&b.items[i])
	}
	wg.Wait()
}

var totals = []string{"total", "totals", "grand total", "sum", "mean", "average"}

func (c *collector) add(b *batch) (err error) {
	c.parseAll(b)
	if c.plan.member >= 0 && c.long == nil && len(b.lines) > 0 {
		if c.long, err = c.newLong(b); err != nil {
			return err
		}
	}
	for i, line := range b.lines {
		if first := b.row(i)[0].text; oneOf(totals, view(first)) && c.plan.member != 0 {
			return c.errorAt(line, c.plan.names[0], "%s looks like a summary of other cases; remove this %s, or rename it if it is a case", quote(string(first)), c.unit)
		}
		if c.long != nil {
			err = c.addLong(b.row(i), line)
		} else {
			err = c.addWide(b, b.row(i), line)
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
	if int(c.cases)*(1+len(c.members)+len(c.earlier)+len(c.kept)) > c.limits.numbers {
		return c.tooManyNumbers(line)
	}
	bytes := 8*c.numbers + c.other
	if bytes < c.checked+1<<22 {
		return nil
	}
	c.checked = bytes
	return c.checkRoom(line, float64(bytes), float64(bytes-caseBytes*int(c.cases)))
}

func (c *collector) addWide(b *batch, row []cell, line int) error {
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

func (c *collector) setKey(row []cell, columns []int) {
	c.key = c.key[:0]
	for _, j := range columns {
		c.key = append(appendLabel(c.key, &row[j]), 0)
	}
}

func (c *collector) newCase(row []cell, line int) (int32, error) {
	c.setKey(row, c.plan.by)
	g, ok := c.groupOf[string(c.key)]
	if !ok {
		if g = len(c.groups); g == maxGroups {
			return 0, c.errorAt(line, c.plan.names[c.plan.by[0]], "there are more than %d groups; give --by columns with fewer values", maxGroups)
		}
		c.groupOf[string(c.key)], c.other = g, c.other+2*len(c.key)+4*entryBytes
		label := bytes.ReplaceAll(bytes.TrimSuffix(c.key, []byte{0}), []byte{0}, []byte(", "))
		c.groups = append(c.groups, &Group{Label: oneLine(string(label))})
	}
	at := c.cases
	c.cases, c.other = c.cases+1, c.other+caseBytes
	*c.place(&c.group, at), *c.place(&c.line, at) = float64(g), float64(line)
	c.placeCase(row, at)
	return at, nil
}

// addShared stores what a case has one of, however many rows it takes.
func (c *collector) addShared(row []cell, at int32, line int) error {
	if err := c.checkValue(&row[c.plan.obs], line, c.obs.name); err != nil {
		return err
	}
	if err := c.agree(&c.obs, at, row[c.plan.obs].value, line); err != nil {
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
		return c.errorAt(line, into.name, "the value conflicts with an earlier row of the case that starts at %s %.0f, with the same %s; correct it, or add a column that tells the cases apart",
			c.unit, c.line.at(at), list(c.plan.named(c.long.identity)))
	}
	return nil
}

func (c *collector) keptValue(kept *keptColumn, v *cell, line int) (float64, error) {
	kept.hasNumbers = kept.hasNumbers || v.kind >= number
	if kept.hasNumbers && (v.kind == words || len(kept.codes) > 0) {
		return 0, c.errorAt(line, kept.name, "%s makes this a column of both numbers and text; correct it, name a missing code with --na, or use --by", quote(string(appendLabel(nil, v))))
	}
	if v.kind != words {
		return v.value, c.checkValue(v, line, kept.name)
	}
	c.key = appendLabel(c.key[:0], v)
	code, ok := kept.codes[string(c.key)]
	if !ok {
		if code = len(kept.codes); code == maxGroups {
			return 0, c.errorAt(line, kept.name, "there are more than %d different texts; stratify along a column with fewer, or one of numbers", maxGroups)
		}
		kept.codes[string(c.key)], c.other = code, c.other+3*len(c.key)+entryBytes
	}
	return float64(code), nil
}

func (c *collector) addMembers(set *[]*column, from []int, b *batch, row []cell, at int32, line int) error {
	if len(from) == 1 && c.plan.lists[from[0]] {
		name, items := c.plan.names[from[0]], b.items[row[from[0]].from:row[from[0]].to]
		if len(items) > archive.MaxMembers {
			return c.errorAt(line, name, "there are %d members, and the most is %d; save fewer", len(items), archive.MaxMembers)
		}
		for m := range items {
			if m == len(*set) {
				*set = append(*set, &column{name: fmt.Sprintf("%s[%d]", name, m+1)})
			}
			if err := c.checkValue(&items[m], line, (*set)[m].name); err != nil {
				return err
			}
			*c.place((*set)[m], at) = items[m].value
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
		*c.place((*set)[m], at) = row[j].value
	}
	return nil
}

// checkValue refuses a cell that is neither a number nor missing, and records what may need a warning.
func (c *collector) checkValue(v *cell, line int, name string) error {
	switch v.kind {
	case absent:
		return nil
	case infinite:
		return c.errorAt(line, name, "%s is infinite; correct it, or name it with --na if it means missing", quote(string(v.text)))
	case words:
		text := string(v.text)
		if strings.EqualFold(text, name) {
			return c.errorAt(line, name, "the header is repeated; remove this %s", c.unit)
		} else if strings.Trim(text, "+-0123456789.,' \u00a0\u202f") == "" && strings.ContainsAny(text, ",' \u00a0\u202f") {
			return c.errorAt(line, name, "%s is not a plain number; save numbers without thousands separators", quote(text))
		}
		return c.errorAt(line, name, "%s is not a number; correct it, or name it with --na if it means missing", quote(text))
	}
	if c.first[v.kind].line == 0 {
		c.first[v.kind] = sighting{line, name, string(v.text)}
		for _, k := range []kind{comma, grouped} {
			if a, b := c.first[k], c.first[point]; a.line > 0 && b.line > 0 {
				return c.errorAt(a.line, a.column, "%s has a comma, and %s at %s %d has a point; save numbers with one decimal mark and no thousands separators",
					quote(a.text), quote(b.text), c.unit, b.line)
			}
		}
	}
	return nil
}

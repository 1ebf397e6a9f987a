package files

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// obsPrefix begins a part of Options.Where, Time, Site or Sheet that is meant for the file of observations.
const obsPrefix = "obs."

// A condition keeps the rows in which a column has one of some values.
type condition struct {
	name   string
	forObs bool
	values []wanted
	// applied says that xarray has done so.
	applied bool
	// seen has the column's first values, for a message.
	seen []string
}

// A wanted is one value, or a range with both its ends, of which one may be "".
type wanted struct {
	text, low, high string
	found           bool
}

// parseWhere reads words like NAME=VALUE and NAME=LOW..HIGH. A word without a name adds a value to the one before.
func parseWhere(words []string) (conditions []*condition, err error) {
	if len(words) == 0 {
		return nil, nil
	}
	var last *condition
	for word := range strings.SplitSeq(norm.NFC.String(strings.Join(words, ",")), ",") {
		name, value, isNamed := strings.Cut(word, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if !isNamed {
			value = name
		} else {
			last = new(condition)
			last.name, last.forObs = strings.CutPrefix(name, obsPrefix)
			if i := slices.IndexFunc(conditions, func(c *condition) bool {
				return strings.EqualFold(c.name, last.name) && c.forObs == last.forObs
			}); i >= 0 {
				last = conditions[i]
			} else {
				conditions = append(conditions, last)
			}
		}
		if last == nil || last.name == "" || value == "" || value == ".." {
			return nil, fmt.Errorf("--where has %s; write NAME=VALUE or NAME=LOW..HIGH", table.Quote(word))
		}
		low, high, isRange := strings.Cut(value, "..")
		if !isRange {
			high = low
		}
		last.values = append(
			last.values,
			wanted{text: value, low: strings.TrimSpace(low), high: strings.TrimSpace(high)},
		)
	}
	return conditions, nil
}

func (c *condition) texts() []string {
	return seq.Map(c.values, func(v wanted) string { return v.text })
}

// A filter applies a condition to one column of a table.
type filter struct {
	*condition
	column int
	// name is the column's own. A lead time may have its unit there.
	name                string
	isTime, isLongitude bool
	// verdicts has the answer for each label met so far, since most recur.
	verdicts map[string]bool
	label    []byte
}

// filterBy adds a condition on a column.
func (p *plan) filterBy(c *condition, column int) error {
	if p.holdsValues(column) {
		return fmt.Errorf("--where names %s, and choosing cases by an observation or a member bends their histograms; "+
			"use --strata, which allows for that", table.Quote(p.names[column]))
	}
	name := p.names[column]
	if summarising.in(name) != "" {
		p.warnf(derivedColumnNote, "if %s derives from the members or the observation, the tests are not valid "+
			"on the cases that --where chooses by it", table.Quote(name))
	}
	p.filters = append(p.filters, &filter{
		condition: c, column: column, name: name, verdicts: map[string]bool{}, isLongitude: longitudes[letters(name)],
		isTime: column == p.start || column == p.valid || slices.Contains(p.dates, column),
	})
	return nil
}

// filtered returns the columns that have a condition.
func (p *plan) filtered() []int { return seq.Map(p.filters, func(f *filter) int { return f.column }) }

// unknownCondition is the error for a condition whose name no column has.
func unknownCondition(c *condition, names []string) error {
	return fmt.Errorf("--where names %s, which is no column; %s", table.Quote(c.name), suggest(c.name, names))
}

// holds reports whether a cell has one of the values.
func (f *filter) holds(cell *table.Cell) bool {
	f.label = table.AppendLabel(f.label[:0], cell)
	verdict, known := f.verdicts[string(f.label)]
	if known {
		return verdict
	}
	label := string(f.label)
	for i := range f.values {
		if v := &f.values[i]; v.text == label || f.within(label, v) {
			v.found, verdict = true, true
		}
	}
	if len(f.verdicts) == maxGroups {
		clear(f.verdicts)
	}
	f.verdicts[label] = verdict
	if len(f.seen) < 100 {
		f.seen = append(f.seen, label)
	}
	return verdict
}

var datePrefix = regexp.MustCompile(`^(\d{4}(-\d\d(-\d\d([ T]\d\d(:\d\d(:\d\d)?)?)?)?)?)?$`)

// within compares a label with the ends of a range: as dates, as numbers, or else as lead times.
func (f *filter) within(label string, v *wanted) bool {
	date, isDate := spellDate(label, f.isTime)
	if isDate && datePrefix.MatchString(v.low) && datePrefix.MatchString(v.high) {
		// A date stands for the whole of its year, month or day.
		low, high := strings.Replace(v.low, "T", " ", 1), strings.Replace(v.high, "T", " ", 1)
		return date >= low && date[:len(high)] <= high
	}
	number := func(text string) float64 {
		x, _ := table.Parse([]byte(text))
		return x
	}
	seconds := func(text string) float64 { return leadSeconds(text, f.name) }
	for _, read := range []func(string) float64{number, seconds} {
		x, low, high := read(label), math.Inf(-1), math.Inf(1)
		if v.low != "" {
			low = read(v.low)
		}
		if v.high != "" {
			high = read(v.high)
		}
		if f.isLongitude && !math.IsInf(high-low, 0) {
			const slack = 1e-9
			turn := func(degrees float64) float64 { return degrees - 360*math.Floor(degrees/360) }
			return turn(x-low+slack) <= max(high-low, turn(high-low))+2*slack
		} else if x >= low && x <= high {
			return true
		}
	}
	return false
}

// siftRows keeps the rows of a batch that pass all the filters. Each filter sees every row, so as to know which of its
// values occur at all.
func (c *collector) siftRows(b *table.Batch) error {
	if len(c.plan.filters) == 0 {
		return nil
	}
	// A batch marks only the first fault of each kind, which could hide another if its row were left out.
	if err := c.checkMarks(b); err != nil {
		return err
	}
	keep := slices.Repeat([]bool{true}, len(b.Lines))
	for _, f := range c.plan.filters {
		for i := range keep {
			keep[i] = f.holds(&b.Columns[f.column].Cells[i]) && keep[i]
		}
	}
	b.Keep(keep)
	c.rowsSeen, c.rowsKept = c.rowsSeen+len(keep), c.rowsKept+len(b.Lines)
	return nil
}

// checkMarks checks all the marked cells of a batch.
func (c *collector) checkMarks(b *table.Batch) error {
	for _, m := range c.marks(b) {
		if m.row >= len(b.Lines) {
			break
		} else if err := c.checkValue(m.Cell, b.Lines[m.row], m.column); err != nil {
			return err
		}
	}
	return nil
}

// checkFilters refuses a value that no row has, which is likely misspelt, and says what was kept.
func (c *collector) checkFilters() error {
	var asked []string
	for _, f := range c.plan.filters {
		if i := slices.IndexFunc(f.values, func(v wanted) bool { return !v.found }); i >= 0 {
			return c.ErrorAt(0, f.name, "no %s has %s, which --where asks for; choose from values like %s", c.Unit,
				table.Quote(f.values[i].text), table.List(f.seen))
		}
		asked = append(asked, f.name+" is "+table.List(f.texts()))
	}
	if len(asked) > 0 && c.rowsKept == 0 {
		return c.Errorf("no %s meets all of --where; ask for less", c.Unit)
	} else if len(asked) > 0 {
		c.notef(skippedNote, "read only the %d of %s where %s", c.rowsKept, table.Count(c.rowsSeen, c.Unit),
			strings.Join(asked, " and "))
	}
	return nil
}

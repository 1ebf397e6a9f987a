package files

import (
	"maps"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// long holds the rows of a file with a row for each member. They become cases only at the end, since it takes the
// whole file to tell which columns identify a case, and whether the members are numbered afresh in each.
//
// Until then, the collector's cases are the combinations of all the columns that might identify one.
type long struct {
	// identity has those columns, and keys each case's code in each of them.
	identity []int
	keys     []labelColumn
	// doubtful has the places in identity of columns of whole numbers, which may be measurements of a member.
	doubtful []int
	caseOf   map[string]int32
	labels   labelColumn // only its texts and codes are used
	rows     []memberRow

	// outputType is the column in which a forecast hub tells samples from quantiles and the like, or -1.
	outputType int
	otherTypes map[string]int
	// systemName is what the rows that are not the baseline's have in the column of systems, once one is met.
	// No label is empty.
	systemName string
}

type memberRow struct {
	value           float64
	line, at, label int32
	ofBaseline      bool
}

// rowBytes allows for the growth of the list of rows, and for its sorted copy.
const rowBytes = 64

// newLong takes every other column as part of a case's identity, but for row names, flags and
// further measurements, which show by their fractions and may differ between members.
func (c *collector) newLong(b *table.Batch) (*long, error) {
	p := c.plan
	l := &long{caseOf: map[string]int32{}, outputType: -1, otherTypes: map[string]int{}}
	for _, j := range p.free(func(j int, name string) bool { return !isRowName(name) && !p.lists[j] }) {
		name := p.names[j]
		hasText, hasFractions := c.survey(b, j)
		switch {
		case letters(name) == "outputtype":
			l.outputType = j
		case identifying.in(name) != "" || slices.Contains(p.placing(), j):
			l.identity = append(l.identity, j)
		case summarising.in(name) == "" && !hasFractions:
			if !hasText && !slices.Contains(p.keep, j) {
				l.doubtful = append(l.doubtful, len(l.identity))
			}
			l.identity = append(l.identity, j)
		}
	}
	l.identity = slices.Concat(l.identity, p.stated, p.by)
	if len(l.identity) == 0 {
		return nil, c.Errorf("it has a row for each member, but no column tells the cases apart; " +
			"add one, such as date or case")
	}
	l.keys = make([]labelColumn, len(l.identity))
	return l, nil
}

// survey says what column j holds in some rows.
func (c *collector) survey(b *table.Batch, j int) (hasText, hasFractions bool) {
	for i := range b.Lines {
		v := b.Columns[j].Cells[i]
		c.Codes.Read(&v)
		hasText = hasText || v.Kind != table.Absent && v.Kind < table.Number
		hasFractions = hasFractions || v.Kind >= table.Number && v.Value != math.Trunc(v.Value)
	}
	return hasText, hasFractions
}

func (c *collector) addLong(r row) (err error) {
	l, p := c.long, c.plan
	if l.outputType >= 0 {
		if kind := c.label(r.cell(l.outputType)); table.OneOf(hubSummaries, table.View(kind)) {
			l.otherTypes[string(kind)]++
			return nil
		}
	}
	c.setKey(r, l.identity)
	at, known := l.caseOf[string(c.key)]
	if !known {
		l.caseOf[string(c.key)], c.other = c.cases, c.other+len(c.key)+entryBytes
		if at, err = c.newCase(r); err != nil {
			return err
		}
		for k, j := range l.identity {
			*c.place(&l.keys[k].column, at) = c.code(&l.keys[k], c.label(r.cell(j)))
		}
	}
	ofBaseline, err := c.ofBaseline(r)
	if err != nil {
		return err
	}
	value := r.value(p.members[0])
	switch name := c.label(r.cell(p.member)); {
	case !table.OneOf(table.UsualCodes, table.View(name)):
		member := memberRow{value, int32(r.line), at, int32(c.code(&l.labels, name)), ofBaseline}
		l.rows, c.other = append(l.rows, member), c.other+rowBytes
		if p.baseline != nil {
			member.value, member.ofBaseline = r.value(p.baseline[0]), true
			l.rows, c.other = append(l.rows, member), c.other+rowBytes
		}
	case !math.IsNaN(value): // otherwise the row only has an observation
		return c.ErrorAt(r.line, p.names[p.member], "the member is not named; fill it in, or remove the %s", c.Unit)
	}
	return c.addShared(r, at)
}

// hubSummaries are the output types of a forecast hub other than "sample".
var hubSummaries = []string{"quantile", "mean", "median", "pmf", "cdf"}

// finishLong turns the rows into cases.
func (c *collector) finishLong() error {
	l, p := c.long, c.plan
	if len(l.otherTypes) > 0 {
		types, skipped := table.List(slices.Sorted(maps.Keys(l.otherTypes))), 0
		if len(l.rows) == 0 {
			return c.ErrorAt(0, p.names[l.outputType],
				"it has %s but no sample, and so no ensemble; give a file with samples", types)
		}
		for _, n := range l.otherTypes {
			skipped += n
		}
		c.notef(skippedNote, "left out %s whose %s is %s", table.Count(skipped, c.Unit), p.names[l.outputType], types)
	}
	l.caseOf = nil
	c.dropNonMembers()
	if len(l.rows) == 0 {
		return c.ErrorAt(0, p.names[p.member], "no row is a member; give the members numbers for names")
	}
	c.joinSplitCases()
	if err := c.placeSystems(); err != nil {
		return err
	}
	l.rows = nil
	c.notef(layoutNote, "read as a row for each %s, with %s for the values and %s to tell cases apart",
		p.names[p.member], p.names[p.members[0]], table.List(p.named(l.identity)))
	return nil
}

// dropNonMembers removes the rows that only pose as members. A hub's samples can have any name, such as SD1.
func (c *collector) dropNonMembers() {
	l, column := c.long, c.plan.names[c.plan.member]
	if l.outputType >= 0 {
		return
	}
	numbered := slices.ContainsFunc(l.labels.texts, digits.MatchString)
	dropped := make([]bool, len(l.labels.texts))
	var summaries, controls []string
	lone := l.loneBaseline()
	for code, label := range l.labels.texts {
		switch {
		case code == lone:
		case summarising.in(label) != "" || observing.in(label) != "" || extremes[letters(label)]:
			summaries, dropped[code] = append(summaries, label), true
		case numbered && controlling.in(label) != "" && len(letters(label)) > 1:
			controls, dropped[code] = append(controls, label), true
		}
	}
	if len(summaries) > 0 {
		c.notef(skippedNote, "left out the rows of %s %s, which is not a member", column, table.List(summaries))
	}
	if len(controls) > 0 {
		c.warnf(membersLeftOutNote, "left out the rows of %s %s, which looks like a control or deterministic run; "+
			"to include it, give it a number for a name", column, table.List(controls))
	}
	l.rows = slices.DeleteFunc(l.rows, func(r memberRow) bool { return dropped[r.label] })
}

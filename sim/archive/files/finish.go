package files

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

func (c *collector) finish() (*Data, error) {
	if err := c.checkFilters(); err != nil {
		return nil, err
	}
	if c.cases == 0 && c.long == nil {
		return nil, c.Errorf("there are no cases below the header; give a file with data")
	}
	if err := c.checkDecimalMarks(); err != nil {
		return nil, err
	}
	if c.long != nil {
		if err := c.finishLong(); err != nil {
			return nil, err
		}
	}
	if c.observed != nil {
		if err := c.observed.report(c); err != nil {
			return nil, err
		}
	}
	if err := c.checkLoneMember(); err != nil {
		return nil, err
	}
	c.noteColumns()
	c.partLabels()
	kept, labels := c.keptColumns(), c.codeText()
	all, marked, gaps := c.casesOfGroups(), c.markGaps(), [len(gapNames)]int{}
	var shrunk notes
	for i, g := range c.groups {
		if err := c.Context.Err(); err != nil {
			return nil, err
		}
		var empty, emptyEarlier, emptyBaseline []string
		g.obs, g.kept, g.keep, g.labels = &c.obs, kept, c.Keep, labels
		g.members, empty = present(c.members, all[i])
		g.earlier, emptyEarlier = present(c.earlier, all[i])
		g.baseline, emptyBaseline = present(c.baseline, all[i])
		for j := 0; c.long != nil && j < len(emptyBaseline); j++ {
			emptyBaseline[j] = "baseline " + emptyBaseline[j]
		}
		empty = slices.Concat(empty, emptyEarlier, emptyBaseline)
		if len(empty) > 0 {
			where := "the file"
			if len(c.By) > 0 {
				where = "group " + table.Quote(g.Label)
			}
			shrunk.warnGroupf(g.Label, membersLeftOutNote, "left out %s, missing throughout %s, which has %s",
				span(empty), where, table.Count(len(g.members), "member"))
		}
		if err := c.sift(g, all[i], marked, gaps[:]); err != nil {
			return nil, err
		}
	}
	const mostNamed = 10
	c.notes = append(c.notes, shrunk[:min(len(shrunk), mostNamed)]...)
	if len(shrunk) > mostNamed {
		c.warnf(membersLeftOutNote, "left out members that are missing throughout in %s",
			table.Count(len(shrunk)-mostNamed, "further group"))
	}
	for why, n := range gaps {
		if why >= int(someMembers) && n > 0 && c.Missing == Available {
			c.notef(incompleteNote, "kept %d of %s, with %s, for the scores only", n,
				table.Count(int(c.cases), "case"), gapNames[why])
		} else if why != int(noGap) && n > 0 {
			c.warnf(droppedNote, "dropped %d of %s, with %s", n, table.Count(int(c.cases), "case"), gapNames[why])
		}
	}
	// The hash takes one core, and the doubts another. It is of the values as they were stored.
	hashed := make(chan string)
	// It takes the cases in the file's order, which pooling changes.
	unpooled := seq.Map(c.groups, func(g *Group) *Group { return new(*g) })
	go func() { hashed <- digest(unpooled) }()
	for _, g := range c.groups {
		c.noteFills(g)
		c.noteNotMembers(g)
	}
	c.noteGauge()
	c.poolGroups()
	c.placeGroups()
	c.noteNearLabels()
	c.noteCalendar()
	c.notePooling()
	sum := <-hashed
	c.roundSingles()
	codes := c.numericCodes() // of the values as they are compared
	for _, g := range c.groups {
		g.codes = codes
	}
	return &Data{Groups: c.groups, Remarks: c.notes, Notes: c.lines(), Digest: sum}, nil
}

// checkDecimalMarks refuses a file whose commas could be read in two ways.
func (c *collector) checkDecimalMarks() error {
	if s := c.first[table.Grouped]; s.line > 0 && c.first[table.Comma].line == 0 {
		return c.ErrorAt(s.line, s.column, "%s could have a decimal comma or a thousands separator, "+
			"and no other number settles it; save numbers with a decimal point", table.Quote(s.text))
	}
	for i := 1; i < len(c.NA) && c.first[table.Comma].line > 0; i++ {
		if _, err := strconv.Atoi(c.NA[i-1] + c.NA[i]); err == nil {
			return c.Errorf("it has decimal commas, so --na %s,%s could be one code or two; "+
				"write one with a point, or each of two with .0", c.NA[i-1], c.NA[i])
		}
	}
	return nil
}

// partLabels numbers the groups whose values differ but print alike, or their rows could not be told apart.
func (c *collector) partLabels() {
	taken, renamed := map[string]int{}, []string(nil)
	for _, g := range c.groups {
		taken[g.Label] = 0
	}
	for _, g := range c.groups {
		label := g.Label
		for used := taken[label] > 0; used; _, used = taken[g.Label] {
			taken[label]++
			g.Label = fmt.Sprintf("%s (%d)", label, taken[label])
		}
		taken[g.Label] = 1
		if g.Label != label {
			renamed = append(renamed, g.Label)
		}
	}
	if len(renamed) > 0 {
		c.warnf(labelsNote, "some groups differ only in commas or hidden characters, and are kept apart as %s",
			table.List(renamed))
	}
}

// noteNearLabels warns of groups that may be one, spelt in two ways.
func (c *collector) noteNearLabels() {
	first := map[string]string{}
	for _, g := range c.groups {
		plain := strings.ToLower(strings.TrimRight(width.Fold.String(g.Label), ". "))
		if other, met := first[plain]; met {
			c.warnf(labelsNote, "%s and %s are kept apart; if they are one group, spell them alike",
				table.Quote(other), table.Quote(g.Label))
			return
		}
		first[plain] = g.Label
	}
}

func namesOf(columns []*column) []string {
	return seq.Map(columns, func(c *column) string { return c.name })
}

func (c *collector) noteColumns() {
	describe := func(set []*column) string {
		return fmt.Sprintf("%s (%s)", span(namesOf(set)), table.Count(len(set), "member"))
	}
	var taken notes
	taken.notef(columnsNote, "took %s for the observation and %s for the ensemble", c.obs.name, describe(c.members))
	if len(c.earlier) > 0 {
		taken.notef(columnsNote, "took %s for the earlier forecast", describe(c.earlier))
	}
	if len(c.baseline) > 0 {
		taken.notef(columnsNote, "took %s for the baseline", describe(c.baseline))
	}
	c.notes = slices.Concat(taken, c.plan.notes, c.notes)
	if c.first[table.Comma].line > 0 {
		c.notef(encodingNote, "read commas in numbers as decimal marks")
	}
}

func (c *collector) casesOfGroups() [][]int32 {
	sizes, cases := make([]int, len(c.groups)), make([][]int32, len(c.groups))
	for i := range c.cases {
		sizes[int(c.group.at(i))]++
	}
	for g, size := range sizes {
		cases[g] = make([]int32, 0, size)
	}
	for i := range c.cases {
		g := int(c.group.at(i))
		cases[g] = append(cases[g], i)
	}
	return cases
}

// noteGauge warns if the column "gauge", taken for the observation, holds what look like the numbers of stations.
func (c *collector) noteGauge() {
	if c.Obs != "" || gauging.in(c.obs.name) == "" || observing.in(c.obs.name) != "" {
		return
	}
	distinct := map[float64]bool{}
	for i := range c.cases {
		x := c.obs.at(i)
		distinct[x] = true
		if x != math.Trunc(x) || x < 1 || 5*len(distinct) > int(c.cases) {
			return
		}
	}
	c.warnf(DoubtfulObservation, "%s has only %s, so it may number the stations; name the observation with --obs",
		table.Quote(c.obs.name), table.Count(len(distinct), "whole value"))
}

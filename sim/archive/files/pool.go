package files

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/times"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// This file finds which rows of a group share a time, and the order of the times.

// longestCycle is the most values of a part of a date that comes round again, such as the day of the month.
const longestCycle = 31

// A pooling is what became of the rows of the groups whose times repeat.
type pooling struct {
	// parts are the places, among the columns of dates, of those that name a time, with the most significant first.
	parts []int
	// of has the time of each case of such a group, counted from 0 within the group.
	of []int32
	// rows, times and groups count those that are pooled. doubled counts the rows that repeat another's time and site.
	rows, times, groups, doubled int
	// unordered says that the order of some group's times is not known.
	unordered bool
}

// significance ranks the parts of a date. A whole date or time has 0.
func significance(name string) int {
	for rank, words := range []string{"year yr", "month mon", "week", "day doy", "hour hr", "minute"} {
		if slices.Contains(strings.Fields(words), timing.in(name)) {
			return rank + 1
		}
	}
	return 0
}

// timeParts leaves out the valid time if the start is known too, so that all the leads of one start share a time.
func (p *plan) timeParts() (parts []int) {
	both := p.start >= 0 && p.valid >= 0 && slices.Contains(p.dates, p.start)
	for place, j := range p.dates {
		if !both || j != p.valid && validWords.in(p.names[j]) == "" {
			parts = append(parts, place)
		}
	}
	slices.SortStableFunc(parts, func(a, b int) int {
		return significance(p.names[p.dates[a]]) - significance(p.names[p.dates[b]])
	})
	return parts
}

// poolGroups gives times to each group in which some time has several rows.
func (c *collector) poolGroups() {
	if !c.Pool || len(c.plan.dates) == 0 {
		return
	}
	c.pooling.parts = c.plan.timeParts()
	for _, g := range c.groups {
		if len(c.pooling.parts) < len(c.plan.dates) || !c.calendar.rising(g.available) {
			c.pool(g)
		}
	}
}

// A sharedTime is one of a group's times.
type sharedTime struct {
	// texts has its parts, or is nil for the time of the rows that lack one.
	texts []string
	rows  int
	// place is its number in order of first appearance, and values has its parts as numbers.
	place  int32
	values []float64
}

// timesIn returns a group's times in order of first appearance, and each case's place among them.
func (c *collector) timesIn(g *Group) (shared []*sharedTime, of []int32) {
	byDate, byParts := map[string]*sharedTime{}, map[string]*sharedTime{}
	of = make([]int32, len(g.available))
	for j, i := range g.available {
		date := c.calendar.date(i)
		m := byDate[string(date)]
		if m == nil {
			all, texts := bytes.Split(date, []byte{0}), []string(nil)
			for _, part := range c.pooling.parts {
				if part >= len(all) || table.OneOf(table.UsualCodes, table.View(all[part])) {
					texts = nil
					break
				}
				texts = append(texts, string(all[part]))
			}
			key := strings.Join(texts, "\x00")
			if m = byParts[key]; m == nil {
				m = &sharedTime{texts: texts, place: int32(len(shared))}
				shared, byParts[key] = append(shared, m), m
			}
			byDate[string(date)] = m
		}
		m.rows, of[j] = m.rows+1, m.place
	}
	return shared, of
}

func (c *collector) pool(g *Group) {
	shared, of := c.timesIn(g)
	if !slices.ContainsFunc(shared, func(m *sharedTime) bool { return m.rows > 1 && m.texts != nil }) {
		return
	}
	order := make([]int, len(of))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(of[a], of[b]) })
	doubled := c.countDoubled(g, order, of, shared)
	// A month alone, say, is no time: its rows are more likely to be days than sites.
	named := c.Time != "" || significance(c.plan.names[c.plan.dates[c.pooling.parts[0]]]) == 0
	if !named && len(shared) <= longestCycle && 2*doubled >= len(of) {
		return
	}
	p := &c.pooling
	p.rows, p.times, p.groups, p.doubled = p.rows+len(of), p.times+len(shared), p.groups+1, p.doubled+doubled
	if !sortTimes(shared) && !c.sitesKeepOrder(g, of) {
		p.unordered = true
	}
	timeOf := make([]int32, len(shared))
	for time, m := range shared {
		timeOf[m.place] = int32(time)
	}
	if p.of == nil {
		p.of = make([]int32, c.cases)
	}
	for j, i := range g.available {
		p.of[i] = timeOf[of[j]]
	}
	g.timeOf, g.available = p.of, slices.Clone(g.available)
	slices.SortStableFunc(g.available, func(a, b int32) int { return cmp.Compare(p.of[a], p.of[b]) })
	g.completeTimes, g.availableTimes = g.timesOf(g.complete), g.timesOf(g.available)
}

func (g *Group) timesOf(cases []int32) *archive.Times {
	if len(cases) == 0 {
		return nil
	}
	of := make([]int32, len(cases))
	for j, i := range cases {
		of[j] = g.timeOf[i]
	}
	return times.Listed(of)
}

// siteOf returns the code of a case's site, which is 0 if the file has none.
func (c *collector) siteOf(i int32) int {
	if len(c.plan.site) == 0 {
		return 0
	}
	return int(c.timeline.site.at(i))
}

// countDoubled counts the rows that repeat an earlier one's time and site. order lists the cases time by time.
func (c *collector) countDoubled(g *Group, order []int, of []int32, shared []*sharedTime) (doubled int) {
	last := map[int]int32{}
	for _, j := range order {
		site := c.siteOf(g.available[j])
		if time, seen := last[site]; seen && time == of[j] && shared[time].texts != nil {
			doubled++
		}
		last[site] = of[j]
	}
	return doubled
}

// sitesKeepOrder reports whether every site goes through the times in the order in which they first appear.
func (c *collector) sitesKeepOrder(g *Group, of []int32) bool {
	last := map[int]int32{}
	for j, i := range g.available {
		// Without sites, the rows may start again from the first time.
		if time, seen := last[c.siteOf(i)]; seen && of[j] < time && (of[j] > 0 || len(c.plan.site) > 0) {
			return false
		}
		last[c.siteOf(i)] = of[j]
	}
	return true
}

// sortTimes puts times in order, with the unknown one last.
// It reports false, and leaves them, if they are not understood.
func sortTimes(shared []*sharedTime) bool {
	known := seq.Filter(shared, func(m *sharedTime) bool { return m.texts != nil })
	for part := range known[0].texts {
		values := timeValues(seq.Map(known, func(m *sharedTime) string { return m.texts[part] }))
		if values == nil {
			return false
		}
		for i, m := range known {
			m.values = append(m.values, values[i])
		}
	}
	slices.SortStableFunc(shared, func(a, b *sharedTime) int {
		return cmp.Or(len(b.values)-len(a.values), slices.Compare(a.values, b.values))
	})
	return true
}

// looseLayouts are spellings that serve to order times, if only one of them fits all.
var looseLayouts = []string{
	"1/2/2006", "2/1/2006", "1/2/2006 15:04", "2/1/2006 15:04", "1-2-2006", "2-1-2006",
	"2-Jan-2006", "2 Jan 2006", "Jan 2006", "Jan", "January", "15:04", "15:04:05",
}

// timeValues returns numbers that are in the order of some dates or parts of dates, or nil.
func timeValues(texts []string) (values []float64) {
	var column timeColumn
	for _, text := range texts {
		values = append(values, column.parse(&table.Cell{Kind: table.Unread, Text: []byte(text)}))
	}
	if !column.unclear && column.dated != column.plain && !slices.ContainsFunc(values, math.IsNaN) {
		return values
	}
	values = nil
	for _, layout := range looseLayouts {
		var parsed []float64
		for _, text := range texts {
			t, err := time.Parse(layout, text)
			if err != nil {
				break
			}
			parsed = append(parsed, float64(t.Unix()))
		}
		if len(parsed) < len(texts) {
			continue
		}
		if values != nil && !slices.Equal(values, parsed) {
			return nil
		}
		values = parsed
	}
	return values
}

// variableNames are the usual names of a column that says which quantity a row holds.
var variableNames = vocabularyOf("variable var varname parameter param element quantity level fcstvar")

// notePooling says which rows were pooled, and warns of those that differ otherwise than by site.
func (c *collector) notePooling() {
	p := &c.pooling
	if p.groups == 0 {
		return
	}
	names := seq.Map(p.parts, func(part int) string { return c.plan.names[c.plan.dates[part]] })
	by := table.List(names)
	size := fmt.Sprintf("the %d cases have only %s", p.rows, table.Count(p.times, "time"))
	if len(c.groups) > 1 {
		size = fmt.Sprintf("in %d of the %d groups, cases share their times", p.groups, len(c.groups))
	}
	c.notef(pooledNote, "by %s, %s; the cases of each time are pooled, and not taken to be independent", by, size)
	if p.unordered {
		c.warnf(unsortedTimesNote, "the order of the times in %s is not known, which hides their dependence "+
			"from the tests and standard errors; write them like 2020-01-31 12:00", by)
	}
	if p.doubled == 0 {
		return
	}
	columns := slices.DeleteFunc(c.pooledColumns(), func(j int) bool { return slices.Contains(c.plan.site, j) })
	if c.long == nil {
		columns = append(columns, c.plan.free(func(_ int, name string) bool { return variableNames[letters(name)] })...)
	}
	mend := "separate any lead times or variables (check has --by)"
	if len(columns) > 0 {
		mend = "separate them (check has --by " + c.plan.byWith(columns...) + ")"
	}
	if len(c.plan.site) > 0 {
		by = table.List(append(names, c.plan.named(c.plan.site)...))
	} else if len(columns) == 0 {
		mend += ", name any column of stations with --site"
	}
	c.warnf(RepeatedTimes, "%d of %s repeat an earlier one's %s; the flaws of different lead times or variables "+
		"can cancel, so %s, and remove doubled rows", p.doubled, table.Count(p.rows, "case"), by, mend)
}

// joinIntervals returns one interval for each time of a pooled group, which covers those of all its cases.
func (g *Group) joinIntervals(intervals []interval) []interval {
	var joined []interval
	for j, v := range intervals {
		if j == 0 || g.timeOf[g.available[j]] != g.timeOf[g.available[j-1]] {
			joined = append(joined, v)
		}
		last := &joined[len(joined)-1]
		last.start, last.valid = min(last.start, v.start), max(last.valid, v.valid)
	}
	return joined
}

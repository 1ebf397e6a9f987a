package files

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A timeline has what the columns of the axes say of each case.
type timeline struct {
	start, valid timeColumn
	lead, site   labelColumn
	// leadSeconds has the length of each text of lead, or NaN if its unit is unknown.
	leadSeconds []float64
}

// hasBothEnds reports whether the file has two of the start time, the valid time and the lead.
func (a *axes) hasBothEnds() bool {
	return a.start >= 0 && a.valid >= 0 || a.lead >= 0 && max(a.start, a.valid) >= 0
}

// placeCase stores the times and the site of a new case.
func (c *collector) placeCase(r row, at int32) {
	p, t := c.plan, &c.timeline
	if len(p.dates) > 0 {
		c.setKey(r, p.dates)
		c.addDate(at, c.key)
	}
	if p.start >= 0 && p.hasBothEnds() {
		*c.place(&t.start.column, at) = t.start.parse(r.cell(p.start))
	}
	if p.valid >= 0 && p.hasBothEnds() {
		*c.place(&t.valid.column, at) = t.valid.parse(r.cell(p.valid))
	}
	if p.lead >= 0 {
		*c.place(&t.lead.column, at) = c.code(&t.lead, c.label(r.cell(p.lead)))
	}
	if len(p.site) > 0 {
		c.setKey(r, p.site)
		*c.place(&t.site.column, at) = c.code(&t.site, c.key)
	}
}

// placeGroups gives each group its lead and its sites, and warns of those that mix lead times.
func (c *collector) placeGroups() {
	p, t := c.plan, &c.timeline
	t.leadSeconds = seq.Map(t.lead.texts, func(text string) float64 { return leadSeconds(text, p.names[p.lead]) })
	var mixed notes
	pooled := false
	for _, g := range c.groups {
		if len(p.site) > 0 {
			if codes, places := t.site.renumber(g.available); len(codes) > 1 {
				g.sites, pooled = places, true
				for _, code := range codes {
					// Each column's text ends in a zero byte.
					name := strings.ReplaceAll(t.site.texts[code], "\x00", " ")
					g.siteNames = append(g.siteNames, strings.TrimSpace(name))
				}
			}
		}
		leads := c.leadsOf(g)
		if len(leads) > 1 {
			mend := "add a column of lead times, and give it to --by"
			if p.lead >= 0 {
				mend = "check each alone, with --by " + p.byWith(p.lead)
			}
			mixed.warnGroupf(g.Label, MixedLeads, "the cases mix the lead times %s, whose flaws can cancel; %s",
				table.List(leads), mend)
		}
		if p.hasBothEnds() && len(g.available) > 0 {
			g.lead, g.leadReason = c.leadOf(g, len(leads) > 1)
		}
	}
	differs := func(n Note) bool { return n.Text != mixed[0].Text }
	if len(mixed) == len(c.groups) && !slices.ContainsFunc(mixed, differs) {
		mixed, mixed[0].Group = mixed[:1], ""
	}
	if pooled && c.Site == "" && !p.hasRoles {
		c.notef(columnsNote, "took %s for the site", table.List(p.named(p.site)))
	}
	c.notes = append(c.notes, mixed...)
}

// leadsOf returns a group's lead times as text and in order, or nothing if it cannot tell that there are several.
func (c *collector) leadsOf(g *Group) (leads []string) {
	p, t := c.plan, &c.timeline
	if p.lead >= 0 {
		codes, _ := t.lead.renumber(g.available)
		for _, code := range codes {
			if text := t.lead.texts[code]; !table.OneOf(table.UsualCodes, text) {
				leads = append(leads, text)
			}
		}
		// A step that is a plain number and never recurs only counts the rows.
		if letters(p.names[p.lead]) == "step" && len(codes) == len(g.available) && len(codes) > 0 &&
			math.IsNaN(t.leadSeconds[codes[0]]) {
			return nil
		}
		natural(leads, func(text string) string { return text })
		return leads
	}
	if !p.hasBothEnds() || !t.comparable() {
		return nil
	}
	var lengths []float64
	for _, i := range g.available {
		if length := t.valid.at(i) - t.start.at(i); length >= 0 {
			lengths = append(lengths, length)
		} else if length < 0 {
			return nil
		}
	}
	slices.Sort(lengths)
	lengths = slices.Compact(lengths)
	if len(lengths) < 2 {
		return nil
	}
	// One lead time varies by three days if it counts months, and by an hour either way with summer time.
	shortest, variation := lengths[0], lengths[len(lengths)-1]-lengths[0]
	inMonths := shortest >= 28*day && variation <= 3*day+2*hour
	inLocalTime := shortest >= 23*hour && variation <= 2*hour
	if t.start.dated && (inMonths || inLocalTime) {
		return nil
	}
	return seq.Map(lengths, t.spanText)
}

// comparable reports whether start and valid times were all understood, and are both dates or both plain numbers.
func (t *timeline) comparable() bool {
	return t.start.dated != t.start.plain && !t.start.unclear && !t.valid.unclear &&
		t.valid.dated == t.start.dated && t.valid.plain == t.start.plain
}

// spanText writes a length of time with its unit. That of plain numbers is unknown, unless they look like years.
func (t *timeline) spanText(length float64) string {
	number, unit := strconv.FormatFloat(length, 'g', 9, 64), "time unit"
	switch {
	case (t.start.dated || t.valid.dated) && length < 1e9:
		return table.DurationText(time.Duration(length) * time.Second)
	case t.start.dated || t.valid.dated:
		unit = "second"
	case !t.start.beyondYears && !t.valid.beyondYears:
		unit = "year"
	}
	if length != 1 {
		unit += "s"
	}
	return number + " " + unit
}

// An interval runs from a forecast's start to its verification.
type interval struct{ start, valid float64 }

// intervalsOf returns the intervals of a group's cases and the columns that give them, or a clause that says why not.
func (c *collector) intervalsOf(g *Group, mixed bool) (intervals []interval, from []int, whyNot string) {
	p, t := c.plan, &c.timeline
	intervals = make([]interval, len(g.available))
	if p.start >= 0 && p.valid >= 0 && t.comparable() {
		for j, i := range g.available {
			intervals[j] = interval{t.start.at(i), t.valid.at(i)}
		}
		return intervals, []int{p.start, p.valid}, ""
	}
	known, column := &t.start, p.start
	if p.start < 0 || t.start.plain && t.valid.dated && !t.valid.plain {
		known, column = &t.valid, p.valid
	}
	switch {
	case p.lead < 0:
		return nil, nil, fmt.Sprintf("%s and %s are not both dates like 2020-01-31 12:00", p.names[p.start],
			p.names[p.valid])
	case known.plain:
		return nil, nil, fmt.Sprintf("%s does not hold dates like 2020-01-31 12:00", p.names[column])
	case mixed && p.eitherEnd:
		return nil, nil, fmt.Sprintf("%s could be the start or the valid time", p.names[column])
	}
	for j, i := range g.available {
		length := t.leadSeconds[int(t.lead.at(i))]
		if math.IsNaN(length) {
			return nil, nil, fmt.Sprintf("%s has no unit of fixed length, as lead_hours or 24h would have",
				p.names[p.lead])
		}
		intervals[j] = interval{known.at(i), known.at(i) + length}
		if column == p.valid {
			intervals[j] = interval{known.at(i) - length, known.at(i)}
		}
	}
	return intervals, []int{column, p.lead}, ""
}

// leadOf works out what [Group.Lead] returns.
func (c *collector) leadOf(g *Group, mixed bool) (cases int, how string) {
	intervals, from, whyNot := c.intervalsOf(g, mixed)
	if whyNot != "" {
		return 0, table.OneLine(whyNot)
	}
	if g.timeOf != nil {
		intervals = g.joinIntervals(intervals)
	}
	if len(intervals) == 1 {
		return 1, "there is only one case"
	}
	// Which forecasts overlap does not depend on whether the newest or the oldest comes first.
	if intervals[0].start > intervals[len(intervals)-1].start {
		slices.Reverse(intervals)
	}
	columns := table.OneLine(strings.Join(c.plan.named(from), " and "))
	var gaps, lengths []float64
	for j, v := range intervals {
		switch {
		case math.IsNaN(v.start + v.valid):
			return 0, fmt.Sprintf("some cases lack one of %s", columns)
		case v.valid < v.start:
			return 0, fmt.Sprintf("by %s, some forecasts verify before they start", columns)
		case j > 0 && v.start <= intervals[j-1].start:
			return 0, fmt.Sprintf("by %s, the cases' start times repeat or are out of order", columns)
		case j > 0:
			gaps = append(gaps, v.start-intervals[j-1].start)
		}
		lengths = append(lengths, v.valid-v.start)
	}
	// Only a case that overlaps more of the later ones than any before it can raise the lead.
	cases = 1
	for j, v := range intervals {
		for j+cases < len(intervals) && intervals[j+cases].start < v.valid {
			cases++
		}
	}
	t := &c.timeline
	spacing, length := "every "+t.spanText(slices.Min(gaps)), t.spanText(slices.Max(lengths))
	if slices.Min(gaps) < slices.Max(gaps) {
		spacing = "at least " + t.spanText(slices.Min(gaps)) + " apart"
	}
	if slices.Min(lengths) < slices.Max(lengths) {
		length = "up to " + length
	}
	return cases, fmt.Sprintf("by %s, forecasts start %s and verify after %s", columns, spacing, length)
}

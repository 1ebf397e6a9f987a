package files

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

var leadingYear = regexp.MustCompile(`^\d{4}`)

// A calendar has the cases' dates as text. Unless a group is pooled, tests take its rows for consecutive
// cases, so repeated dates, which are several stations or lead times, and shuffled ones both mislead them.
type calendar struct {
	// column has where each case's date starts in text, where two zero bytes end it.
	column
	text []byte
	last int
}

// addDate stores the date of a new case, whose parts each end in a zero byte.
func (c *collector) addDate(at int32, date []byte) {
	k := &c.calendar
	if len(k.text) == 0 || !bytes.Equal(k.text[k.last:len(k.text)-1], date) {
		k.last, k.text = len(k.text), append(append(k.text, date...), 0)
		c.other += 2*len(date) + 24
	}
	*c.place(&k.column, at) = float64(k.last)
}

// date returns nothing if the file has no dates.
func (k *calendar) date(i int32) []byte {
	if len(k.text) == 0 {
		return nil
	}
	date, _, _ := bytes.Cut(k.text[int(k.at(i)):], []byte{0, 0})
	return date
}

// rising reports whether each date comes after the one before it as text, so that none repeats.
func (k *calendar) rising(cases []int32) bool {
	for j := 1; j < len(cases); j++ {
		if bytes.Compare(k.date(cases[j]), k.date(cases[j-1])) <= 0 {
			return false
		}
	}
	return true
}

// order counts the cases that repeat an earlier one's date, and reports whether the dates both rise and fall.
func (k *calendar) order(cases []int32) (repeated int, shuffled bool) {
	dates := make([][]byte, 0, len(cases))
	for _, i := range cases {
		if date := k.date(i); !table.OneOf(table.UsualCodes, table.View(date)) {
			dates = append(dates, date)
		}
	}
	rises, falls, sortable := false, false, len(dates) > 0 && leadingYear.Match(dates[0])
	for i := 1; i < len(dates); i++ {
		order := bytes.Compare(dates[i], dates[i-1])
		rises, falls, sortable = rises || order > 0, falls || order < 0, sortable && len(dates[i]) == len(dates[0])
	}
	if rises && falls {
		slices.SortFunc(dates, bytes.Compare)
	}
	return len(dates) - len(slices.CompactFunc(dates, bytes.Equal)), rises && falls && sortable
}

func (c *collector) noteCalendar() {
	if len(c.plan.dates) == 0 {
		if c.Pool && slices.ContainsFunc(c.groups, func(g *Group) bool { return g.sites != nil }) {
			c.warnf(RepeatedTimes, "there are several sites but no times, so all cases count as independent; "+
				"name the column of times with --time, or split the sites (check has --by %s)",
				c.plan.byWith(c.plan.site...))
		}
		return
	}
	repeated, shuffled, cases := 0, false, 0
	for _, g := range c.groups {
		if g.timeOf != nil {
			continue
		}
		n, unsorted := c.calendar.order(g.available)
		repeated, shuffled, cases = repeated+n, shuffled || unsorted, cases+len(g.available)
	}
	names := table.List(c.plan.named(c.plan.dates))
	switch {
	case repeated > 0:
		mend := "separate stations or lead times (check has --by)"
		if columns := c.pooledColumns(); len(columns) > 0 {
			mend = "separate them (check has --by " + c.plan.byWith(columns...) + ")"
		}
		if c.Pool {
			mend += ", or pool them by naming the time with --time"
		} else if len(c.plan.site) > 0 {
			mend += ", or keep each time's sites together with --pool"
		}
		c.warnf(RepeatedTimes, "%d of %s repeat an earlier one's %s, and yet count as independent; "+
			"%s, and remove doubled rows",
			repeated, table.Count(cases, "case"), names, mend)
	case shuffled:
		c.warnf(unsortedTimesNote, "the cases are not in order of %s, "+
			"which hides their dependence from the tests and standard errors; sort them", names)
	}
}

// pooledColumns returns the columns other than dates that are known to vary within a group.
func (c *collector) pooledColumns() (columns []int) {
	varies := func(k *labelColumn) bool {
		return slices.ContainsFunc(c.groups, func(g *Group) bool {
			return slices.ContainsFunc(g.available, func(i int32) bool { return k.at(i) != k.at(g.available[0]) })
		})
	}
	if c.long != nil {
		for k, j := range c.long.identity {
			if !slices.Contains(c.plan.dates, j) && varies(&c.long.keys[k]) {
				columns = append(columns, j)
			}
		}
		return columns
	}
	if len(c.plan.site) > 0 && varies(&c.timeline.site) {
		columns = slices.Clone(c.plan.site)
	}
	if c.plan.lead >= 0 && varies(&c.timeline.lead) {
		columns = append(columns, c.plan.lead)
	}
	return columns
}

// checkLoneMember refuses a file that was read as one member but repeats its cases, for its rows are then the members
// of a long file. The marks are that most rows repeat another's time, place and observation, or that every
// observation occurs a multiple of some number of times.
func (c *collector) checkLoneMember() error {
	if len(c.members) != 1 || c.long != nil {
		return nil
	}
	type key struct {
		date                   string
		group, site, lead, obs uint64
	}
	rows, observed := map[key]int{}, 0
	for i := range c.cases {
		bits := func(c *column) uint64 { return math.Float64bits(c.at(i)) }
		if !math.IsNaN(c.obs.at(i)) {
			site, lead := bits(&c.timeline.site.column), bits(&c.timeline.lead.column)
			rows[key{table.View(c.calendar.date(i)), bits(&c.group), site, lead, bits(&c.obs)}]++
			observed++
		}
	}
	divisor := 0
	for _, n := range rows {
		for n > 0 {
			divisor, n = n, divisor%n
		}
	}
	dated := max(c.plan.start, c.plan.valid) >= 0 && len(c.plan.dates) > 0
	if dated && 10*len(rows) < 6*observed || divisor > 1 && len(rows) >= 8 {
		return c.Errorf("%s would be the only member, yet the %s hold only %s; if each member has a row, "+
			"name the column that numbers them with --member, and otherwise split the rows with --by or --site",
			table.Quote(c.members[0].name), table.Count(observed, c.Unit), table.Count(len(rows), "different case"))
	}
	return nil
}

package files

import (
	"bytes"
	"hash/maphash"
	"regexp"
)

var leadingYear = regexp.MustCompile(`^\d{4}`)

// A calendar watches the cases' dates. Tests take a group's rows for consecutive cases, so
// repeated dates, which are pooled stations or lead times, and shuffled ones both mislead them.
type calendar struct {
	columns []int
	seed    maphash.Seed
	seen    map[[2]uint64]bool
	last    [][]byte // by group

	repeated, rises, falls int
	// unsortable says that the dates do not sort as text.
	unsortable bool
}

func newCalendar(p *plan) calendar {
	return calendar{
		columns: p.dates,
		seed:    maphash.MakeSeed(), seen: map[[2]uint64]bool{},
	}
}

// add returns the bytes that it has taken.
func (k *calendar) add(group int, date []byte) int {
	key := [2]uint64{uint64(group), maphash.Bytes(k.seed, date)}
	if k.seen[key] {
		k.repeated++
	}
	if k.seen[key] = true; group == len(k.last) {
		k.last, k.unsortable = append(k.last, nil), k.unsortable || !leadingYear.Match(date)
	} else if order := bytes.Compare(date, k.last[group]); len(date) != len(k.last[group]) {
		k.unsortable = true
	} else if order > 0 {
		k.rises++
	} else if order < 0 {
		k.falls++
	}
	before := cap(k.last[group])
	k.last[group] = append(k.last[group][:0], date...)
	return entryBytes + cap(k.last[group]) - before
}

func (c *collector) noteCalendar() {
	switch k, names := c.calendar, list(c.plan.named(c.calendar.columns)); {
	case k.repeated > 0:
		c.warnf(RepeatedTimes, "%d of %s repeat an earlier one's %s, and yet count as independent; part stations or lead times (check has --by), and remove doubled rows",
			k.repeated, count(int(c.cases), "case"), names)
	case !k.unsortable && k.rises > 0 && k.falls > 0:
		c.warnf(unsortedTimesNote, "the cases are not in order of %s, which hides their dependence from the tests and standard errors; sort them", names)
	}
}

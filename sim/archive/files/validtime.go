package files

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A clock works out the valid time of each row: that of one column, plus a lead time unless lead is -1.
type clock struct {
	time, lead int
	names      []string
	times      timeColumn
	label      []byte
	// leads has the seconds of each lead time met so far.
	leads map[string]float64
}

// clock returns the clock of a table, or says what it lacks. side is the prefix by which an option would name it.
func (p *plan) clock(side string) (*clock, error) {
	k := &clock{time: p.valid, lead: -1, names: p.names, leads: map[string]float64{}}
	eitherEnd := p.eitherEnd
	if k.time < 0 {
		k.time, k.lead = p.start, p.lead
	}
	if k.time < 0 && len(p.dates) == 1 && slices.Contains([]string{"year", "yr"}, letters(p.names[p.dates[0]])) {
		k.time, eitherEnd = p.dates[0], true
	}
	isClock := func(i int) bool {
		return i != p.start && i != p.valid && vocabularyOf("time hour hr minute").in(p.names[i]) != ""
	}
	if k.time < 0 && len(p.dates) == 0 {
		return nil, fmt.Errorf(
			"no column has a usual name for a time, which matching needs; give --time %sNAME, from %s",
			side,
			table.List(p.names),
		)
	} else if k.time < 0 || slices.ContainsFunc(p.dates, isClock) {
		return nil, fmt.Errorf("the time is spread over %s; join them in one column like 2020-01-31 12:00, "+
			"or name the one that holds all of it with --time %sNAME", table.List(p.named(p.dates)), side)
	}
	name := p.names[k.time]
	other := slices.IndexFunc(p.dates, func(i int) bool { return i != k.time && wholeTimes.in(p.names[i]) != "" })
	switch {
	case k.time == p.valid:
	case eitherEnd && other >= 0:
		return nil, fmt.Errorf("either %s or %s could be the valid time; choose with --time %svalid=NAME", name,
			p.names[p.dates[other]], side)
	case k.lead < 0 && !eitherEnd:
		return nil, fmt.Errorf("%s is a start time and there is no lead time, so the valid times are unknown; "+
			"add a column like lead_hours, or give --time %svalid=%[1]s if it is one", name, side)
	// cfgrib calls the start "time", and the lead time "step".
	case k.lead >= 0 && eitherEnd && (name != "time" || p.names[k.lead] != "step"):
		return nil, fmt.Errorf("%s could be the start or the valid time, since there is also %s; "+
			"say which with --time %sstart=%[1]s or --time %[3]svalid=%[1]s", name, p.names[k.lead], side)
	}
	return k, nil
}

func (k *clock) String() string {
	if k.lead < 0 {
		return k.names[k.time]
	}
	return k.names[k.time] + " + " + k.names[k.lead]
}

// at returns a row's valid time, in seconds since 1970 or as a plain number, or NaN if the row lacks a part of it.
func (k *clock) at(f *table.File, r row) (float64, error) {
	t := k.times.parse(r.cell(k.time))
	if k.times.unclear || k.times.dated && k.times.plain {
		return 0, f.ErrorAt(r.line, k.names[k.time], "%s is not read as a date; "+
			"write the year first, like 2020-01-31 12:00", table.Quote(string(table.AppendLabel(nil, r.cell(k.time)))))
	}
	if k.lead < 0 || math.IsNaN(t) {
		return t, nil
	}
	k.label = table.AppendLabel(k.label[:0], r.cell(k.lead))
	lead, known := k.leads[string(k.label)]
	if known {
		return t + lead, nil
	}
	name := k.names[k.lead]
	number, kind := table.Parse(k.label)
	lead = leadSeconds(string(k.label), name)
	mend := "give it a unit, as in lead_hours or 24h, or add a column valid_time"
	if k.times.plain {
		inYears := math.IsNaN(lead) && vocabularyOf("month months").in(name) == "" && t >= 1000 && t < 3000
		lead, mend = math.NaN(), fmt.Sprintf("that has the plain number %s, so write dates like 2020-01-31 12:00, "+
			"or whole years for both, or add a column valid_time", k.spell(t))
		if inYears && number == math.Trunc(number) {
			lead = number
		}
	}
	if math.IsNaN(lead) && kind != table.Absent {
		return 0, f.ErrorAt(r.line, name, "the lead time %s cannot be added to %s; %s", table.Quote(string(k.label)),
			k.names[k.time], mend)
	}
	if len(k.leads) < maxGroups {
		k.leads[string(k.label)] = lead
	}
	return t + lead, nil
}

// spell writes a valid time for a message.
func (k *clock) spell(t float64) string {
	if k.times.dated && math.Abs(t) < 1e12 {
		return time.Unix(int64(t), 0).UTC().Format("2006-01-02 15:04")
	}
	return strconv.FormatFloat(t, 'g', -1, 64)
}

// spellDate writes a label like 2020-01-31 12:00:00 in its own time zone, if it is a date.
// Bare digits are one only in a column of times.
func spellDate(label string, inTimes bool) (date string, isDate bool) {
	if _, kind := table.Parse([]byte(label)); kind != table.Words && (!inTimes || len(label) < len("20200131")) {
		return "", false
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, label); err == nil {
			return t.Format(time.DateTime), true
		}
	}
	return "", false
}

package files

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
	"github.com/mcelab/mcelab/sim/archive/files/internal/xarray"
)

// observed holds the observations of Options.ObsFile, for the rows of a table of forecasts to look up.
type observed struct {
	paths   []string
	gridded bool
	// sheet is the part of Options.Sheet that is marked as theirs.
	sheet string

	// file has the observations' own name and notes, and checks their cells.
	file *collector
	// theirs reads the observations' rows, and ours the forecasts'.
	theirs, ours side
	places       map[string]int32
	values       map[moment]float64
	// clashes has the moments with two different observations. They matter only if a forecast asks for one.
	clashes map[moment]bool
	// found has the observations of the last batch of forecasts.
	found []float64
	// sharesPlace says that some forecast's place has observations, at whatever times.
	sharesPlace bool
	// unobserved names the first forecast site that has no observation at any time. The files may spell it differently.
	unobserved string
}

// A moment is a valid time at a place: a site, and whatever else the two sides must agree in.
type moment struct {
	time  float64
	place int32
}

// read loads all the files, once the forecasts' columns are known.
func (o *observed) read(forecasts *reading, ours *plan) error {
	r := newReading(forecasts.Context, nameOfAll(o.paths), forecasts.Options, forecasts.Limits)
	r.Sheet, r.sheetFlag = o.sheet, "--sheet obs.NAME"
	if ours.hasRoles { // forecasts from xarray have no sheet of their own
		r.Sheet = cmp.Or(o.sheet, forecasts.Sheet)
	} else if forecasts.Sheet != "" {
		r.sheetFlag = fmt.Sprintf("--sheet %q", forecasts.Sheet+",obs.NAME")
	}
	for _, c := range forecasts.conditions {
		if !c.applied && !slices.ContainsFunc(ours.filters, func(f *filter) bool { return f.condition == c }) {
			r.conditions = append(r.conditions, c)
		}
	}
	o.file, o.places = &collector{reading: r}, map[string]int32{}
	o.values, o.clashes = map[moment]float64{}, map[moment]bool{}
	r.chooseBy(func(h table.Header) (*plan, error) { return r.planObserved(h, ours) })
	take := func(t table.Table) error { return o.take(t, ours) }
	var err error
	if o.gridded {
		err = o.readGridded(ours, take)
	} else {
		err = r.eachTable(o.paths, take)
	}
	if err != nil {
		return err
	}
	return cmp.Or(o.file.checkDecimalMarks(), o.file.checkFilters())
}

func (o *observed) readGridded(ours *plan, take func(table.Table) error) error {
	r := o.file.reading
	request := xarray.Request{
		Observed: o.paths,
		Obs:      r.Obs,
		Time:     r.Time,
		Site:     r.Site,
		By:       ours.named(ours.shareable()),
	}
	for _, c := range r.conditions {
		request.Where, c.applied = append(request.Where, obsPrefix+c.name+"="+strings.Join(c.texts(), ",")), true
	}
	t, err := r.runXarray(request)
	if err != nil {
		return err
	}
	defer t.Close()
	return take(t)
}

// planObserved finds the columns of a table of observations.
func (r *reading) planObserved(h table.Header, ours *plan) (p *plan, err error) {
	if h.Roles != nil {
		p, err = planOfRoles(h, Options{})
	} else {
		p, err = r.guessObserved(h, ours)
	}
	if err != nil {
		return nil, err
	} else if p.obs < 0 || p.lists[p.obs] {
		return nil, errors.New("it has no column of single observations; name one with --obs")
	} else if slices.ContainsFunc(p.stated, func(i int) bool { return i == p.obs || p.lists[i] }) {
		return nil, errors.New("--time or --site names the observation, or a column of lists; name another")
	}
	for _, c := range r.conditions {
		column := p.index(c.name)
		if c.applied {
			continue
		} else if column < 0 {
			return nil, unknownCondition(c, slices.Concat(p.names, ours.names[:len(ours.names)-1]))
		} else if err := p.filterBy(c, column); err != nil {
			return nil, err
		}
	}
	p.matched = slices.Concat(p.placing(), p.coordinates(), p.namesakesOf(ours, ours.shareable()))
	// Asking for a time already here keeps a row of units from being taken for the header.
	if _, err := p.clock(obsPrefix); err != nil {
		return nil, err
	}
	return p, nil
}

func (r *reading) guessObserved(h table.Header, ours *plan) (p *plan, err error) {
	if len(h.Names) > table.MaxColumns {
		return nil, fmt.Errorf("there are more than %d columns; leave out those not needed", table.MaxColumns)
	}
	p = blankPlan(h)
	// A name that is given for the forecasts serves here too, if there is such a column.
	stated := func(option string) string {
		forecast, observed := sides(option)
		forecast = forecast[strings.Index(forecast, "=")+1:]
		if observed == "" && forecast != "" && p.index(forecast) >= 0 {
			return forecast
		}
		return observed
	}
	if err := p.stateAxes(Options{Time: stated(r.Time), Site: stated(r.Site)}); err != nil {
		return nil, err
	}
	p.take(p.namesakesOf(ours, ours.shareable())...)
	if r.Obs != "" {
		p.obs, err = p.find(r.Obs)
	} else if p.guessObs(&family{}) != nil {
		found := p.free(func(_ int, name string) bool {
			return !isRowName(name) && barred(name) == "" && !coordinates[letters(name)] && !isLeadName(name) &&
				!sharedWords[letters(name)] && !slices.ContainsFunc(r.conditions, func(c *condition) bool {
				return strings.EqualFold(c.name, name)
			})
		})
		if i := slices.IndexFunc(found, func(i int) bool { return letters(p.names[i]) == "value" }); i >= 0 {
			found = found[i : i+1]
		}
		if len(found) != 1 {
			return nil, fmt.Errorf("the observation is not clear from the column names; name it with --obs, from %s",
				table.List(p.names))
		}
		p.obs = found[0]
	}
	if err != nil {
		return nil, err
	}
	p.take(p.obs)
	p.guessAxes()
	return p, nil
}

// take reads one table of observations to its end.
func (o *observed) take(t table.Table, ours *plan) error {
	c := o.file
	if c.plan == nil {
		p, err := c.planObserved(t.Header(), ours)
		if err == nil {
			c.plan, c.notes = p, append(c.notes, p.notes...)
			err = o.pair(ours, p)
		}
		if err != nil {
			return c.Errorf("%v", err)
		}
	}
	return c.drain(t, c.plan.uses(), o.add)
}

func (o *observed) add(b *table.Batch) error {
	c := o.file
	if err := c.checkMarks(b); err != nil {
		return err
	}
	if err := c.siftRows(b); err != nil {
		return err
	}
	for i, line := range b.Lines {
		r := row{b.Columns, i, line}
		time, place, err := o.theirs.locate(c.File, r)
		if err != nil {
			return err
		}
		value := r.value(c.plan.obs)
		if math.IsNaN(time) || math.IsNaN(value) {
			continue
		}
		code, known := o.places[string(place)]
		if !known {
			code, c.other = int32(len(o.places)), c.other+len(place)+entryBytes
			o.places[string(place)] = code
		}
		at := moment{time, code}
		if old, known := o.values[at]; known && old != value {
			o.clashes[at] = true
		}
		o.values[at] = value
	}
	bytes := float64(c.other + entryBytes*(len(o.values)+len(o.clashes)))
	return c.CheckRoom(0, bytes, bytes)
}

// lookUp finds the observations of a batch of forecasts.
func (o *observed) lookUp(f *table.File, b *table.Batch) error {
	o.found = o.found[:0]
	for i, line := range b.Lines {
		time, place, err := o.ours.locate(f, row{b.Columns, i, line})
		if err != nil {
			return err
		}
		code, isPlace := o.places[string(place)]
		o.sharesPlace = o.sharesPlace || isPlace
		if !isPlace && o.unobserved == "" {
			o.unobserved = spellPlace(place)
		}
		value, found := o.values[moment{time, code}]
		if !isPlace || !found {
			value = math.NaN()
		} else if o.clashes[moment{time, code}] {
			return o.file.Errorf("it has two different observations for %s; keep one, as with --where obs.NAME=VALUE, "+
				"or name the column of sites with --site", o.ours.spell(time, place))
		}
		o.found = append(o.found, value)
	}
	return nil
}

// report says how the observations were matched, or refuses files in which none was.
func (o *observed) report(c *collector) error {
	lacking := 0
	for i := range c.cases {
		if math.IsNaN(c.obs.at(i)) {
			lacking++
		}
	}
	if lacking == int(c.cases) {
		return o.noMatch(c)
	}
	for _, n := range o.file.notes {
		if n.Kind != matchingNote && !strings.Contains(n.Text, o.file.Name) {
			n.Text = table.OneLine("in " + o.file.Name + ", " + n.Text)
		}
		c.notes = append(c.notes, n)
	}
	by := func(s *side) string { return table.List(append([]string{s.clock.String()}, s.plan.named(s.place)...)) }
	example := ""
	if o.unobserved != "" && lacking > 0 {
		example = ", and the observations have nothing at all for " + o.unobserved
	}
	c.notef(matchingNote, "matched the forecasts' %s with the observations' %s; %d of %s found no observation%s",
		by(&o.ours), by(&o.theirs), lacking, table.Count(int(c.cases), "forecast"), example)
	if len(o.ours.lone) > 0 && len(o.theirs.lone) > 0 {
		c.notef(matchingNote, "verified the forecasts for %s at %s", spellPlace(o.ours.site), spellPlace(o.theirs.site))
	}
	unit := func(name string) string { return strings.Trim(units.FindString(name), " ()[]") }
	one, other := unit(c.plan.names[c.plan.members[0]]), unit(o.file.plan.names[o.file.plan.obs])
	if one != "" && other != "" && one != other && !c.plan.hasRoles && !o.file.plan.hasRoles {
		c.warnf(matchingNote, "the members are in %s and the observations in %s; unless those are the same, "+
			"convert one of them", one, other)
	}
	return nil
}

// noMatch says why no forecast found an observation.
func (o *observed) noMatch(c *collector) error {
	mend := "give both the same times, and date a period in both by the same moment"
	switch {
	case len(o.values) == 0:
		return o.file.Errorf("no row has both a time and an observation; give a file with data, or check --obs and --na")
	case o.ours.clock.times.plain != o.theirs.clock.times.plain:
		mend = "one file has dates and the other plain numbers, such as a spreadsheet's count of days, " +
			"so write both like 2020-01-31 12:00"
	case !o.sharesPlace && len(o.ours.place) > 0:
		mend = "they share no " + table.List(c.plan.named(o.ours.place)) + ", so name those alike, " +
			"or pair two sites with --where NAME=VALUE,obs.NAME=VALUE"
	}
	return c.Errorf("no forecast found an observation: by %v the first is valid at %s, and by %v the first row "+
		"of %s is for %s; %s", o.ours.clock, o.ours.first, o.theirs.clock, o.file.Name, o.theirs.first, mend)
}

package files

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// This file settles the columns by which forecasts and observations in two tables are matched.

// sharedWords name the columns beside time and site that must agree, if both tables have them.
var sharedWords = vocabularyOf(`variable var parameter param element quantity target unit units level depth
	isobaricinhpa component region river basin catchment city`)

// sides returns the parts of Options.Time or Options.Site that are for the forecasts and for the observations.
func sides(option string) (forecast, observed string) {
	for part := range strings.SplitSeq(option, ",") {
		if name, is := strings.CutPrefix(strings.TrimSpace(part), obsPrefix); is {
			observed = name
		} else {
			forecast = name
		}
	}
	return forecast, observed
}

// checkSides refuses an option with two names for one side, of which [sides] and xarray would take only the last.
func checkSides(flag, option string) error {
	parts := strings.Split(option, ",")
	forObs := seq.Filter(parts, func(part string) bool { return strings.HasPrefix(strings.TrimSpace(part), obsPrefix) })
	if len(forObs) > 1 || len(parts)-len(forObs) > 1 {
		return fmt.Errorf("%s %s has several names for one file; give one, as NAME or NAME,obs.NAME, or leave it out "+
			"if the names are usual ones", flag, table.Quote(option))
	}
	return nil
}

// shareable returns the columns beside time and site that an observation must agree in, if its table has them too.
func (p *plan) shareable() (columns []int) {
	others := slices.Concat(p.placing(), p.coordinates(), p.values(), []int{p.member, p.system})
	chosen := slices.Concat(p.by, p.filtered())
	for i, name := range p.names {
		isChosen := slices.Contains(chosen, i) || p.hasRoles && !slices.Contains(p.keep, i)
		if (isChosen || sharedWords[letters(name)]) && !p.lists[i] &&
			timing.in(name) == "" && !slices.Contains(others, i) {
			columns = append(columns, i)
		}
	}
	return columns
}

// namesakesOf returns those of the plan's columns that have the names of some of another's.
func (p *plan) namesakesOf(other *plan, columns []int) (own []int) {
	for _, name := range other.named(columns) {
		if i := p.index(name); i >= 0 && i != p.obs && !p.lists[i] {
			own = append(own, i)
		}
	}
	return own
}

// coordinates returns the columns of latitude and longitude, or nil unless there are both.
func (p *plan) coordinates() (columns []int) {
	for _, words := range []vocabulary{latitudes, longitudes} {
		i := slices.IndexFunc(p.names, func(name string) bool { return words[letters(name)] })
		if i < 0 || p.holdsValues(i) {
			return nil
		}
		columns = append(columns, i)
	}
	return columns
}

// A side reads the valid time and the place of each row of the forecasts, or of the observations.
type side struct {
	plan  *plan
	clock *clock
	place []int
	// lone has the columns of a site that the other side has no name for. There must then be only one, which is site.
	lone []int
	site []byte
	// mend says what to do if there are more.
	mend string
	// degrees marks the columns of a latitude or a longitude.
	degrees []int
	// first describes the first row, for a message.
	first string
	key   []byte
}

// pair chooses the columns of both sides.
func (o *observed) pair(ours, theirs *plan) (err error) {
	a, b := &o.ours, &o.theirs
	a.plan, b.plan, a.degrees, b.degrees = ours, theirs, ours.coordinates(), theirs.coordinates()
	if b.clock, err = theirs.clock(obsPrefix); err != nil {
		return err
	}
	// By picking one site of the observations, a user pairs it with the forecasts' one, such as the nearest grid point.
	isPicked := slices.ContainsFunc(o.file.conditions, func(c *condition) bool {
		return len(c.values) == 1 && c.values[0].low == c.values[0].high &&
			slices.Contains(slices.Concat(theirs.site, b.degrees), theirs.index(c.name))
	})
	isSite := func(i int) bool { return slices.Contains(theirs.site, i) }
	switch same := seq.Filter(theirs.namesakesOf(ours, ours.site), isSite); {
	case isPicked:
	case len(ours.site) == 1 && len(theirs.site) == 1:
		a.place, b.place = slices.Clone(ours.site), slices.Clone(theirs.site)
	case a.degrees != nil && b.degrees != nil:
		a.place, b.place = slices.Clone(a.degrees), slices.Clone(b.degrees)
	case len(same) == len(ours.site):
		a.place, b.place = slices.Clone(ours.site), same
	}
	if len(a.place) == 0 {
		const both = "name the two columns with --site NAME,obs.NAME, or choose one site with --where "
		a.lone, b.lone, a.mend, b.mend = ours.site, theirs.site, both+"NAME=VALUE", both+"obs.NAME=VALUE"
	}
	for _, i := range ours.shareable() {
		if j := theirs.namesakesOf(ours, []int{i}); len(j) > 0 {
			a.place, b.place = append(a.place, i), append(b.place, j[0])
		}
	}
	return nil
}

// locate returns a row's valid time and place. The place lasts until the next call.
func (s *side) locate(f *table.File, r row) (time float64, place []byte, err error) {
	if time, err = s.clock.at(f, r); err != nil {
		return 0, nil, err
	}
	if site := s.label(r, s.lone); s.first == "" {
		s.site = slices.Clone(site)
	} else if !bytes.Equal(site, s.site) {
		return 0, nil, f.ErrorAt(r.line, s.plan.names[s.lone[0]],
			"%s is a second site, and the other file does not say which is meant; %s", spellPlace(site), s.mend)
	}
	place = s.label(r, s.place)
	if s.first == "" {
		s.first = s.spell(time, place)
	}
	return time, place, nil
}

// label spells some cells as both tables would: station 01001 is 1001, and longitude −10 is 350.
// Degrees count to four places, which is about 10 m, and is what single precision keeps.
func (s *side) label(r row, columns []int) []byte {
	s.key = s.key[:0]
	for _, j := range columns {
		from := len(s.key)
		s.key = table.AppendLabel(s.key, r.cell(j))
		text := s.key[from:]
		if axis := slices.Index(s.degrees, j); axis >= 0 {
			if x, kind := table.Parse(text); kind >= table.Number {
				if x = math.Round(x * 1e4); axis == 1 {
					x -= 360e4 * math.Floor(x/360e4+0.5)
				}
				s.key = strconv.AppendFloat(s.key[:from], x/1e4+0, 'f', -1, 64)
			}
		} else if len(text) > 1 && len(bytes.Trim(text, "0123456789")) == 0 {
			zeros := len(text) - 1 - len(bytes.TrimLeft(text[:len(text)-1], "0"))
			s.key = append(s.key[:from], text[zeros:]...)
		}
		s.key = append(s.key, 0)
	}
	return s.key
}

func (s *side) spell(time float64, place []byte) string {
	if len(place) == 0 {
		return s.clock.spell(time)
	}
	return fmt.Sprintf("%s at %s", s.clock.spell(time), spellPlace(place))
}

func spellPlace(place []byte) string { return table.Quote(keyText(place)) }

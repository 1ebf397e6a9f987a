package files

import (
	"cmp"
	"slices"
	"strings"
)

// axes are the columns that place a case in time and space. Each is -1 or empty if the file lacks it.
type axes struct {
	// dates has every column that is part of a case's time, such as year, month and day.
	dates []int
	// start and valid hold whole times. If eitherEnd is true, start is the only one, and its name does not say
	// which of the two it is.
	start, valid, lead int
	eitherEnd          bool
	// site is a column of names, or a latitude and a longitude.
	site []int
	// stated has the columns that Options.Time and Options.Site name.
	stated []int
	// statedEnd is "start" or "valid" if Options.Time says which of the two its column is.
	statedEnd string
}

var (
	wholeTimes = vocabularyOf(dateWords + " dttm inittime issuedate startdate")
	startWords = vocabularyOf(`init initial initialisation initialization inittime initdate start startdate
		issue issued issuedate reference ref origin base run cycle creation fcdate fcdttm`)
	validWords = vocabularyOf("valid validtime validdate validdatetime validity verification verif target")
	leadNames  = vocabularyOf("step horizon fhr fhour forecastperiod forecasthour forecaststep forecasthorizon")
	siteWords  = vocabularyOf("station stationid stn sid site siteid wmo icao location")
	siteSuffix = vocabularyOf("id name code no number obs")
	latitudes  = vocabularyOf("lat latitude obslat")
	longitudes = vocabularyOf("lon long longitude obslon")
)

func isLeadName(name string) bool {
	words := slices.DeleteFunc(wordsOf(units.ReplaceAllString(name, "")), func(w string) bool {
		return unitSeconds[w] > 0
	})
	return leadNames[letters(name)] || leadNames[strings.Join(words, "")] ||
		isDuration(name) && observing.in(name) == ""
}

// isSiteName accepts station and station_id, but not station_height.
func isSiteName(name string) bool {
	describes := func(word string) bool { return !siteWords[word] && !siteSuffix[word] }
	return siteWords.in(name) != "" && !slices.ContainsFunc(wordsOf(name), describes)
}

// stateAxes takes the columns that the options name, before anything is guessed.
func (p *plan) stateAxes(o Options) (err error) {
	if end, name, _ := strings.Cut(o.Time, "="); (end == "start" || end == "valid") && p.index(o.Time) < 0 {
		p.statedEnd, o.Time = end, cmp.Or(name, o.Time)
	}
	if o.Time != "" {
		p.dates, err = p.findAll([]string{o.Time})
	}
	if o.Site != "" && err == nil {
		p.site, err = p.findAll([]string{o.Site})
	}
	p.stated = slices.Concat(p.dates, p.site)
	p.take(p.stated...)
	return err
}

// guessAxes finds the rest by their names, once the observation and the members are known.
func (p *plan) guessAxes() {
	first := func(fits func(i int, name string) bool) int {
		for i, name := range p.names {
			if fits(i, name) && i != p.member && !p.holdsValues(i) {
				return i
			}
		}
		return -1
	}
	stated := -1
	if len(p.dates) > 0 {
		stated = p.dates[0]
	} else {
		p.dates = p.free(func(i int, name string) bool {
			return !p.lists[i] && timing.in(name) != "" && !isLeadName(name)
		})
	}
	p.lead = first(func(i int, name string) bool { return i != stated && isLeadName(name) })

	// time returns the stated column if its name fits, and otherwise the first whole time whose name does.
	time := func(fits func(name string) bool) int {
		if stated >= 0 && fits(p.names[stated]) {
			return stated
		}
		return first(func(_ int, name string) bool {
			return fits(name) && !isLeadName(name) && (wholeTimes.in(name) != "" || letters(name) == "start")
		})
	}
	isEnd := func(end, name string, byName bool) bool {
		if p.statedEnd != "" && name == p.names[stated] {
			return p.statedEnd == end
		}
		return byName
	}
	isValid := func(name string) bool { return isEnd("valid", name, validWords.in(name) != "") }
	isStart := func(name string) bool { return isEnd("start", name, startWords.in(name) != "" && !isValid(name)) }
	p.start, p.valid = time(isStart), time(isValid)
	// A plain "date" or "time" is whichever end the file does not name.
	switch plain := time(func(name string) bool { return !isStart(name) && !isValid(name) }); {
	case p.start < 0:
		p.start, p.eitherEnd = plain, p.valid < 0
	case p.valid < 0 && plain >= 0 && !slices.Contains(wordsOf(p.names[plain]), "end"):
		p.valid = plain
	}

	station := first(func(_ int, name string) bool { return isSiteName(name) })
	latitude := first(func(_ int, name string) bool { return latitudes[letters(name)] })
	longitude := first(func(_ int, name string) bool { return longitudes[letters(name)] })
	switch {
	case len(p.site) > 0:
	case p.isField():
		p.site = []int{1}
	case station >= 0:
		p.site = []int{station}
	case latitude >= 0 && longitude >= 0:
		p.site = []int{latitude, longitude}
	}
	// Where there are sites, a column that numbers the cases may be the only sign of their times.
	numbering := first(func(i int, name string) bool { return !p.taken[i] && strings.EqualFold(name, "case") })
	if len(p.dates) == 0 && len(p.site) > 0 && numbering >= 0 {
		p.dates = []int{numbering}
	}
}

// isField reports whether the columns are those that a simulated field is written with.
func (p *plan) isField() bool {
	return len(p.names) > 1 && p.names[0] == "case" && p.names[1] == "component"
}

// placing returns all the columns of the axes.
func (a *axes) placing() []int {
	all := slices.Concat(a.dates, a.site, []int{a.start, a.valid, a.lead})
	return slices.DeleteFunc(all, func(i int) bool { return i < 0 })
}

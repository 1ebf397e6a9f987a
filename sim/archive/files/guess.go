package files

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// memberColumns returns those that could name the member in a long file. A name like "sample" has other uses too,
// and counts only if there is no plainer one.
func (p *plan) memberColumns() (found []int) {
	for _, names := range []vocabulary{memberNames, sampleNames, levelNames} {
		found = p.free(func(i int, name string) bool {
			return !p.lists[i] && names[letters(name)] && !digits.MatchString(name)
		})
		if len(found) > 0 {
			break
		}
	}
	return found
}

// doubt returns the error for a header that does not settle the columns.
func (p *plan) doubt(what string) error {
	candidates := p.named(p.free(func(_ int, name string) bool { return !isRowName(name) && barred(name) == "" }))
	if len(candidates) == 0 {
		candidates = p.names
	}
	mend := "name the columns with --obs NAME and --ensemble 'PATTERN*', from " + table.List(candidates)
	if len(p.members) == 0 {
		mend += "; if each member has a row, give --member NAME and --ensemble NAME"
	}
	return fmt.Errorf("%s; %s", what, mend)
}

// observedVariables returns the letters of each possible observation without its word for one: "rain" for rain_obs.
func (p *plan) observedVariables() vocabulary {
	variables := vocabulary{}
	for i, name := range p.names {
		if i == p.obs || observing.in(name) != "" {
			rest := slices.DeleteFunc(wordsOf(name), func(word string) bool { return observing[word] })
			variables[strings.Join(rest, "")] = true
		}
	}
	return variables
}

// guessMembers takes the one set of columns that looks like members. It returns their family, if they are numbered.
func (p *plan) guessMembers() (numbered *family, err error) {
	var sets [][]int
	if p.member < 0 {
		sets, numbered = p.wideSets()
	}
	if len(sets) == 0 && (p.member >= 0 || len(p.memberColumns()) > 0) {
		for _, i := range p.valueColumns() {
			sets = append(sets, []int{i})
		}
	}
	switch {
	case len(sets) == 0:
		return nil, p.doubt("the members are not clear from the column names")
	case len(sets) > 1:
		one, other := span(p.named(sets[0])), span(p.named(sets[1]))
		return nil, p.doubt(fmt.Sprintf("both %s and %s could be the members", one, other))
	}
	p.members = sets[0]
	p.take(p.members...)
	if numbered == nil {
		return nil, nil
	}
	natural(p.members, func(i int) string { return p.names[i] })
	if n := numbered.numbers; slices.Max(n)-slices.Min(n) >= len(n) {
		p.warnf(membersLeftOutNote, "the members' numbers have gaps; check that no column is lost")
	}
	lagged := seq.Filter(p.named(p.members), lagSuffix.MatchString)
	if len(lagged) > 0 {
		p.notef(columnsNote, "counted the lagged runs %s as members; choose others with --ensemble", span(lagged))
	}
	strays := p.free(func(i int, name string) bool {
		sameStem := letters(name) == letters(numbered.before)
		// The 2 of t2m_1 belongs to the stem, and is no member's number.
		hasNumber := digits.MatchString(name) && digits.FindString(name) != digits.FindString(numbered.before)
		return sameStem && (hasNumber || memberWords[letters(name)]) && !slices.Contains(p.keep, i)
	})
	if len(strays) > 0 {
		return nil, p.doubt(fmt.Sprintf("%s may or may not belong with %s", table.Quote(p.names[strays[0]]),
			span(p.named(p.members))))
	}
	return numbered, nil
}

// wideSets returns each set of columns that could hold a whole ensemble, and the last numbered family among them.
func (p *plan) wideSets() (sets [][]int, numbered *family) {
	observed := p.observedVariables()
	isNotKept := func(i int) bool { return !slices.Contains(p.keep, i) }
	for _, f := range families(p.names, p.taken) {
		if f.likely(observed) && slices.ContainsFunc(f.columns, isNotKept) {
			sets, numbered = append(sets, f.columns), f
		}
	}
	for _, i := range p.free(func(i int, name string) bool { return p.lists[i] && barred(name) == "" }) {
		sets = append(sets, []int{i})
	}
	if len(sets) > 0 || p.subheading == nil {
		return sets, numbered
	}
	mayBeMember := func(_ int, name string) bool { return name != "" && barred(name)+observing.in(name) == "" }
	for _, i := range seq.Unique(p.free(mayBeMember), func(i int) string { return p.names[i] }) {
		if len(sets) > 1 {
			break
		}
		if set := p.namesakes(i); len(set) > 1 {
			sets = append(sets, set)
		}
	}
	return sets, nil
}

// namesakes returns the columns with the name of column i, if a second header row shows that they hold one variable.
// Otherwise it returns i alone.
func (p *plan) namesakes(i int) []int {
	if p.subheading == nil {
		return []int{i}
	}
	same := p.free(func(_ int, name string) bool { return name == p.names[i] })
	if slices.ContainsFunc(same, func(j int) bool { return letters(p.subheading[j]) != letters(p.subheading[i]) }) {
		return []int{i}
	}
	return same
}

// valueColumns returns those that could hold the forecasts of a long file: the ones named so, or else the one named
// after the observed variable, or else all that have no other use.
func (p *plan) valueColumns() (found []int) {
	observed, members := p.observedVariables(), p.memberColumns()
	spare := func(name string) bool {
		return !isRowName(name) && barred(name)+observing.in(name)+gauging.in(name) == "" &&
			!coordinates[letters(name)]
	}
	for _, fits := range []func(string) bool{
		func(name string) bool { return valueNames[letters(name)] || valueNames.in(name) != "" && spare(name) },
		func(name string) bool { return predicting.in(name) != "" && spare(name) },
		func(name string) bool { return observed[letters(name)] && spare(name) },
		spare,
	} {
		found = p.free(func(i int, name string) bool {
			return fits(name) && !p.lists[i] && !slices.Contains(members, i) && !slices.Contains(p.keep, i)
		})
		if len(found) > 0 {
			break
		}
	}
	return found
}

// guessObs takes the column whose name says most plainly that it is the observation.
func (p *plan) guessObs(numbered *family) error {
	candidates := func(fits func(string) bool) []int {
		return p.free(func(_ int, name string) bool { return fits(name) && barred(name) == "" })
	}
	found := candidates(func(name string) bool { return observing.in(name) != "" })
	exact := candidates(func(name string) bool { return obsNames[letters(name)] && !digits.MatchString(name) })
	if len(exact) == 1 && len(found) > 1 {
		others := slices.DeleteFunc(found, func(i int) bool { return i == exact[0] })
		p.notef(columnsNote, "preferred %s to %s for the observation; choose another with --obs",
			p.names[exact[0]], table.List(p.named(others)))
		found = exact
	}
	// Beside rainfc.1, "rain" is what was not forecast. Beside rain_member1, it may be the run without a number.
	var stems []int
	if !numbered.saysForecast() {
		stems = candidates(numbered.mayBeControl)
	} else if len(found) == 0 {
		found = candidates(numbered.isVariable)
	}
	if len(found) == 0 {
		found = candidates(func(name string) bool { return gauging.in(name) != "" })
	}
	if len(found) == 0 && len(stems) > 0 {
		found = stems
		p.warnf(DoubtfulObservation, "%s has the members' own name without a number, so it may be the control run, "+
			"and then no result means anything; if it is the observation, say so with --obs",
			table.Quote(p.names[stems[0]]))
	}
	if len(found) > 1 {
		return p.doubt(fmt.Sprintf("any of %s could be the observation", table.List(p.named(found))))
	} else if len(found) == 0 {
		return p.doubt("the observation is not clear from the column names")
	}
	p.obs = found[0]
	p.take(p.obs)
	return nil
}

// noteLeftOut names the columns that look like members of a wide file and were not taken.
// That is a warning unless the user chose the members.
func (p *plan) noteLeftOut(numbered *family, chosen bool) {
	say := p.warnf
	if chosen {
		say = p.notef
	}
	var others []string
	for _, i := range p.free(func(i int, name string) bool {
		return observing.in(name)+summarising.in(name) == "" && !slices.Contains(p.keep, i) &&
			!slices.Contains(p.placing(), i)
	}) {
		name := p.names[i]
		word := controlling.in(name)
		isControl := word != "" && (word != "c" || strings.HasSuffix(name, "0")) && !numbered.isVariable(name) ||
			numbered.mayBeControl(name)
		switch {
		case isControl && barred(name) == "":
			say(membersLeftOutNote, "left out %s, which looks like a control or deterministic run; "+
				"to include it, give --ensemble '%s,%s*%s'", name, name, numbered.before, numbered.after)
		case numbered.continues(name) || numberedMember.MatchString(name):
			others = append(others, name)
		}
	}
	if len(others) > 0 {
		say(membersLeftOutNote, "left out %s, named like members; name all the members with --ensemble", span(others))
	}
}

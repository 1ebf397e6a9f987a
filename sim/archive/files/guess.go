package files

import (
	"fmt"
	"slices"
	"strings"
)

// memberColumns returns those that could name the member in a long file.
func (p *plan) memberColumns() []int {
	return p.free(func(i int, name string) bool {
		return !p.lists[i] && memberNames[letters(name)] && !digits.MatchString(name)
	})
}

func (p *plan) doubt(what string) error {
	candidates := p.named(p.free(func(_ int, name string) bool { return !isRowName(name) && barred(name) == "" }))
	if len(candidates) == 0 {
		candidates = p.names
	}
	return fmt.Errorf("%s; name the columns with --obs NAME and --ensemble 'PATTERN*', from %s", what, list(candidates))
}

// guessMembers takes the one set of columns that looks like members, and returns the variable in their names.
func (p *plan) guessMembers() (variable string, err error) {
	obs := vocabulary{}
	for i, name := range p.names {
		if i == p.obs || observing.in(name) != "" {
			obs[strings.Join(slices.DeleteFunc(wordsOf(name), func(w string) bool { return observing[w] }), "")] = true
		}
	}
	var sets [][]int
	var numbered *family
	for _, f := range families(p.names, p.taken) {
		if f.likely(obs) && slices.ContainsFunc(f.columns, func(i int) bool { return !slices.Contains(p.keep, i) }) {
			sets, numbered = append(sets, f.columns), f
		}
	}
	for _, i := range p.free(func(i int, name string) bool { return p.lists[i] && barred(name) == "" }) {
		sets = append(sets, []int{i})
	}
	if len(sets) == 0 && (p.member >= 0 || len(p.memberColumns()) > 0) {
		for _, i := range p.free(func(_ int, name string) bool {
			return valueNames[letters(name)] || valueNames.in(name) != "" && barred(name) == "" && observing.in(name) == ""
		}) {
			sets = append(sets, []int{i})
		}
	}
	switch {
	case len(sets) == 0:
		return "", p.doubt("the members are not clear from the column names")
	case len(sets) > 1:
		return "", p.doubt(fmt.Sprintf("both %s and %s could be the members", span(p.named(sets[0])), span(p.named(sets[1]))))
	}
	p.members = sets[0]
	p.take(p.members...)
	if numbered == nil {
		return "", nil
	}
	natural(p.members, func(i int) string { return p.names[i] })
	if n := numbered.numbers; slices.Max(n)-slices.Min(n) >= len(n) {
		p.warnf(membersLeftOutNote, "the members' numbers have gaps; check that no column is lost")
	}
	for _, i := range p.free(func(_ int, name string) bool {
		return controlling.in(name) != "" && barred(name) == "" && observing.in(name) == ""
	}) {
		if letters(p.names[i]) != numbered.variable() && (controlling.in(p.names[i]) != "c" || strings.HasSuffix(p.names[i], "0")) {
			p.warnf(membersLeftOutNote, "left out %s, which looks like a control or deterministic run; to include it, give --ensemble '%s,%s*%s'",
				p.names[i], p.names[i], numbered.before, numbered.after)
		}
	}
	for _, i := range p.free(func(_ int, name string) bool {
		return letters(name) == letters(numbered.before) && (digits.MatchString(name) || memberWords[letters(name)]) &&
			!slices.Contains(p.named(p.keep), name)
	}) {
		return "", p.doubt(fmt.Sprintf("%s may or may not belong with %s", quote(p.names[i]), span(p.named(p.members))))
	}
	return numbered.variable(), nil
}

func (p *plan) guessObs(variable string) error {
	found := p.free(func(_ int, name string) bool { return observing.in(name) != "" && barred(name) == "" })
	if len(found) == 0 && variable != "" {
		found = p.free(func(_ int, name string) bool { return letters(name) == variable && barred(name) == "" })
	}
	if len(found) > 1 {
		return p.doubt(fmt.Sprintf("any of %s could be the observation", list(p.named(found))))
	} else if len(found) == 0 {
		return p.doubt("the observation is not clear from the column names")
	}
	p.obs = found[0]
	p.take(p.obs)
	return nil
}

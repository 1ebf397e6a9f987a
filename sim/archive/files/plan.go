package files

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A plan gives each column of a table its part. Columns count from 0, and -1 is none.
type plan struct {
	names []string
	// lists marks the columns that hold a list, and single those of single precision.
	lists, single []bool
	// subheading is a second header row, such as one of units, or nil.
	subheading []string
	obs        int
	// member is the column that names the member in a long file, where members has only the column of values.
	member                               int
	members, earlier, baseline, by, keep []int
	// system is the column of a long file in which the baseline's rows have the value baselineName.
	system       int
	baselineName string
	axes
	notes
	// filters choose the rows, and matched has the columns by which observations in another table may be found.
	filters []*filter
	matched []int
	// hasRoles says that the header gave each column's part.
	hasRoles bool

	taken []bool
}

// blankPlan returns a plan in which no column has a part yet.
func blankPlan(h table.Header) *plan {
	n := len(h.Names)
	p := &plan{names: h.Names, subheading: h.Subheading, obs: -1, member: -1, system: -1}
	p.lists, p.single, p.taken = make([]bool, n), make([]bool, n), make([]bool, n)
	copy(p.lists, h.Lists)
	copy(p.single, h.Single)
	return p
}

// newPlan finds the columns in a header.
func newPlan(h table.Header, o Options) (p *plan, err error) {
	if len(h.Names) > table.MaxColumns {
		return nil, fmt.Errorf("there are %d columns, and the most is %d; leave out those not needed", len(h.Names),
			table.MaxColumns)
	}
	p = blankPlan(h)
	if p.keep, err = p.findAll(o.Keep); err != nil {
		return nil, err
	}
	if p.by, err = p.findAll(o.By); err != nil {
		return nil, err
	}
	p.take(p.by...)
	if err := p.stateAxes(o); err != nil {
		return nil, err
	}
	if o.Member != "" {
		if p.member, err = p.find(o.Member); err != nil {
			return nil, err
		}
		p.take(p.member)
	}
	if o.Obs != "" {
		if p.obs, err = p.find(o.Obs); err != nil {
			return nil, err
		}
		p.take(p.obs)
	}
	if err := p.findBaseline(o.Baseline); err != nil {
		return nil, err
	}
	if p.earlier, err = p.match("--earlier", o.Earlier); err != nil {
		return nil, err
	}
	if p.members, err = p.match("--ensemble", o.Ensemble); err != nil {
		return nil, err
	}
	var numbered *family
	if len(p.members) == 0 {
		if numbered, err = p.guessMembers(); err != nil {
			return nil, err
		}
	} else if f := families(p.named(p.members), make([]bool, len(p.members))); len(f) > 0 {
		numbered = slices.MaxFunc(f, func(a, b *family) int { return cmp.Compare(len(a.columns), len(b.columns)) })
	}
	if p.member < 0 && len(p.members) == 1 && !p.lists[p.members[0]] {
		if found := p.memberColumns(); len(found) > 1 {
			return nil, fmt.Errorf("any of %s could name the member; choose one with --member",
				table.List(p.named(found)))
		} else if len(found) == 1 {
			p.member = found[0]
			p.take(p.member)
		}
	}
	if p.obs < 0 {
		if err := p.guessObs(cmp.Or(numbered, &family{})); err != nil {
			return nil, err
		}
	}
	p.guessAxes()
	if numbered != nil && p.member < 0 {
		p.noteLeftOut(numbered, len(o.Ensemble) > 0)
	}
	if p.isField() && !o.Pool && !slices.Contains(p.by, 1) {
		return nil, errors.New("it holds a field, whose components are not separate cases; add --pool, " +
			"or in a check --by component")
	}
	return p, p.check()
}

func (p *plan) take(columns ...int) {
	for _, i := range columns {
		p.taken[i] = true
	}
}

func (p *plan) named(columns []int) []string {
	return seq.Map(columns, func(i int) string { return p.names[i] })
}

// values returns the columns of the observation and of all the members.
func (p *plan) values() []int { return slices.Concat([]int{p.obs}, p.members, p.earlier, p.baseline) }

// holdsValues reports whether a column is one of those or holds lists, and so cannot label the cases.
func (p *plan) holdsValues(i int) bool { return p.lists[i] || slices.Contains(p.values(), i) }

// byWith returns the value that --by would have with some further columns.
func (p *plan) byWith(columns ...int) string {
	return strings.Join(p.named(slices.Concat(p.by, columns)), ",")
}

// free returns the columns without a part yet that pass a test.
func (p *plan) free(test func(i int, name string) bool) (columns []int) {
	for i, name := range p.names {
		if !p.taken[i] && test(i, name) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (p *plan) index(name string) int {
	if i := slices.Index(p.names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(p.names, func(n string) bool { return strings.EqualFold(n, name) })
}

func (p *plan) find(name string) (int, error) {
	if i := p.index(strings.TrimSpace(name)); i >= 0 {
		return i, nil
	}
	return -1, fmt.Errorf("there is no column %s; %s", table.Quote(name), suggest(name, p.names))
}

// suggest offers the name that an unknown one most likely misspells, or else all of them.
func suggest(unknown string, names []string) string {
	if near := grammar.Nearest(unknown, names); near != "" {
		return "did you mean " + table.Quote(near) + "?"
	}
	return "choose from " + table.List(names)
}

// namedTwice is the error for a flag that names a column which has a part already.
func namedTwice(flag, name string) error {
	return fmt.Errorf("%s names %s, which another option names too; give each column one part", flag, table.Quote(name))
}

func (p *plan) findAll(names []string) (columns []int, err error) {
	columns = make([]int, len(names))
	for i, name := range names {
		if columns[i], err = p.find(name); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// match takes the columns that patterns name. A wildcard passes over dates, means and the like.
func (p *plan) match(flag string, patterns []string) (all []int, err error) {
	plain := strings.NewReplacer("/", "\x00", `\`, `\\`)
	for _, pattern := range patterns {
		pattern = strings.TrimSpace(pattern)
		if i := p.index(pattern); i >= 0 {
			if !p.taken[i] {
				all = append(all, p.namesakes(i)...)
			} else if !slices.Contains(all, i) {
				return nil, namedTwice(flag, pattern)
			}
			p.take(all...)
			continue
		}
		glob, passed := plain.Replace(strings.ToLower(pattern)), []string(nil)
		if _, err := path.Match(glob, ""); err != nil {
			return nil, fmt.Errorf("%s %s is not a pattern; write names, with * for any text", flag,
				table.Quote(pattern))
		}
		fits := func(name string) bool {
			ok, _ := path.Match(glob, strings.ReplaceAll(strings.ToLower(name), "/", "\x00")) // the pattern is sound
			return ok
		}
		found := p.free(func(_ int, name string) bool {
			if !fits(name) || isRowName(name) {
				return false
			}
			for _, word := range []string{identifying.in(name), summarising.in(name), observing.in(name),
				letters(name)} {
				bare := extremes[word] || memberNames[word] && !digits.MatchString(name)
				if (bare || identifying[word] || summarising[word] || observing[word]) &&
					!strings.Contains(glob, word) {
					passed = append(passed, name)
					return false
				}
			}
			return true
		})
		if len(found) == 0 && !slices.ContainsFunc(p.named(all), fits) {
			return nil, fmt.Errorf("%s %s matches no column that could be a member; choose from %s", flag,
				table.Quote(pattern), table.List(p.names))
		}
		if len(passed) > 0 {
			p.notef(columnsNote, "%s %s passes over %s; name in full any that is a member", flag, pattern,
				table.List(passed))
		}
		natural(found, func(i int) string { return p.names[i] })
		p.take(found...)
		all = append(all, found...)
	}
	return all, nil
}

// checkExternal guards the columns that cases are parted by. Tests take them to be
// independent of the members and the verification, and are fooled if they are not.
func (p *plan) checkExternal() error {
	for _, i := range slices.Concat(p.keep, p.by) {
		switch name := table.Quote(p.names[i]); {
		case i == p.obs:
			return fmt.Errorf("%s is the observation, and parting cases by it bends their histograms; "+
				"use --strata verification, which allows for that", name)
		case slices.Contains(p.members, i) || slices.Contains(p.baseline, i):
			return fmt.Errorf("%s is a member, and parting cases by it bends their histograms; "+
				"use --strata median, which allows for that", name)
		case summarising.in(p.names[i]) != "" && !strings.HasPrefix(p.names[i], "true_"):
			p.warnf(derivedColumnNote, "if %s derives from the members, the tests along it are not valid; "+
				"use --strata mean or sd then", name)
		}
	}
	return nil
}

func (p *plan) check() error {
	seen := map[string]int{}
	for _, name := range p.names {
		seen[name]++
	}
	if p.subheading != nil {
		// Members may share a name, if it is theirs alone and the second header row does not set them apart.
		first := p.members[0]
		alike := seq.Filter(p.members, func(i int) bool {
			return p.names[i] == p.names[first] && letters(p.subheading[i]) == letters(p.subheading[first])
		})
		seen[p.names[first]] -= len(alike) - 1
	}
	for _, i := range slices.Concat(p.values(), p.by, p.keep) {
		if seen[p.names[i]] > 1 {
			return fmt.Errorf("%d columns are named %s; give each its own name", seen[p.names[i]],
				table.Quote(p.names[i]))
		}
	}
	if p.obs == p.member || slices.Contains(p.stated, p.obs) {
		return namedTwice("--obs", p.names[p.obs])
	}
	if err := cmp.Or(p.checkExternal(), p.checkBaseline()); err != nil {
		return err
	}
	single := slices.Concat([]int{p.obs}, p.by, p.keep, p.stated)
	for _, set := range [][]int{p.members, p.earlier, p.baseline} {
		if len(set) > archive.MaxMembers {
			return fmt.Errorf("there are %d members, and the most is %d; choose some with --ensemble", len(set),
				archive.MaxMembers)
		} else if len(set) > 1 {
			single = append(single, set...)
		}
	}
	for _, i := range single {
		if p.lists[i] {
			return fmt.Errorf("column %s holds lists, which can only be a whole ensemble; name it alone in --ensemble",
				table.Quote(p.names[i]))
		}
	}
	if p.member >= 0 && (len(p.members) > 1 || p.lists[p.members[0]] || p.lists[p.member]) {
		return errors.New("--member is for a file with a row for each member; " +
			"name one column of values with --ensemble, or leave it out")
	}
	if p.member >= 0 && len(p.earlier) > 0 {
		return errors.New("--earlier needs a column for each member, and this file has a row for each; save it wide")
	}
	return nil
}

// span names a set of members in short.
func span(names []string) string {
	stem := func(name string) string { return strings.ToLower(digits.ReplaceAllString(name, "")) }
	var runs []string
	for len(names) > 0 {
		n := 1
		for n < len(names) && stem(names[n]) == stem(names[0]) {
			n++
		}
		if n > 1 && names[0] == names[n-1] {
			runs = append(runs, "the columns "+names[0])
		} else if n > 2 {
			runs = append(runs, names[0]+" to "+names[n-1])
		} else {
			runs = append(runs, names[:n]...)
		}
		names = names[n:]
	}
	return table.List(runs)
}

// uses says what is wanted of each column. In a long file, any may tell the cases apart.
func (p *plan) uses() []table.Use {
	uses := make([]table.Use, len(p.names))
	mark := func(use table.Use, columns []int) {
		for _, i := range columns {
			uses[i] = use
		}
	}
	mark(table.Hint, p.placing())
	for i := range uses {
		if p.taken[i] || p.member >= 0 && !p.lists[i] {
			uses[i] = table.Label
		}
	}
	mark(table.Label, slices.Concat(p.keep, p.matched, p.filtered()))
	mark(table.Values, p.values())
	return uses
}

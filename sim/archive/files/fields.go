package files

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive"
)

// maxFieldValues bounds the sites times the members of a field, so that a block of times takes about 2 GB at most.
const maxFieldValues = 1_000_000

// Fields are the times of a pooled group at which every site has a complete case.
type Fields struct {
	// Sites has their names. They are in the order of the file's rows if that is
	// the same at every time, and else in ascending order, as numbers if they all are.
	Sites []string
	// Lacking counts the times that are left out, because some site has no complete case.
	Lacking int

	group *Group
	// cases has, for each site, its case at each time.
	cases [][]int32
}

// Fields returns the group's whole fields, or why it has none. The file must have been read with [Options.Pool].
func (g *Group) Fields() (*Fields, error) {
	switch sites := len(g.siteNames); {
	case g.sites == nil:
		return nil, errors.New("it does not have several sites; name any column of stations with --site")
	case g.timeOf == nil:
		return nil, errors.New("its sites share no time; name any column of times with --time")
	case sites*len(g.members) > maxFieldValues:
		return nil,
			fmt.Errorf("%d sites of %d members make more than %d values a time; take fewer with --by or --where",
				sites, len(g.members), maxFieldValues)
	}
	f := &Fields{group: g, cases: make([][]int32, len(g.siteNames))}
	order, err := f.collect()
	if err != nil {
		return nil, err
	}
	if len(f.cases[0]) == 0 {
		return nil, fmt.Errorf("no time has a complete case at all %d sites; leave out the sites with most gaps",
			len(f.cases))
	}
	if order == nil {
		order = ascending(g.siteNames)
	}
	f.cases = seq.Map(order, func(site int) []int32 { return f.cases[site] })
	f.Sites = seq.Map(order, func(site int) string { return g.siteNames[site] })
	return f, nil
}

// collect finds the whole times. It returns the order in which they all list the sites, or nil if there is none.
func (f *Fields) collect() (order []int, err error) {
	g, sameOrder := f.group, true
	lastTime := slices.Repeat([]int32{-1}, len(f.cases))
	for from, to := 0, 0; from < len(g.available); from = to {
		time, whole := g.timeOf[g.available[from]], true
		for ; to < len(g.available) && g.timeOf[g.available[to]] == time; to++ {
			site := g.sites[to]
			if lastTime[site] == time {
				return nil, fmt.Errorf("the site %.60q has several rows at one time; part any lead times or "+
					"variables with --by",
					g.siteNames[site])
			}
			_, complete := slices.BinarySearch(g.complete, g.available[to])
			lastTime[site], whole = time, whole && complete
		}
		if !whole || to-from < len(f.cases) {
			f.Lacking++
			continue
		}
		for j := from; j < to; j++ {
			f.cases[g.sites[j]] = append(f.cases[g.sites[j]], g.available[j])
		}
		sameOrder = sameOrder && (order == nil || slices.Equal(order, g.sites[from:to]))
		order = g.sites[from:to]
	}
	if !sameOrder {
		return nil, nil
	}
	return order, nil
}

// ascending returns the places of some names in ascending order: of their values if all are numbers, or else as text.
func ascending(names []string) []int {
	order, values, numeric := make([]int, len(names)), make([]float64, len(names)), true
	for i, name := range names {
		value, err := strconv.ParseFloat(name, 64)
		order[i], values[i], numeric = i, value, numeric && err == nil
	}
	if !numeric {
		clear(values)
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(names[a], names[b]))
	})
	return order
}

// VaryingColumn returns a column of [Options.Keep] whose value differs among the sites of some time, or "".
func (f *Fields) VaryingColumn() string {
	for i, kept := range f.group.kept {
		for _, cases := range f.cases[1:] {
			if !slices.EqualFunc(cases, f.cases[0], func(a, b int32) bool { return kept.at(a) == kept.at(b) }) {
				return f.group.keep[i]
			}
		}
	}
	return ""
}

// Source returns an archive with a case for each time and a component for each site. The lead
// is counted in times, and the seed is as for [Group.Complete]. The further columns are the first site's.
func (f *Fields) Source(lead int, seed int64) archive.Source {
	first := f.group.source(f.group.members, f.cases[0], nil, lead, seed)
	first.layout.Dims, first.key = len(f.cases), rng.NewKey(fmt.Sprint("fields ", seed))
	return fieldSource{first, f.cases}
}

type fieldSource struct {
	*source
	bySite [][]int32
}

func (s fieldSource) Fill(b *archive.Block, index int) {
	s.source.Fill(b, index)
	for site := 1; site < len(s.bySite); site++ {
		cases := s.bySite[site][b.First : b.First+b.Len()]
		gather(b.Values[site], s.values, cases)
		if b.Baseline != nil {
			gather(b.Baseline[site], s.baseline, cases)
		}
	}
}

package files

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Group is the cases that share their values of [Options.By].
type Group struct {
	// Label is those values, or "" if there are none.
	Label string

	// dropped counts the cases that not even [Group.Available] has.
	dropped                int
	obs                    *column
	members, earlier, kept []*column
	baseline               []*column
	keep                   []string
	labels                 [][]string
	codes                  [][]float64
	complete, available    []int32
	lead                   int
	leadReason             string
	sites                  []int
	siteNames              []string
	// The next are nil unless the group is pooled. timeOf has the time of each of the file's cases.
	timeOf                        []int32
	completeTimes, availableTimes *archive.Times
}

// Complete returns the cases that lack nothing, in the file's order. There may be none.
// lead, counted in cases and at least 1, becomes that of the layout.
// The seed breaks ties and splits ensembles, as for [archive.New].
func (g *Group) Complete(lead int, seed int64) archive.Source {
	return g.source(g.members, g.complete, g.completeTimes, lead, seed)
}

// Available is Complete, but under the rule [Available] it also has the cases
// that lack some of their members, which are NaN. If the group is pooled, they are in the order of time.
func (g *Group) Available(lead int, seed int64) archive.Source {
	return g.source(g.members, g.available, g.availableTimes, lead, seed)
}

// Earlier returns the cases of Available with the members of [Options.Earlier], or nil if there are none.
func (g *Group) Earlier(lead int, seed int64) archive.Source {
	if len(g.earlier) == 0 {
		return nil
	}
	earlier := g.source(g.earlier, g.available, g.availableTimes, lead, seed)
	earlier.baseline, earlier.layout.BaselineMembers = nil, 0
	return earlier
}

// Lead returns the group's lead counted in cases: the smallest L such that each case's verification is known
// when the case L places later starts. how is a clause for a note, like "by init and valid, forecasts start every
// 24h and verify after 72h".
//
// It needs two of the start time, the valid time and the lead. Without them, cases is 0 and how is "". If the file
// has two but they do not settle it, cases is 0 and how says why: the lead has no unit, the times are not
// understood, or the start times repeat, as they do with several sites or leads.
// The lead of a pooled group is counted in times, which may each have several cases.
func (g *Group) Lead() (cases int, how string) { return g.lead, g.leadReason }

// Sites returns, for each case of [Group.Available], the number of its site, from 0 in order of first appearance.
// It is nil if the file has no column of sites, or the group has only one site.
func (g *Group) Sites() []int { return slices.Clone(g.sites) }

type source struct {
	layout       archive.Layout
	key          archive.Key
	values, kept []*column
	baseline     []*column
	cases        []int32
}

func (g *Group) source(members []*column, cases []int32, times *archive.Times, lead int, seed int64) *source {
	return &source{
		layout: archive.Layout{
			Cases: len(cases), Members: len(members), BaselineMembers: len(g.baseline), Dims: 1, Lead: lead,
			Times:   times,
			Columns: slices.Clone(g.keep), Labels: g.labels, Codes: g.codes,
		},
		key:      rng.NewKey(fmt.Sprint("archive ", seed)),
		values:   append([]*column{g.obs}, members...),
		kept:     g.kept,
		baseline: g.baseline,
		cases:    cases,
	}
}

func (s *source) Layout() archive.Layout { return s.layout }

func (s *source) Fill(b *archive.Block, index int) {
	b.Reset(s.layout, index, s.key.Sub(index))
	cases := s.cases[b.First : b.First+b.Len()]
	gather(b.Values[0], s.values, cases)
	gather(b.Columns, s.kept, cases)
	if b.Baseline != nil {
		gather(b.Baseline[0], s.baseline, cases)
	}
}

func gather(into archive.Matrix, columns []*column, cases []int32) {
	for r, c := range columns {
		row := into.Row(r)
		if stored := c.stored(cases); stored != nil {
			copy(row, stored)
			continue
		}
		for j, i := range cases {
			row[j] = c.at(i)
		}
	}
}

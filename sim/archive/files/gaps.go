package files

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A gap is the gravest thing that a case lacks.
type gap int

const (
	noGap gap = iota
	noObs
	noKept
	noMembers
	noBaseline
	someMembers
	someEarlier
	someBaseline
)

var gapNames = [...]string{noObs: "no observation", noKept: "no value to stratify along", noMembers: "no members",
	someMembers: "some members missing", someEarlier: "earlier members missing",
	noBaseline: "no baseline", someBaseline: "baseline members missing"}

// present parts the members that some of the cases have from those that none has. If no member is left, all stay.
func present(members []*column, cases []int32) (found []*column, empty []string) {
	for _, m := range members {
		if slices.ContainsFunc(cases, func(i int32) bool { return !math.IsNaN(m.at(i)) }) {
			found = append(found, m)
		} else {
			empty = append(empty, m.name)
		}
	}
	if len(found) == 0 || len(empty) == 0 {
		return members, nil
	}
	return found, empty
}

// lacking returns how many of the columns a case lacks, and the first.
func lacking(columns []*column, i int32) (n int, first *column) {
	for _, c := range columns {
		if math.IsNaN(c.at(i)) {
			n++
			if first == nil {
				first = c
			}
		}
	}
	return n, first
}

func (g *Group) gap(i int32) (gap, *column) {
	if math.IsNaN(g.obs.at(i)) {
		return noObs, g.obs
	}
	if n, first := lacking(g.kept, i); n > 0 {
		return noKept, first
	}
	n, first := lacking(g.members, i)
	inBaseline, firstInBaseline := lacking(g.baseline, i)
	switch {
	case n == len(g.members):
		return noMembers, first
	case inBaseline > 0 && inBaseline == len(g.baseline):
		return noBaseline, firstInBaseline
	case n > 0:
		return someMembers, first
	case inBaseline > 0:
		return someBaseline, firstInBaseline
	}
	if n, first := lacking(g.earlier, i); n > 0 {
		return someEarlier, first
	}
	return noGap, nil
}

// markGaps says for each case of the file whether it lacks a value in any column, which few do.
func (c *collector) markGaps() []bool {
	marked := make([]bool, c.cases)
	columns := slices.Concat(c.shared(), c.members, c.earlier, c.baseline)
	columns = slices.DeleteFunc(columns, func(column *column) bool { return column.gapless == len(marked) })
	table.Parallel((len(marked)+chunkSize-1)/chunkSize, func(n int) {
		marked := marked[n*chunkSize : min((n+1)*chunkSize, len(marked))]
		for _, column := range columns {
			if n >= len(column.chunks) || column.chunks[n] == nil {
				copy(marked, slices.Repeat([]bool{true}, chunkSize))
				return
			}
			for i, x := range column.chunks[n][:len(marked)] {
				if math.IsNaN(x) {
					marked[i] = true
				}
			}
		}
	})
	return marked
}

// sift applies the rule for missing values to a group, and counts the gaps.
func (c *collector) sift(g *Group, cases []int32, marked []bool, gaps []int) error {
	g.complete = cases[:0]
	if c.Missing == Available {
		g.available = make([]int32, 0, len(cases))
	}
	for _, i := range cases {
		why, where := noGap, (*column)(nil)
		if marked[i] {
			why, where = g.gap(i)
		}
		gaps[why]++
		if why == noGap {
			g.complete = append(g.complete, i)
		} else if c.Missing == Fail {
			if c.long != nil && why >= noMembers {
				whose := "member"
				if why == noBaseline || why == someBaseline {
					whose = "the baseline's member"
				}
				return c.ErrorAt(int(c.line.at(i)), c.plan.names[c.plan.members[0]],
					"the case that starts here lacks %s %s; add it, or give --missing drop", whose,
					table.Quote(where.name))
			}
			return c.ErrorAt(int(c.line.at(i)), where.name, "the value is missing; fill it in, or give --missing drop")
		}
		if c.Missing == Available && (why == noGap || why >= someMembers) {
			g.available = append(g.available, i)
		}
	}
	if c.Missing != Available {
		g.available = g.complete
	}
	g.dropped = len(cases) - len(g.available)
	return nil
}

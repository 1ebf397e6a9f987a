package files

// This file assembles the rows of a long file into cases and members.

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// sizes returns the least and the greatest number of rows of the cases that have any.
func (l *long) sizes(cases int32) (least, most int32) {
	sizes := make([]int32, cases)
	for _, r := range l.rows {
		sizes[r.at]++
	}
	sizes = slices.DeleteFunc(sizes, func(n int32) bool { return n == 0 })
	return slices.Min(sizes), slices.Max(sizes)
}

// joinSplitCases takes out of the identity the columns of whole numbers that vary between a case's members, such as
// a cloud cover in eighths. Their mark is that the cases are uneven, and that without them no case has a member twice.
func (c *collector) joinSplitCases() {
	l := c.long
	if least, most := l.sizes(c.cases); least == most && most > 1 {
		return
	}
	// A measurement tends to have more values than a coordinate, so it is tried first.
	slices.SortStableFunc(l.doubtful, func(a, b int) int {
		return cmp.Compare(len(l.keys[b].texts), len(l.keys[a].texts))
	})
	var without []int
	var joined, firsts []int32
	for _, k := range l.doubtful {
		trial := append(slices.Clip(without), k)
		if len(trial) == len(l.identity) || c.Context.Err() != nil {
			break
		}
		if into, first := c.casesWithout(trial); c.canJoin(into, first) {
			without, joined, firsts = trial, into, first
		}
	}
	if len(without) == 0 || len(firsts) == int(c.cases) {
		return
	}
	var varying []string
	for _, k := range slices.Backward(slices.Sorted(slices.Values(without))) {
		varies := false
		for i, into := range joined {
			varies = varies || l.keys[k].at(int32(i)) != l.keys[k].at(firsts[into])
		}
		if varies {
			varying = append(varying, c.plan.names[l.identity[k]])
			l.identity, l.keys = slices.Delete(l.identity, k, k+1), slices.Delete(l.keys, k, k+1)
		}
	}
	c.notef(layoutNote, "ignored %s, which varies between the members of a case", table.List(varying))
	c.join(joined, firsts)
}

// casesWithout returns the case that each present one becomes without some places of the identity,
// and the first present case of each new one.
func (c *collector) casesWithout(places []int) (into, firsts []int32) {
	caseOf := map[string]int32{}
	into = make([]int32, c.cases)
	for i := range c.cases {
		c.key = c.key[:0]
		for k := range c.long.keys {
			if !slices.Contains(places, k) {
				c.key = binary.LittleEndian.AppendUint32(c.key, uint32(c.long.keys[k].at(i)))
			}
		}
		at, known := caseOf[string(c.key)]
		if !known {
			at, firsts = int32(len(firsts)), append(firsts, i)
			caseOf[string(c.key)] = at
		}
		into[i] = at
	}
	return into, firsts
}

// shared returns the columns of which a case has one value, however many rows it takes.
func (c *collector) shared() []*column { return append([]*column{&c.obs}, c.keptColumns()...) }

// canJoin reports whether the joined cases would each have one observation, and no member twice.
func (c *collector) canJoin(into, firsts []int32) bool {
	for _, column := range c.shared() {
		values := slices.Repeat([]float64{math.NaN()}, len(firsts))
		for i, at := range into {
			x := column.at(int32(i))
			if math.IsNaN(values[at]) {
				values[at] = x
			} else if x != values[at] && !math.IsNaN(x) {
				return false
			}
		}
	}
	pairs := make([]uint64, len(c.long.rows))
	for i, r := range c.long.rows {
		pairs[i] = uint64(into[r.at])<<32 | uint64(r.label)
		if r.ofBaseline {
			pairs[i] |= 1 << 31
		}
	}
	slices.Sort(pairs)
	return len(slices.Compact(pairs)) == len(c.long.rows)
}

// join makes each case i part of the case into[i].
func (c *collector) join(into, firsts []int32) {
	for _, column := range c.shared() {
		for i, at := range into {
			if x := column.at(int32(i)); !math.IsNaN(x) {
				*c.place(column, firsts[at]) = x
			}
		}
	}
	t := &c.timeline
	columns := append(c.shared(), &c.group, &c.line, &c.calendar.column,
		&t.start.column, &t.valid.column, &t.lead.column, &t.site.column)
	for k := range c.long.keys {
		columns = append(columns, &c.long.keys[k].column)
	}
	for _, column := range columns {
		for at := 0; at < len(firsts) && len(column.chunks) > 0; at++ {
			*c.place(column, int32(at)) = column.at(firsts[at])
		}
	}
	for i := range c.long.rows {
		c.long.rows[i].at = into[c.long.rows[i].at]
	}
	c.cases = int32(len(firsts))
}

// ensembles parts the members' labels into sets that never meet in a case, and returns each label's set.
// There is one set if all cases use the same labels, and many if the numbers run on from case to case.
func (l *long) ensembles(cases int32) []int32 {
	set := make([]int32, len(l.labels.texts))
	for label := range set {
		set[label] = int32(label)
	}
	root := func(label int32) int32 {
		for set[label] != label {
			set[label] = set[set[label]]
			label = set[label]
		}
		return label
	}
	firstLabel := slices.Repeat([]int32{-1}, int(cases))
	for _, r := range l.rows {
		if firstLabel[r.at] < 0 {
			firstLabel[r.at] = r.label
		}
		set[root(r.label)] = root(firstLabel[r.at])
	}
	for label := range set {
		set[label] = root(int32(label))
	}
	return set
}

// numberMembers makes the columns of the members, and returns the one of each label.
func (c *collector) numberMembers(members *[]*column, from int) (memberOf []int32, err error) {
	l, name := c.long, c.plan.names[c.plan.member]
	used := make([]bool, len(l.labels.texts))
	var labels []int32
	for _, r := range l.rows {
		if !used[r.label] {
			used[r.label], labels = true, append(labels, r.label)
		}
	}
	if _, most := l.sizes(c.cases); most == 1 && len(labels) > 1 {
		return nil, c.Errorf("no two rows have the same %s, so no case has two members; "+
			"remove the column that differs between a case's members", table.List(c.plan.named(l.identity)))
	}
	natural(labels, func(label int32) string { return l.labels.texts[label] })
	set, sizes := l.ensembles(c.cases), make([]int32, len(used))
	memberOf = make([]int32, len(used))
	for _, label := range labels {
		memberOf[label] = sizes[set[label]]
		sizes[set[label]]++
	}
	size := int(slices.Max(sizes))
	if size > archive.MaxMembers {
		return nil, c.ErrorAt(0, name,
			"there are more than %d members; save fewer, or number them afresh in each case",
			archive.MaxMembers)
	}
	for m := range size {
		*members = append(*members, c.plan.newColumn(from, l.labels.texts[labels[m]]))
		if size < len(labels) {
			(*members)[m].name = strconv.Itoa(m + 1)
		}
	}
	if size < len(labels) {
		c.notef(layoutNote, "numbered the members afresh, since cases use different values of %s", name)
	}
	return memberOf, nil
}

// placeMembers stores each row's value as its member of its case. from is the table's column of those values.
func (c *collector) placeMembers(members *[]*column, from int) error {
	memberOf, err := c.numberMembers(members, from)
	if err != nil {
		return err
	}
	l, p := c.long, c.plan
	for _, r := range l.rows {
		if err := c.checkSize(int(r.line)); err != nil {
			return err
		}
		place := c.place((*members)[memberOf[r.label]], r.at)
		if math.Float64bits(*place) != unset {
			return c.ErrorAt(int(r.line), p.names[p.member],
				"member %s is repeated in the case that starts at %s %.0f, with the same %s; remove one, or add a "+
					"column that tells the cases apart",
				table.Quote(l.labels.texts[r.label]), c.Unit, c.line.at(r.at), table.List(p.named(l.identity)))
		}
		*place = r.value
	}
	return nil
}

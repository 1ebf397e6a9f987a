package files

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
)

// long is what it takes to gather cases from a file with a row for each member.
type long struct {
	identity []int // the columns that tell cases apart
	caseOf   map[string]int32
	memberOf map[string]*column
	rows     int
}

// newLong takes every other column as part of a case's identity, but for row names, flags and
// further measurements, which show by their fractions and may differ between members.
func (c *collector) newLong(b *batch) (*long, error) {
	p := c.plan
	identity := p.free(func(j int, name string) bool {
		if isRowName(name) || p.lists[j] {
			return false
		} else if identifying.in(name) != "" {
			return true
		} else if summarising.in(name) != "" {
			return false
		}
		for i := range b.lines {
			v := b.row(i)[j]
			if c.na.read(&v); v.kind >= number && v.value != math.Trunc(v.value) {
				return false
			}
		}
		return true
	})
	if identity = slices.Concat(identity, p.stated, p.by); len(identity) == 0 {
		return nil, c.errorf("it has a row for each member, but no column tells the cases apart; add one, such as date or case")
	}
	return &long{identity: identity, caseOf: map[string]int32{}, memberOf: map[string]*column{}}, nil
}

func (c *collector) addLong(row []cell, line int) (err error) {
	l, p := c.long, c.plan
	l.rows++
	c.key = appendLabel(c.key[:0], &row[p.member])
	member := l.memberOf[string(c.key)]
	if member == nil {
		if oneOf(usualCodes, string(c.key)) {
			return c.errorAt(line, p.names[p.member], "the member is not named; fill it in, or remove the %s", c.unit)
		} else if len(c.members) == archive.MaxMembers {
			return c.errorAt(line, p.names[p.member], "there are more than %d members; number them afresh in each case", archive.MaxMembers)
		}
		member, c.other = &column{name: string(c.key)}, c.other+len(c.key)
		l.memberOf[member.name], c.members = member, append(c.members, member)
	}
	c.setKey(row, l.identity)
	at, ok := l.caseOf[string(c.key)]
	if !ok {
		l.caseOf[string(c.key)], c.other = c.cases, c.other+len(c.key)+entryBytes
		if at, err = c.newCase(row, line); err != nil {
			return err
		}
	}
	value, place := &row[p.members[0]], c.place(member, at)
	if math.Float64bits(*place) != unset {
		return c.errorAt(line, p.names[p.member], "member %s is repeated in the case that starts at %s %.0f, with the same %s; remove one, or add a column that tells the cases apart",
			quote(member.name), c.unit, c.line.at(at), list(p.named(l.identity)))
	}
	if err := c.checkValue(value, line, p.names[p.members[0]]); err != nil {
		return err
	}
	*place = value.value
	return c.addShared(row, at, line)
}

// finishLong puts the members in order, without the rows that only pose as members.
func (c *collector) finishLong() error {
	identity := list(c.plan.named(c.long.identity))
	if len(c.members) > 1 && c.long.rows == int(c.cases) {
		return c.errorf("no two rows have the same %s, so no case has two members; remove the column that differs between a case's members", identity)
	}
	natural(c.members, func(m *column) string { return m.name })
	numbered := slices.ContainsFunc(c.members, func(m *column) bool { return digits.MatchString(m.name) })
	c.members = slices.DeleteFunc(c.members, func(m *column) bool {
		switch {
		case summarising.in(m.name) != "" || observing.in(m.name) != "" || extremes[letters(m.name)]:
			c.notef(skippedNote, "left out the rows of %s %s, which is not a member", c.plan.names[c.plan.member], m.name)
		case numbered && controlling.in(m.name) != "" && len(letters(m.name)) > 1:
			c.warnf(membersLeftOutNote, "left out the rows of %s %s, which looks like a control or deterministic run; to include it, give it a number for a name", c.plan.names[c.plan.member], m.name)
		default:
			return false
		}
		return true
	})
	if len(c.members) == 0 {
		return c.errorAt(0, c.plan.names[c.plan.member], "no row is a member; give the members numbers for names")
	}
	c.notef(layoutNote, "read as a row for each member, with %s for the values and %s to tell cases apart", c.plan.names[c.plan.members[0]], identity)
	return nil
}

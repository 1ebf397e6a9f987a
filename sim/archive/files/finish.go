package files

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
)

// A gap is the gravest thing that a case lacks.
type gap int

const (
	noGap gap = iota
	noObs
	noKept
	noMembers
	someMembers
	someEarlier
)

var gapNames = [...]string{noObs: "no observation", noKept: "no value to stratify along", noMembers: "no members",
	someMembers: "some members missing", someEarlier: "earlier members missing"}

func (c *collector) finish() (*Data, error) {
	if c.cases == 0 {
		return nil, c.errorf("there are no cases below the header; give a file with data")
	}
	if s := c.first[grouped]; s.line > 0 && c.first[comma].line == 0 {
		return nil, c.errorAt(s.line, s.column, "%s could have a decimal comma or a thousands separator, and no other number settles it; save numbers with a decimal point", quote(s.text))
	}
	for i := 1; i < len(c.NA) && c.first[comma].line > 0; i++ {
		if _, err := strconv.Atoi(c.NA[i-1] + c.NA[i]); err == nil {
			return nil, c.errorf("it has decimal commas, so --na %s,%s could be one code or two; write one with a point, or each of two with .0", c.NA[i-1], c.NA[i])
		}
	}
	if c.long != nil {
		if err := c.finishLong(); err != nil {
			return nil, err
		}
	}
	c.noteColumns()
	kept, labels := c.codeText()
	all, gaps := c.casesOfGroups(), [len(gapNames)]int{}
	var shrunk []string
	for i, g := range c.groups {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		var empty, emptyEarlier []string
		g.obs, g.kept, g.keep, g.labels = &c.obs, kept, c.Keep, labels
		g.members, empty = present(c.members, all[i])
		g.earlier, emptyEarlier = present(c.earlier, all[i])
		if empty = append(empty, emptyEarlier...); len(empty) > 0 {
			where := "the file"
			if len(c.By) > 0 {
				where = "group " + quote(g.Label)
			}
			shrunk = append(shrunk, fmt.Sprintf("left out %s, missing throughout %s, which has %s", span(empty), where, count(len(g.members), "member")))
		}
		if err := c.sift(g, all[i], gaps[:]); err != nil {
			return nil, err
		}
	}
	for i, note := range shrunk {
		if i == 10 {
			c.notef("left out members that are missing throughout in %s", count(len(shrunk)-i, "further group"))
			break
		}
		c.notef("%s", note)
	}
	for why, n := range gaps {
		if why >= int(someMembers) && n > 0 && c.Missing == Available {
			c.notef("kept %d of %s, with %s, for the scores only", n, count(int(c.cases), "case"), gapNames[why])
		} else if why != int(noGap) && n > 0 {
			c.notef("dropped %d of %s, with %s", n, count(int(c.cases), "case"), gapNames[why])
		}
	}
	c.noteSuspects()
	c.noteCalendar()
	return &Data{Groups: c.groups, Notes: c.notes, Digest: digest(c.groups)}, nil
}

func namesOf(columns []*column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

func (c *collector) noteColumns() {
	before := c.notes
	c.notes = nil
	c.notef("took %s for the observation and %s (%s) for the ensemble", c.obs.name, span(namesOf(c.members)), count(len(c.members), "member"))
	if len(c.earlier) > 0 {
		c.notef("took %s (%s) for the earlier forecast", span(namesOf(c.earlier)), count(len(c.earlier), "member"))
	}
	for _, note := range append(c.plan.notes, before...) {
		c.notef("%s", note)
	}
	if c.first[comma].line > 0 {
		c.notef("read commas in numbers as decimal marks")
	}
}

func (c *collector) noteSuspects() {
	for _, x := range slices.Sorted(maps.Keys(c.suspects)) {
		// 999 is a fair pressure, and shows itself as a code only by being the largest value.
		if x < 0 || x >= 9999 || x == c.largest {
			code := strconv.FormatFloat(x, 'g', -1, 64)
			if float64(float32(x)) == x {
				code = strconv.FormatFloat(x, 'g', -1, 32)
			}
			c.notef("warning: %s occurs %s and was read as a number; if it means missing, give --na %s", code, count(c.suspects[x], "time"), code)
		}
	}
}

// codeText renumbers the texts of kept columns in sorted order.
func (c *collector) codeText() (columns []*column, labels [][]string) {
	labels = make([][]string, len(c.kept))
	for k, kept := range c.kept {
		if columns = append(columns, &kept.column); len(kept.codes) == 0 {
			continue
		}
		texts, rank := slices.Sorted(maps.Keys(kept.codes)), make([]float64, len(kept.codes))
		for i, text := range texts {
			labels[k] = append(labels[k], oneLine(text))
			rank[kept.codes[text]], texts[i] = float64(i+1), fmt.Sprint(i+1, " = ", text)
		}
		for i := range c.cases {
			if x := c.place(&kept.column, i); !math.IsNaN(*x) {
				*x = rank[int(*x)]
			}
		}
		c.notef("coded the text of %s as %s", kept.name, list(texts))
	}
	return columns, labels
}

func (c *collector) casesOfGroups() [][]int32 {
	sizes, cases := make([]int, len(c.groups)), make([][]int32, len(c.groups))
	for i := range c.cases {
		sizes[int(c.group.at(i))]++
	}
	for g, size := range sizes {
		cases[g] = make([]int32, 0, size)
	}
	for i := range c.cases {
		g := int(c.group.at(i))
		cases[g] = append(cases[g], i)
	}
	return cases
}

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
			if n++; first == nil {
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
	if n, first := lacking(g.members, i); n == len(g.members) {
		return noMembers, first
	} else if n > 0 {
		return someMembers, first
	}
	if n, first := lacking(g.earlier, i); n > 0 {
		return someEarlier, first
	}
	return noGap, nil
}

// sift applies the rule for missing values to a group, and counts the gaps.
func (c *collector) sift(g *Group, cases []int32, gaps []int) error {
	if g.complete = cases[:0]; c.Missing == Available {
		g.available = make([]int32, 0, len(cases))
	}
	for _, i := range cases {
		why, where := g.gap(i)
		if gaps[why]++; why == noGap {
			g.complete = append(g.complete, i)
		} else if c.Missing == Fail {
			if c.long != nil && why >= noMembers {
				return c.errorAt(int(c.line.at(i)), c.plan.names[c.plan.members[0]], "the case that starts here lacks member %s; add it, or give --missing drop", quote(where.name))
			}
			return c.errorAt(int(c.line.at(i)), where.name, "the value is missing; fill it in, or give --missing drop")
		}
		if c.Missing == Available && (why == noGap || why >= someMembers) {
			g.available = append(g.available, i)
		}
	}
	if c.Missing != Available {
		g.available = g.complete
	}
	g.Dropped = len(cases) - len(g.available)
	return nil
}

// digest hashes each group's label, shape and numbers. All NaNs are one, and so are 0 and −0.
func digest(groups []*Group) string {
	hash := sha256.New()
	w := bufio.NewWriterSize(hash, 1<<16)
	var row []byte
	for _, g := range groups {
		// Writing to a hash cannot fail.
		_, _ = fmt.Fprintln(w, strconv.Quote(g.Label), len(g.members), len(g.earlier), len(g.kept), len(g.available), g.Dropped)
		for _, c := range slices.Concat([]*column{g.obs}, g.members, g.earlier, g.kept) {
			for cases := range slices.Chunk(g.available, chunkSize) {
				row = row[:0]
				for _, i := range cases {
					var bits uint64
					if x := c.at(i); math.IsNaN(x) {
						bits = unset
					} else if x != 0 {
						bits = math.Float64bits(x)
					}
					row = binary.LittleEndian.AppendUint64(row, bits)
				}
				_, _ = w.Write(row)
			}
		}
	}
	_ = w.Flush()
	return hex.EncodeToString(hash.Sum(nil))
}

package files

// This file reads the members of a second system.

import (
	"errors"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// findBaseline takes the columns that the option Baseline names.
func (p *plan) findBaseline(patterns []string) (err error) {
	picksRows := func(pattern string) bool { return strings.Contains(pattern, "=") && p.index(pattern) < 0 }
	if !slices.ContainsFunc(patterns, picksRows) {
		p.baseline, err = p.match("--baseline", patterns)
		return err
	}
	name, value, _ := strings.Cut(patterns[0], "=")
	if p.baselineName = strings.TrimSpace(value); len(patterns) > 1 || p.baselineName == "" {
		return errors.New("--baseline takes either columns or one NAME=VALUE; give one like 'old*' or model=old")
	}
	if p.system, err = p.find(name); err != nil {
		return err
	}
	if p.taken[p.system] || slices.Contains(p.keep, p.system) {
		return namedTwice("--baseline", p.names[p.system])
	}
	p.take(p.system)
	return nil
}

func (p *plan) checkBaseline() error {
	switch {
	case p.system >= 0 && (p.member < 0 || p.lists[p.system]):
		return errors.New("--baseline NAME=VALUE is for a file with a row for each member; " +
			"give the baseline's members columns of their own beside the system's, and name those")
	case p.member >= 0 && (len(p.baseline) > 1 || len(p.baseline) == 1 && p.lists[p.baseline[0]]):
		return errors.New("this file has a row for each member, so --baseline names one column of values, " +
			"or picks rows with NAME=VALUE; give one of those")
	}
	return nil
}

// ofBaseline reports whether a row of a long file is the baseline's. All the others must be of one system.
func (c *collector) ofBaseline(r row) (bool, error) {
	p, l := c.plan, c.long
	if p.system < 0 {
		return false, nil
	}
	switch name := table.View(c.label(r.cell(p.system))); {
	case strings.EqualFold(name, p.baselineName):
		return true, nil
	case l.systemName == "":
		l.systemName = strings.Clone(name)
	case name != l.systemName:
		return false, c.ErrorAt(r.line, p.names[p.system], "there are rows of both %s and %s beside the baseline %s; "+
			"check that name, and keep the rows of two systems", table.Quote(l.systemName), table.Quote(name),
			table.Quote(p.baselineName))
	}
	return false, nil
}

// placeSystems stores the rows of a long file as the members of the system, and of any baseline.
func (c *collector) placeSystems() error {
	l, p := c.long, c.plan
	if p.system < 0 && p.baseline == nil {
		return c.placeMembers(&c.members, p.members[0])
	}
	// The rows of each system keep their order, so that an error names the later of two lines.
	ofBaseline := func(r memberRow) bool { return r.ofBaseline }
	second := seq.Filter(l.rows, ofBaseline)
	l.rows = slices.DeleteFunc(l.rows, ofBaseline)
	if p.system >= 0 {
		if len(second) == 0 {
			return c.ErrorAt(0, p.names[p.system], "no member has the value %s; give that of the baseline's rows",
				table.Quote(p.baselineName))
		} else if len(l.rows) == 0 {
			return c.ErrorAt(0, p.names[p.system], "every member is of %s; give a file with a second system",
				table.Quote(p.baselineName))
		}
		c.notef(columnsNote, "took the rows whose %s is %s for the system, and %s for the baseline",
			p.names[p.system], l.systemName, p.baselineName)
	}
	if err := c.placeMembers(&c.members, p.members[0]); err != nil {
		return err
	}
	l.rows = second
	if p.system >= 0 {
		return c.placeMembers(&c.baseline, p.members[0])
	}
	return c.placeMembers(&c.baseline, p.baseline[0])
}

// loneBaseline returns the label of the baseline's member if it has only one, which the system lacks, and else -1.
// Such a baseline is a deterministic run, whatever it is called.
func (l *long) loneBaseline() int {
	first := slices.IndexFunc(l.rows, func(r memberRow) bool { return r.ofBaseline })
	if first < 0 || slices.ContainsFunc(l.rows, func(r memberRow) bool {
		return r.ofBaseline != (r.label == l.rows[first].label)
	}) {
		return -1
	}
	return int(l.rows[first].label)
}

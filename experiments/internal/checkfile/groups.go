// Package checkfile does the work of a check: it makes scenarios of a file's groups, and then the rows of each.
package checkfile

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
)

// MaxLead is the longest lead, in cases, that a check allows for.
const MaxLead = 1000

// A Check says how a file is checked.
type Check struct {
	tabulate.Options
	File string
	// Lead is counted in cases. If it is 0, each group's comes from the file's times.
	Lead int
	// Pool gives whole fields to the tests that can read either those or single sites.
	Pool      bool
	Preranks  []prerank.Prerank
	Treatment diagnose.Treatment
	// Earlier says that the file has an earlier forecast of the same cases.
	Earlier bool
	Tests   []tests.Test
	// Alpha is the level of the findings, and Resampling is that of [diagnose.Archive].
	Alpha      float64
	Resampling string
	// Notes are those that [Check.Scenarios] returned.
	Notes []results.Note
}

// Scenarios returns a scenario without panels for each group of a file, and all that there is to say of the file.
func (c *Check) Scenarios(data *files.Data) (all []*grid.Scenario, said []results.Note, err error) {
	said = append(notes.OfFile(data.Remarks), c.Treatment.Notes()...)
	for _, g := range data.Groups {
		lead, ofLead := diagnose.Lead(g, c.Lead, MaxLead)
		said = append(said, ofLead...)
		l := g.Complete(max(lead, 1), c.Reporter.Seed).Layout()
		if l.Cases == 0 {
			said = append(said, notes.Row(notes.NoWholeCase, true, g.Label,
				"no case is whole, so there are no histograms or tests"))
		}
		if g.Available(1, 0).Layout().Cases == 0 {
			continue
		}
		cell := results.Cell{
			Group: g.Label, Members: int64(l.Members), Cases: int64(l.Cases), BaselineMembers: int64(l.BaselineMembers),
		}
		own, ofFields, err := c.withFields(&grid.Scenario{Group: g, Layout: l, LeadKnown: lead > 0, Base: cell})
		if err != nil {
			return nil, nil, err
		}
		all, said = append(all, own...), append(said, ofFields...)
	}
	if len(all) == 0 {
		return nil, nil, fmt.Errorf("%q has no case with a verification and all its members; "+
			"check the columns, or score what there is with --missing available", c.File)
	}
	return all, said, nil
}

// withFields finds a group's whole fields, which are the times at which it has all its sites.
// It returns the group's scenario under each pre-rank, or else as it is.
func (c *Check) withFields(sc *grid.Scenario) (all []*grid.Scenario, said []results.Note, err error) {
	label, pooled := sc.Group.Label, sc.Layout.Times != nil
	sc.Fields, err = sc.Group.Fields()
	switch {
	case len(c.Preranks) > 0 && err == nil:
		return c.underPreranks(sc)
	case len(c.Preranks) > 0:
		return nil, nil, fmt.Errorf("a pre-rank needs whole fields, and %s has none: %w", c.describeGroup(label), err)
	case err == nil:
		fields := sc.Fields.Source(sc.Layout.Lead, c.Reporter.Seed).Layout()
		sc.Layout.Whole = archive.WholeTimes{Count: fields.Cases, Sites: fields.Dims, Preferred: c.Pool}
		if sc.Fields.Lacking > 0 {
			said = append(said, grid.NoteLacking(sc.Fields, label, false, "the scores and tests of whole fields"))
		}
	case c.Pool && pooled:
		return nil, nil, fmt.Errorf("--pool asks for whole fields, and %s has none: %w", c.describeGroup(label), err)
	case c.Pool:
		said = append(said, notes.Row(notes.OneSite, false, label,
			"no time has several rows, so --pool changes nothing"))
	case pooled && sc.Group.Sites() != nil:
		said = append(said, notes.Row(notes.WholeFields, false, label,
			"there are no energy or variogram scores, since "+err.Error()))
	}
	return []*grid.Scenario{sc}, said, nil
}

// underPreranks returns a scenario for each pre-rank of a group that has fields.
func (c *Check) underPreranks(sc *grid.Scenario) (all []*grid.Scenario, said []results.Note, err error) {
	label, fields := sc.Group.Label, sc.Fields.Source(sc.Layout.Lead, c.Reporter.Seed).Layout()
	if name := sc.Fields.VaryingColumn(); name != "" {
		return nil, nil, fmt.Errorf("the column %.60q differs among the sites of one time, so it cannot stratify "+
			"whole fields; use a column that is the same at all sites, or --by", name)
	}
	for _, p := range c.Preranks {
		one := *sc
		one.Layout, err = p.Layout(fields)
		if err != nil {
			return nil, nil, fmt.Errorf("in %s, %w", c.describeGroup(label), err)
		}
		if one.Layout.BaselineMembers < fields.BaselineMembers {
			return nil, nil, fmt.Errorf("under the pre-rank %v two systems' numbers are not on one scale; "+
				"use one like mean, or leave out --baseline", p)
		}
		one.Base.Prerank, one.Base.Cases = p.String(), int64(fields.Cases)
		all = append(all, &one)
	}
	return all, grid.NotePreranks(c.Preranks, sc.Fields, label), nil
}

func (c *Check) describeGroup(label string) string {
	if label == "" {
		return fmt.Sprintf("%q", c.File)
	}
	return fmt.Sprintf("the group %.60q", label)
}

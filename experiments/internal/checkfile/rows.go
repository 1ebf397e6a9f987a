package checkfile

import (
	"cmp"
	"context"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

// Rows scores, compares, tests and diagnoses one group.
func (c *Check) Rows(ctx context.Context, t tabulate.Task) (set results.Set, err error) {
	lead, seed, options := t.Layout.Lead, c.Reporter.Seed, c.Scoring
	origin := c.Treatment.Origin(t.Group.Complete(lead, seed))
	scored, tested, reduced := c.archives(t.Scenario, origin)
	options.Workers = t.Workers
	if reduced == nil {
		options.Sites = t.Group.Sites()
	}
	if c.Earlier {
		own := c.Treatment
		own.Stream = "earlier"
		options.Earlier = own.Apply(t.Group.Earlier(lead, seed), origin)
	}
	err = tabulate.Scores(ctx, &set, t.Base, scored, options)
	if err == nil && t.Layout.BaselineMembers > 0 {
		var said []results.Note
		set.Comparisons, said, err = diagnose.Compare(ctx,
			diagnose.Systems{Cell: t.Base, Source: tested, Tests: c.Tests, Notes: c.Notes})
		set.Remarks = append(set.Remarks, said...)
	}
	if err != nil || len(t.Panels) == 0 {
		return set, err
	}
	panels, err := diagnose.Extend(t.Panels)
	if err != nil {
		return set, err
	}
	battery, err := t.Load(ctx, panels, tested)
	if err != nil {
		return set, err
	}
	for i, panel := range t.Panels {
		p := tabulate.Panel{Scenario: t.Scenario, Battery: battery, Index: i, Design: panel.Design}
		if panel.Design.Profile.Kind.Flat() {
			p.Expected = exact.Flat(panel.Design)
		}
		p.AddTo(&set, c.Reporter, c.Replicate)
	}
	found, said, err := diagnose.Findings(ctx, diagnose.Archive{
		Cell: t.Base, Source: tested, Panels: panels, Battery: battery, Tests: ofOneSystem(set.Tests, t.Panels),
		LeadKnown: t.LeadKnown, Suspect: diagnose.Suspect(c.Notes, t.Base.Group), Reduced: reduced,
		Treated: c.Treatment, Resampling: c.Resampling, Alpha: c.Alpha, Workers: t.Workers,
	})
	set.Findings, set.Remarks = found, append(set.Remarks, said...)
	return set, cmp.Or(ctx.Err(), err, battery.Err())
}

// archives returns the treated archives that a check scores and tests. reduced is nil without a pre-rank.
func (c *Check) archives(sc *grid.Scenario, origin float64) (scored, tested archive.Source, reduced *diagnose.Reduced) {
	lead, seed := sc.Layout.Lead, c.Reporter.Seed
	scored = c.Treatment.Apply(sc.Group.Available(lead, seed), origin)
	tested = c.Treatment.Apply(sc.Group.Complete(lead, seed), origin)
	if sc.Fields == nil {
		return scored, tested, nil
	}
	fields := c.Treatment.Apply(sc.Fields.Source(lead, seed), origin)
	p, has := sc.Prerank()
	if !has {
		return grid.WithFields(scored, fields), grid.WithFields(tested, fields), nil
	}
	numbers := p.Apply(fields)
	return numbers, numbers, &diagnose.Reduced{Prerank: p, Tried: len(c.Preranks), Fields: fields, Pooled: tested}
}

// ofOneSystem returns the rows of the tests that do not compare two systems.
func ofOneSystem(rows []results.Test, panels []tests.Panel) []results.Test {
	compares := map[string]bool{}
	for _, panel := range panels {
		for _, t := range panel.Tests {
			compares[t.String()] = tests.TraitsOf(t).Skill.Compares()
		}
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row results.Test) bool { return compares[row.Test] })
}

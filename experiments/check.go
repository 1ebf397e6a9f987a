package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// CheckCommand is the command of [Check].
const CheckCommand Command = "check"

// Check tests and scores the archive in a file. By default it runs only the tests that suit its strata and lead.
func Check(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, CheckCommand, s) }

type checking struct{ byScenario }

func init() { commands[CheckCommand] = checking{} }

const maxLead = 1000

func (checking) settings() []Setting {
	return slices.Concat(readingSettings(""), []Setting{
		newSetting("file", "the archive, which may also be given without the flag", setting.Text(),
			func(s *Study) *string { return &s.File }),
		newSetting("earlier", "the members of an earlier forecast of the same cases, like old*",
			setting.Texts(), func(s *Study) *[]string { return &s.Read.Earlier }),
		newSetting("baseline", "the members of a second system to compare with, like old*, or in a long file model=old",
			setting.Texts(), func(s *Study) *[]string { return &s.Read.Baseline }),
		newSetting("by", "columns whose values are analysed apart, such as the station", setting.Texts(),
			func(s *Study) *[]string { return &s.Read.By }),
		newSetting("missing", "drop a case that lacks a value, score it on what is available, or fail",
			setting.Choice(files.ParseMissing), func(s *Study) *files.Missing { return &s.Read.Missing }),
		count("lead", "the lead time counted in cases: 1 if each forecast verifies before the next is made; "+
			"by default from the file's times", 1, maxLead, func(s *Study) *int { return &s.Lead }),
		newSetting("resolution", "round observations and members alike to this step, like 1 for whole degrees",
			setting.Amount("0.1"), func(s *Study) *float64 { return &s.Resolution }),
		newSetting("censor", "raise lower values to this one, in observations and members alike",
			setting.Number(), func(s *Study) **float64 { return &s.Censor }),
		newSetting("obs-error",
			"add normal noise of this standard deviation to the members, to match error in the observations",
			setting.Amount("0.5"), func(s *Study) *float64 { return &s.ObsError }),
		newSetting(poolKey,
			"give whole fields to scripts, mst and nearest, as in a simulation; a check pools the sites "+
				"of a time in any case",
			setting.Toggle(), func(s *Study) *bool { return &s.Pool }),
		prerankSetting,
	}, strataSettings, testSettings, scoreSettings, runSettings)
}

func (checking) check(_, s *Study) error {
	switch {
	case s.File == "":
		return errors.New("a check needs an archive; name its file, like mcelab check mine.csv")
	case len(s.Preranks) > 0 && len(s.Read.Earlier) > 0:
		return errors.New("an earlier forecast is compared site by site; leave out --earlier or --prerank")
	case s.Cut.Rule == strata.Population:
		return errors.New("a real archive has no known population; cut at the mean, in equal shares, or at values")
	}
	return nil
}

func (checking) layOut(ctx context.Context, r *Run, given *Study) (*grid.Grid, error) {
	if r.scenarios == nil {
		if err := r.readGroups(ctx); err != nil {
			return nil, err
		}
	}
	rules := r.study.rules(given)
	rules.Histograms, rules.OnlyValid = true, !rules.TestsGiven
	// Named in a study file, the default tests would also run where they are not valid.
	r.unnamedTests = rules.OnlyValid
	g := grid.New(r.study.axes(), rules)
	return g, g.Add(r.scenarios)
}

// readGroups reads the archive of a check, and makes a scenario without panels of each of its groups.
func (r *Run) readGroups(ctx context.Context) error {
	s := &r.study
	options := s.reading()
	options.Pool = true
	data, err := files.Read(ctx, s.File, options)
	if err != nil {
		return err
	}
	r.digests, r.fileNotes = []string{data.Digest}, append(fileNotes(data.Remarks), s.treatment().Notes()...)
	for _, g := range data.Groups {
		lead, said := diagnose.Lead(g, s.Lead, maxLead)
		l := g.Complete(max(lead, 1), *s.Seed).Layout()
		if l.Cases == 0 {
			said = append(said, notes.Row(notes.NoWholeCase, true, g.Label,
				"no case is whole, so there are no histograms or tests"))
		}
		r.fileNotes = append(r.fileNotes, said...)
		if g.Available(1, 0).Layout().Cases > 0 {
			cell := results.Cell{Group: g.Label, Members: int64(l.Members), Cases: int64(l.Cases)}
			cell.BaselineMembers = int64(l.BaselineMembers)
			own, said, err := s.withFields(&grid.Scenario{Group: g, Layout: l, LeadKnown: lead > 0, Base: cell})
			if err != nil {
				return err
			}
			r.scenarios, r.fileNotes = append(r.scenarios, own...), append(r.fileNotes, said...)
		}
	}
	if len(r.scenarios) == 0 {
		return fmt.Errorf("%q has no case with a verification and all its members; "+
			"check the columns, or score what there is with --missing available", s.File)
	}
	return nil
}

func (s *Study) treatment() diagnose.Treatment {
	return diagnose.Treatment{Noise: s.ObsError, Step: s.Resolution, Floor: s.Censor}
}

func (checking) need(_ *Run, sc *grid.Scenario) budget.Need {
	rows := budget.ArchiveRows(sc, sc.Layout.Cases) + budget.ScoreRows(sc.Layout)
	further := []tests.Test{tests.Exchange{Contrasts: 2}}
	if sc.Layout.BaselineMembers > 0 {
		further = append(further, tests.DieboldMariano{})
	}
	work := budget.OfRows(sc, further...).WithScores(sc.Layout)
	if sc.Fields != nil && sc.Layout.Prerank == "" {
		work = work.WithFields(sc.Fields.Source(1, 0).Layout())
	}
	return budget.Need{Tables: budget.Rows(rows), Work: work}
}

func (checking) work(ctx context.Context, r *Run, p *checkpoint.Progress) error {
	return r.eachScenario(ctx, p, r.checkGroup)
}

func (checking) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	return r.study.time(ctx, bundle[0], r.checkGroup)
}

func (c checking) tables(r *Run, p *checkpoint.Progress) *results.Set {
	set := c.byScenario.tables(r, p)
	set.Findings = diagnose.AcrossGroups(set.Findings, r.study.Alpha[0])
	set.Findings = append(set.Findings, diagnose.Judge(set.Comparisons, r.study.Alpha[0])...)
	return set
}

func (r *Run) checkGroup(ctx context.Context, t task) (set results.Set, err error) {
	s, lead, seed := t.study, t.Layout.Lead, *t.study.Seed
	treatment, options := s.treatment(), s.scoring()
	origin := treatment.Origin(t.Group.Complete(lead, seed))
	scored, source, reduced := t.checkedArchives(origin)
	if options.Workers = t.workers; reduced == nil {
		options.Sites = t.Group.Sites()
	}
	if len(s.Read.Earlier) > 0 {
		own := treatment
		own.Stream = "earlier"
		options.Earlier = own.Apply(t.Group.Earlier(lead, seed), origin)
	}
	err = tabulate.Scores(ctx, &set, t.Base, scored, options)
	if err == nil && t.Layout.BaselineMembers > 0 {
		var said []results.Note
		set.Comparisons, said, err = diagnose.Compare(ctx, diagnose.Systems{
			Cell: t.Base, Source: source, Tests: s.Tests,
			Notes: r.fileNotes,
		})
		set.Remarks = append(set.Remarks, said...)
	}
	if err != nil || len(t.Panels) == 0 {
		return set, err
	}
	panels, err := diagnose.Extend(t.Panels)
	if err != nil {
		return set, err
	}
	battery, err := t.load(ctx, panels, source)
	if err != nil {
		return set, err
	}
	for i, panel := range t.Panels {
		p := tabulate.Panel{Scenario: t.Scenario, Battery: battery, Index: i, Design: panel.Design}
		if panel.Design.Profile.Kind.Flat() {
			p.Expected = exact.Flat(panel.Design)
		}
		p.AddTo(&set, s.reporter(), s.Replicate)
	}
	found, said, err := diagnose.Findings(ctx, diagnose.Archive{
		Cell: t.Base, Source: source, Panels: panels, Battery: battery, Tests: ofOneSystem(set.Tests, t.Panels),
		LeadKnown:  t.LeadKnown,
		Resampling: s.resampling(), Reduced: reduced,
		Suspect: diagnose.Suspect(r.fileNotes, t.Base.Group), Treated: treatment, Alpha: s.Alpha[0], Workers: t.workers,
	})
	set.Findings, set.Remarks = found, append(set.Remarks, said...)
	return set, cmp.Or(ctx.Err(), err, battery.Err())
}

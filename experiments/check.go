package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/theory"
)

// reading returns how to read files, with the columns that the criteria name.
func (s *Study) reading() files.Options {
	o := s.Read
	o.Keep = nil
	for _, c := range s.Strata {
		if name, ok := strata.ColumnOf(c); ok && !slices.Contains(o.Keep, name) {
			o.Keep = append(o.Keep, name)
		}
	}
	return o
}

// loadWorlds reads the files of the worlds that resample one. Unless told otherwise, the first sets the ensemble's size.
func (r *Run) loadWorlds(ctx context.Context, membersGiven bool) error {
	s := &r.study
	for i, world := range s.Worlds {
		w, ok := world.(sim.Resampled)
		if !ok {
			continue
		}
		w, err := w.Load(ctx, s.reading())
		if err != nil {
			return err
		}
		if !membersGiven {
			s.Members, membersGiven = []int{w.Members()}, true
		}
		s.Worlds[i], r.digests = w, append(r.digests, w.Digest)
		r.remarks = append(r.remarks, fileNotes(w.Remarks)...)
	}
	if o := s.Read; len(r.digests) == 0 && (o.Obs+o.Member+o.Time+o.Site+o.Sheet != "" || len(o.Ensemble)+len(o.NA) > 0) {
		return errors.New("obs, ensemble, na and the like say how to read a file, and this study has none; leave them out, or use a world like archive:mine.csv")
	}
	return nil
}

// groups reads the archive of a check, and returns a scenario without panels for each of its groups.
func (r *Run) groups(ctx context.Context) (all []*scenario, err error) {
	s := &r.study
	switch {
	case s.File == "":
		return nil, errors.New("a check needs an archive; name its file, like mcelab check mine.csv")
	case s.Cut.Rule == strata.Population:
		return nil, errors.New("a real archive has no known population; cut at the mean, in equal shares, or at values")
	}
	data, err := files.Read(ctx, s.File, s.reading())
	if err != nil {
		return nil, err
	}
	r.digests, r.remarks = []string{data.Digest}, fileNotes(data.Remarks)
	r.remarks = append(r.remarks, s.treatment().Notes()...)
	for _, g := range data.Groups {
		lead, said := s.leadOf(g)
		r.remarks = append(r.remarks, said...)
		l := g.Complete(max(lead, 1), *s.Seed).Layout()
		if l.Cases == 0 {
			n := notes.Warning(notes.NoWholeCase, "", "no case is whole, so there are no histograms or tests")
			n.Group = g.Label
			r.remarks = append(r.remarks, n)
		}
		if g.Available(1, 0).Layout().Cases > 0 {
			all = append(all, &scenario{group: g, layout: l, leadKnown: lead > 0, base: results.Cell{Group: g.Label, Members: int64(l.Members), Cases: int64(l.Cases)}})
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%q has no case with a verification and all its members; check the columns, or score what there is with --missing available", s.File)
	}
	return all, nil
}

// leadOf returns a group's lead in cases, or 0 if neither the study nor the file gives it.
func (s *Study) leadOf(g *files.Group) (lead int, said []results.Note) {
	inFile, how := g.Lead()
	var n results.Note
	switch {
	case inFile == 0 || s.Lead >= inFile:
		return s.Lead, nil
	case s.Lead > 0:
		lead, n = s.Lead, notes.Warning(notes.Lead, "", "--lead is %d, but %s, which makes it %d cases; the p-values may be too small", s.Lead, how, inFile)
	case inFile > maxLead:
		lead, n = maxLead, notes.Warning(notes.Lead, "", "%s, which makes the lead %d cases; the tests allow only for %d, the longest that they can", how, inFile, maxLead)
	default:
		lead, n = inFile, notes.New(notes.Lead, "", "%s, so the lead counted in cases is %d", how, inFile)
	}
	n.Group = g.Label
	return lead, []results.Note{n}
}

func (s *Study) treatment() diagnose.Treatment {
	return diagnose.Treatment{Noise: s.ObsError, Step: s.Resolution, Floor: s.Censor}
}

func (r *Run) check(ctx context.Context, t task) (set results.Set, err error) {
	s, lead, seed := &r.study, t.layout.Lead, *r.study.Seed
	treatment := s.treatment()
	origin := treatment.Origin(t.group.Complete(lead, seed))
	options := scores.Options{Sites: t.group.Sites()}
	if len(s.Read.Earlier) > 0 {
		own := treatment
		own.Stream = "earlier"
		options.Earlier = own.Apply(t.group.Earlier(lead, seed), origin)
	}
	err = r.addScores(ctx, &set, t.scenario, treatment.Apply(t.group.Available(lead, seed), origin), options)
	if err != nil || len(t.panels) == 0 {
		return set, err
	}
	panels, err := diagnose.Extend(t.panels)
	if err != nil {
		return set, err
	}
	battery, err := tests.NewBattery(panels, t.workers)
	if err != nil {
		return set, err
	}
	battery.Watch(t.advance)
	source := treatment.Apply(t.group.Complete(lead, seed), origin)
	if err := battery.Load(ctx, source); err != nil {
		return set, err
	}
	for i, panel := range t.panels {
		var p pattern
		if panel.Design.Profile.Kind.Flat() {
			p = flat(panel.Design)
		}
		o := observation{s, t.scenario, t.cell(panel.Design), panel.Design, false, battery.Sample(i)}
		o.addAll(&set, p, battery, i, panel.Tests, t.verdicts[i])
	}
	found, said, err := diagnose.Findings(ctx, diagnose.Archive{
		Cell: t.base, Source: source, Panels: panels, Battery: battery, Tests: set.Tests,
		LeadKnown: t.leadKnown, Suspect: diagnose.Suspect(r.remarks, t.base.Group), Treated: treatment, Alpha: s.Alpha[0], Workers: t.workers,
	})
	set.Findings, set.Remarks = found, append(set.Remarks, said...)
	return set, cmp.Or(ctx.Err(), err, battery.Err())
}

// flat is the pattern that exchangeability alone gives along a flat criterion.
func flat(d tests.Design) pattern {
	return pattern{slices.Repeat([]theory.Stratum{{Frequencies: theory.RankLaw(d.Members).Mean()}}, d.Cut.Groups), true}
}

// addScores scores a whole archive, unstratified.
func (r *Run) addScores(ctx context.Context, set *results.Set, sc *scenario, source archive.Source, o scores.Options) error {
	s := &r.study
	o.Threshold, o.Categories, o.Seed = s.Threshold, s.Categories, *s.Seed
	report, err := scores.Compute(ctx, source, o)
	if err != nil {
		return err
	}
	cell := sc.base
	cell.Cases, cell.Criterion = int64(source.Layout().Cases), strata.None{}.String()
	for _, score := range report.Scores {
		set.Scores = append(set.Scores, results.Score{Cell: cell, Score: score.Name, Value: score.Value, SE: score.SE, Note: score.Note})
	}
	for _, p := range report.Points {
		set.Diagrams = append(set.Diagrams, results.Point{
			Cell: cell, Diagram: p.Diagram, Series: p.Series, X: p.X, Y: p.Y, Low: p.Low, High: p.High, Expected: p.Expected, Count: p.Count,
		})
	}
	for _, n := range report.Remarks {
		set.Remarks = append(set.Remarks, notes.Row(n.Kind, n.Warning, "", n.Text))
	}
	return nil
}

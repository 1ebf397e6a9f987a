package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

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
	if o := s.Read; len(r.digests) == 0 && (o.Obs != "" || len(o.Ensemble)+len(o.NA) > 0) {
		return errors.New("obs, ensemble and na say how to read a file, and this study has none; leave them out, or use a world like archive:mine.csv")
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
	for _, g := range data.Groups {
		l := g.Complete(s.lead(), *s.Seed).Layout()
		if l.Cases == 0 {
			n := notes.Warning(notes.NoWholeCase, "", "no case is whole, so there are no histograms or tests")
			n.Group = g.Label
			r.remarks = append(r.remarks, n)
		}
		if g.Available(1, 0).Layout().Cases > 0 {
			all = append(all, &scenario{group: g, layout: l, base: results.Cell{Group: g.Label, Members: int64(l.Members), Cases: int64(l.Cases)}})
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%q has no case with a verification and all its members; check the columns, or score what there is with --missing available", s.File)
	}
	return all, nil
}

func (s *Study) lead() int { return max(s.Lead, 1) }

func (r *Run) check(ctx context.Context, t task) (set results.Set, err error) {
	s := &r.study
	var earlier archive.Source
	if len(s.Read.Earlier) > 0 {
		earlier = t.group.Earlier(s.lead(), *s.Seed)
	}
	if err := r.addScores(ctx, &set, t.scenario, t.group.Available(s.lead(), *s.Seed), earlier); err != nil || len(t.panels) == 0 {
		return set, err
	}
	// The findings rest on the exchange test, whatever tests are asked for, and on the whole archive first.
	whole, err := tests.NewDesign(t.layout, strata.None{}, s.Options)
	if err != nil {
		return set, err
	}
	panels := append(slices.Clone(t.panels), tests.Panel{Design: whole})
	for i := range panels {
		p := &panels[i]
		if _, err := tests.Prepare(shapes, p.Design); err == nil {
			p.Tests = append(slices.Clip(p.Tests), shapes)
		}
		p.Expect = true
	}
	battery, err := tests.NewBattery(panels, t.workers)
	if err != nil {
		return set, err
	}
	battery.Watch(t.advance)
	if err := battery.Load(ctx, t.group.Complete(s.lead(), *s.Seed)); err != nil {
		return set, err
	}
	var observations []observation
	for i, panel := range panels {
		observations = append(observations, observation{s, t.scenario, t.cell(panel.Design), panel.Design, false, battery.Sample(i)})
	}
	for i, panel := range t.panels {
		var p pattern
		if panel.Design.Profile.Kind.Flat() {
			p = flat(panel.Design)
		}
		observations[i].addAll(&set, p, battery, i, panel.Tests, t.verdicts[i])
	}
	last := len(t.panels)
	set.Findings = r.findings(observations[last], observations[:last], set.Scores)
	for _, f := range set.Findings {
		if f.Finding == results.Dependence {
			set.Remarks = append(set.Remarks, notes.Warning(notes.Dependence, "", "%s", f.Text))
		}
	}
	return set, cmp.Or(ctx.Err(), battery.Err())
}

// flat is the pattern that exchangeability alone gives along a flat criterion.
func flat(d tests.Design) pattern {
	return pattern{slices.Repeat([]theory.Stratum{{Frequencies: theory.RankLaw(d.Members).Mean()}}, d.Cut.Groups), true}
}

// addScores scores a whole archive, unstratified.
func (r *Run) addScores(ctx context.Context, set *results.Set, sc *scenario, source, earlier archive.Source) error {
	s := &r.study
	report, err := scores.Compute(ctx, source, scores.Options{Threshold: s.Threshold, Categories: s.Categories, Earlier: earlier, Seed: *s.Seed})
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

package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// This file has what a check does with whole fields: the times at which a group has all its sites.

// withFields finds a group's fields, and returns its scenario under each of the study's pre-ranks, or else as it is.
func (s *Study) withFields(sc *grid.Scenario) (all []*grid.Scenario, said []results.Note, err error) {
	label, pooled := sc.Group.Label, sc.Layout.Times != nil
	sc.Fields, err = sc.Group.Fields()
	switch {
	case len(s.Preranks) > 0 && err == nil:
		return s.underPreranks(sc)
	case len(s.Preranks) > 0:
		return nil, nil, fmt.Errorf("a pre-rank needs whole fields, and %s has none: %w",
			describeGroup(s.File, label), err)
	case err == nil:
		fields := sc.Fields.Source(sc.Layout.Lead, *s.Seed).Layout()
		sc.Layout.Whole = archive.WholeTimes{Count: fields.Cases, Sites: fields.Dims, Preferred: s.Pool}
		if sc.Fields.Lacking > 0 {
			said = append(said, noteLacking(sc.Fields, label, false, "the scores and tests of whole fields"))
		}
	case s.Pool && pooled:
		return nil, nil, fmt.Errorf("--pool asks for whole fields, and %s has none: %w",
			describeGroup(s.File, label), err)
	case s.Pool:
		said = append(said, notes.Row(notes.OneSite, false, label,
			"no time has several rows, so --pool changes nothing"))
	case pooled && sc.Group.Sites() != nil:
		said = append(said, notes.Row(notes.WholeFields, false, label,
			"there are no energy or variogram scores, since "+err.Error()))
	}
	return []*grid.Scenario{sc}, said, nil
}

// noteLacking says that some readers leave out the times that lack a site.
func noteLacking(f *files.Fields, label string, warning bool, readers string) results.Note {
	whole := f.Source(1, 0).Layout().Cases
	return notes.Row(notes.WholeFields, warning, label,
		fmt.Sprintf("%s read only the %d of %d times that have a complete case at all %d sites",
			readers, whole, whole+f.Lacking, len(f.Sites)))
}

// notePreranks says which of a file's times the study's pre-ranks read, and in which order they take its sites.
func (s *Study) notePreranks(f *files.Fields, label string) (said []results.Note) {
	if f.Lacking > 0 {
		many := f.Lacking*10 > f.Source(1, 0).Layout().Cases+f.Lacking
		said = append(said, noteLacking(f, label, many, "the pre-ranks and the scores"))
	}
	for _, p := range s.Preranks {
		if said = append(said, grid.PrerankNote(p)); p.ReadsOrder() {
			said = append(said, notes.Row(notes.SiteOrder, false, label, fmt.Sprintf(
				"the pre-rank %v takes consecutive sites as neighbours, in the order %s", p, firstSites(f.Sites))))
		}
	}
	return said
}

// underPreranks returns a scenario for each pre-rank of a group that has fields.
func (s *Study) underPreranks(sc *grid.Scenario) (all []*grid.Scenario, said []results.Note, err error) {
	label, fields := sc.Group.Label, sc.Fields.Source(sc.Layout.Lead, *s.Seed).Layout()
	if name := sc.Fields.VaryingColumn(); name != "" {
		return nil, nil, fmt.Errorf("the column %.60q differs among the sites of one time, so it cannot stratify "+
			"whole fields; use a column that is the same at all sites, or --by", name)
	}
	for _, p := range s.Preranks {
		one := *sc
		one.Layout, err = p.Layout(fields)
		if err != nil {
			return nil, nil, fmt.Errorf("in %s, %w", describeGroup(s.File, label), err)
		}
		if one.Layout.BaselineMembers < fields.BaselineMembers {
			return nil, nil, fmt.Errorf("under the pre-rank %v two systems' numbers are not on one scale; "+
				"use one like mean, or leave out --baseline", p)
		}
		one.Base.Prerank, one.Base.Cases = p.String(), int64(fields.Cases)
		all = append(all, &one)
	}
	return all, s.notePreranks(sc.Fields, label), nil
}

func describeGroup(file, label string) string {
	if label == "" {
		return fmt.Sprintf("%q", file)
	}
	return fmt.Sprintf("the group %.60q", label)
}

func firstSites(names []string) string {
	const most = 5
	if len(names) > most {
		names = append(slices.Clip(names[:most]), "…")
	}
	return strings.Join(names, ", ")
}

// checkedArchives returns the treated archives that a check scores and tests. reduced is nil without a pre-rank.
func (t task) checkedArchives(origin float64) (scored, tested archive.Source, reduced *diagnose.Reduced) {
	lead, seed, treatment := t.Layout.Lead, *t.study.Seed, t.study.treatment()
	scored = treatment.Apply(t.Group.Available(lead, seed), origin)
	tested = treatment.Apply(t.Group.Complete(lead, seed), origin)
	if t.Fields == nil {
		return scored, tested, nil
	}
	fields := treatment.Apply(t.Fields.Source(lead, seed), origin)
	p, has := t.Prerank()
	if !has {
		return grid.WithFields(scored, fields), grid.WithFields(tested, fields), nil
	}
	numbers := p.Apply(fields)
	return numbers, numbers, &diagnose.Reduced{Prerank: p, Tried: len(t.study.Preranks), Fields: fields, Pooled: tested}
}

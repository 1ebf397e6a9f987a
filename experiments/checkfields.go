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
)

// This file has what a check does with whole fields: the times at which a group has all its sites.

// withFields finds a group's fields, and returns its scenario under each of the study's pre-ranks, or else as it is.
func (s *Study) withFields(sc *grid.Scenario) (all []*grid.Scenario, said []results.Note, err error) {
	label := sc.Group.Label
	sc.Fields, err = sc.Group.Fields()
	switch {
	case len(s.Preranks) == 0 && err != nil && sc.Layout.Times != nil && sc.Group.Sites() != nil:
		said = append(said, notes.Row(notes.WholeFields, false, label,
			"there are no energy or variogram scores, since "+err.Error()))
		fallthrough
	case len(s.Preranks) == 0 && (err != nil || sc.Fields.Lacking == 0):
		return []*grid.Scenario{sc}, said, nil
	case err != nil:
		return nil, nil, fmt.Errorf("a pre-rank needs whole fields, and %s has none: %w",
			describeGroup(s.File, label), err)
	}
	fields := sc.Fields.Source(sc.Layout.Lead, *s.Seed).Layout()
	lacking := func(warning bool, readers string) results.Note {
		return notes.Row(notes.WholeFields, warning, label,
			fmt.Sprintf("%s read only the %d of %d times that have a complete case "+
				"at all %d sites", readers, fields.Cases, fields.Cases+sc.Fields.Lacking, fields.Dims))
	}
	if len(s.Preranks) == 0 {
		return []*grid.Scenario{sc}, []results.Note{lacking(false, "the energy and variogram scores")}, nil
	}
	if name := sc.Fields.VaryingColumn(); name != "" {
		return nil, nil, fmt.Errorf("the column %.60q differs among the sites of one time, so it cannot stratify "+
			"whole fields; use a column that is the same at all sites, or --by", name)
	}
	if sc.Fields.Lacking > 0 {
		many := sc.Fields.Lacking*10 > fields.Cases+sc.Fields.Lacking
		said = append(said, lacking(many, "the pre-ranks and the scores"))
	}
	for _, p := range s.Preranks {
		one := *sc
		one.Layout, err = p.Layout(fields)
		if err != nil {
			return nil, nil, fmt.Errorf("in %s, %w", describeGroup(s.File, label), err)
		}
		one.Base.Prerank, one.Base.Cases = p.String(), int64(fields.Cases)
		all, said = append(all, &one), append(said, grid.PrerankNote(p))
		if p.ReadsOrder() {
			said = append(said, notes.Row(notes.SiteOrder, false, label, fmt.Sprintf(
				"the pre-rank %v takes consecutive sites as neighbours, in the order %s",
				p, firstSites(sc.Fields.Sites))))
		}
	}
	return all, said, nil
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

// pooledWithFields is a group's pooled cases, beside the whole fields that some of them make.
type pooledWithFields struct {
	archive.Source
	fields archive.Source
}

func (p pooledWithFields) Fields() archive.Source { return p.fields }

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
		return pooledWithFields{scored, fields}, tested, nil
	}
	numbers := p.Apply(fields)
	return numbers, numbers, &diagnose.Reduced{Prerank: p, Tried: len(t.study.Preranks), Fields: fields, Pooled: tested}
}

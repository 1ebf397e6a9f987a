package grid

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
	"github.com/mcelab/mcelab/tests/statistic"
)

// readers returns the samplers by which the study reads a model's sites: one for each pre-rank that can be formed,
// or else one of all sites or of the first. It records the outcome for the model's values.
func (g *Grid) readers(sampler *sim.Sampler, model []value) (all []*sim.Sampler) {
	if len(g.Preranks) == 0 {
		if g.record(nil, false, model...); g.rules.Pool {
			sampler = sampler.PoolSites()
		}
		g.noteSites(sampler)
		return []*sim.Sampler{sampler}
	}
	for _, p := range g.Preranks {
		reduced, err := sampler.Reduce(p)
		if g.record(err, false, append([]value{{"prerank", p.String()}}, model...)...) {
			all = append(all, reduced)
			g.note(prerankNote(p))
		}
	}
	if g.rules.Pool {
		g.note(notes.New(notes.Pooled, "", "a pre-rank reads every site, so --pool changes nothing"))
	}
	return all
}

// prerankNote says how to read the histograms of a pre-rank.
func prerankNote(p prerank.Prerank) results.Note {
	low, high := p.Reading()
	return notes.New(notes.Prerank, "",
		"by the pre-rank %v, a verification of low rank is %s, and one of high rank is %s",
		p, low, high)
}

// NoteLacking says that some readers leave out the times that lack a site.
func NoteLacking(f *files.Fields, label string, warning bool, readers string) results.Note {
	whole := f.Source(1, 0).Layout().Cases
	return notes.Row(notes.WholeFields, warning, label,
		fmt.Sprintf("%s read only the %d of %d times that have a complete case at all %d sites",
			readers, whole, whole+f.Lacking, len(f.Sites)))
}

// NotePreranks says which of a file's times some pre-ranks read, and in which order they take its sites.
func NotePreranks(all []prerank.Prerank, f *files.Fields, label string) (said []results.Note) {
	if f.Lacking > 0 {
		many := f.Lacking*10 > f.Source(1, 0).Layout().Cases+f.Lacking
		said = append(said, NoteLacking(f, label, many, "the pre-ranks and the scores"))
	}
	for _, p := range all {
		said = append(said, prerankNote(p))
		if p.ReadsOrder() {
			said = append(said, notes.Row(notes.SiteOrder, false, label, fmt.Sprintf(
				"the pre-rank %v takes consecutive sites as neighbours, in the order %s", p, firstSites(f.Sites))))
		}
	}
	return said
}

func firstSites(names []string) string {
	const most = 5
	if len(names) > most {
		names = append(slices.Clip(names[:most]), "…")
	}
	return strings.Join(names, ", ")
}

// Prerank returns the scenario's pre-rank, if it has one.
func (sc *Scenario) Prerank() (p prerank.Prerank, has bool) {
	p, err := prerank.Parse(sc.Layout.Prerank)
	return p, err == nil
}

// NoteScoredPreranks warns if some statistics would score the numbers of a relative pre-rank.
func (g *Grid) NoteScoredPreranks(all []statistic.Statistic) {
	scored := slices.ContainsFunc(all, seq.Is[statistic.Score])
	for _, p := range g.Preranks {
		if scored && p.Relative() {
			g.note(notes.Warning(notes.Unscored, "",
				"under the pre-rank %v the members' numbers depend on the verification, "+
					"so their scores do not measure skill; use a pre-rank like mean, or the score energy without "+
					"one", p))
		}
	}
}

// FileArchive returns the archive that the tests of a file's group read, before any treatment.
func (sc *Scenario) FileArchive(seed int64) archive.Source {
	if p, has := sc.Prerank(); has {
		return p.Apply(sc.Fields.Source(sc.Layout.Lead, seed))
	}
	if sc.Fields == nil {
		return sc.Group.Complete(sc.Layout.Lead, seed)
	}
	return WithFields(sc.Group.Complete(sc.Layout.Lead, seed), sc.Fields.Source(sc.Layout.Lead, seed))
}

// WithFields returns a file's pooled cases, which offer [archive.FieldsOf] the whole fields that some of them make.
func WithFields(pooled, fields archive.Source) archive.Source {
	return pooledWithFields{pooled, fields}
}

type pooledWithFields struct {
	archive.Source
	fields archive.Source
}

func (p pooledWithFields) Fields() archive.Source { return p.fields }

// noteRows says if a test that could read whole fields gets the rows of pooled sites instead.
func (g *Grid) noteRows(sc *Scenario, t tests.Test) {
	l := sc.Layout
	if l.Times == nil || tests.ReadsFields(t, l) || !tests.ReadsFields(t, archive.Layout{OfFields: true}) {
		return
	}
	text := "%v gets a row for each site and time, and the rows of one time are not independent"
	if l.Whole.Count > 0 {
		text += "; --pool gives it whole fields"
	}
	g.note(notes.New(notes.PooledRows, t.String(), text, t))
}

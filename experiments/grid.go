package experiments

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/tests"
)

// Limits that keep a grid's tables in memory.
const (
	maxCells = 50_000
	maxBars  = 2_000_000
	maxRates = 2_000_000
	maxKept  = 5_000_000
)

const firstSite = "of a field, the histograms, criteria, scripts and all tests but mst and nearest read only the first site"

// A scenario is the cells of a grid that share their archives, with a panel for each
// criterion. It is one model with its sampler, or else one group of a file.
type scenario struct {
	sampler *sim.Sampler
	group   *files.Group
	layout  archive.Layout
	// leadKnown is false for a group whose lead of 1 is only an assumption.
	leadKnown bool
	// base is the cell without its criterion.
	base   results.Cell
	panels []tests.Panel
	// verdicts has one for each test of each panel.
	verdicts [][]verdict
}

// A verdict says whether a test is valid in a cell.
type verdict struct {
	// valid is nil if the test makes no claim.
	valid *bool
	note  string
	// histogramsOnly says that the test could run on the direct engine.
	histogramsOnly bool
}

func claimOf(p tests.Procedure) verdict {
	if !p.Valid && p.Note == "" {
		return verdict{nil, "", p.HistogramsOnly}
	}
	return verdict{new(p.Valid), p.Note, p.HistogramsOnly}
}

// verdictOf adds a warning to a test's own claim if it can never reject. A plan has that as its answer.
func (r *Run) verdictOf(t tests.Test, d tests.Design, p tests.Procedure) verdict {
	v := claimOf(p)
	if few := tooFewSwaps(t, d, slices.Min(r.study.Alpha)); few != "" && r.command != PlanCommand {
		v.note = joinNotes(v.note, few)
		warning := notes.Warning(notes.TooFewSwaps, t.String(), "%v cannot reject along %v: %s", t, d.Criterion, few)
		if !slices.Contains(r.remarks, warning) {
			r.remarks = append(r.remarks, warning)
		}
	}
	return v
}

// given returns the verdict on archives that leave the test's size in doubt, unless the doubt is empty.
func (v verdict) given(doubt string) verdict {
	switch {
	case doubt == "" || v.invalid():
	case v.valid == nil:
		v.note = joinNotes(v.note, doubt)
	default:
		v.valid, v.note = new(false), joinNotes(doubt, v.note)
	}
	return v
}

func (v verdict) invalid() bool { return v.valid != nil && !*v.valid }

func sampled(sampler *sim.Sampler) *scenario {
	m := sampler.Model()
	return &scenario{sampler: sampler, layout: sampler.Layout(), base: results.Cell{
		World: m.World.String(), Family: m.Family.String(), Flaw: m.Flaw.String(), Members: int64(m.Members), Cases: int64(m.Cases),
	}}
}

func (sc *scenario) cell(d tests.Design) results.Cell {
	cell := sc.base
	cell.Criterion = d.Criterion.String()
	return cell
}

// cost is the work of one archive, in values drawn.
func (sc *scenario) cost() float64 {
	return float64(max(sc.layout.Cases, 1)) * float64((sc.layout.Members+1)*sc.layout.Dims)
}

func (s *Study) models() iter.Seq[sim.Model] {
	return func(yield func(sim.Model) bool) {
		for _, world := range s.Worlds {
			for _, family := range s.Families {
				for _, flaw := range s.Flaws {
					for _, members := range s.Members {
						for _, cases := range s.Cases {
							if !yield(sim.Model{World: world, Family: family, Flaw: flaw, Members: members, Cases: cases}) {
								return
							}
						}
					}
				}
			}
		}
	}
}

// A ledger remembers which names some cell could use, and why the others could not.
type ledger struct {
	used    map[entry]bool
	refused map[entry]error
	notes   []results.Note
}

type entry struct{ kind, name string }

func entryOf(kind string, value fmt.Stringer) entry { return entry{kind, value.String()} }

// record notes the outcome of forming a cell from some names, and reports whether it was formed.
func (l *ledger) record(err error, quiet bool, names ...entry) bool {
	for _, name := range names {
		l.used[name] = l.used[name] || err == nil
		l.refused[name] = cmp.Or(l.refused[name], err)
	}
	if err != nil && !quiet {
		l.notes = append(l.notes, notes.New(notes.CellLeftOut, names[0].name, "left out where it cannot be formed: %v", err))
	}
	return err == nil
}

// prune drops the defaults that no cell can use. If the user named them, that is an error.
func prune[T fmt.Stringer](l *ledger, kind string, values *[]T, given bool) (err error) {
	*values = slices.DeleteFunc(*values, func(v T) bool {
		unused := !l.used[entryOf(kind, v)]
		if unused && given {
			err = cmp.Or(err, l.refused[entryOf(kind, v)])
		}
		return unused
	})
	return err
}

// layOut forms every cell that can be formed. given is the study before its defaults.
func (r *Run) layOut(ctx context.Context, given Study) error {
	s := &r.study
	size := 1.0
	for _, n := range []int{len(s.Worlds), len(s.Families), len(s.Flaws), len(s.Members), len(s.Cases), len(s.Strata), max(len(s.Tests), 1)} {
		size *= float64(n)
	}
	if size > maxCells {
		return fmt.Errorf("the grid has %.0f cells; split it into studies of at most %d", size, maxCells)
	}
	if rows := size * float64(len(s.Alpha)*len(s.Power)); rows > maxRates {
		return fmt.Errorf("the cells at each level and power make %.0f rows; use fewer, to make at most %d", rows, maxRates)
	}
	if s.KeepReplicates && size*float64(s.Replicates) > maxKept {
		return fmt.Errorf("keeping every replicate would make %.0f rows; use fewer cells or replicates, to make at most %d", size*float64(s.Replicates), maxKept)
	}
	l, bars := &ledger{used: map[entry]bool{}, refused: map[entry]error{}}, 0
	candidates, err := r.candidates(ctx, l)
	if err != nil {
		return err
	}
	for _, sc := range candidates {
		if sc.layout.Cases > 0 {
			r.addPanels(sc, l, len(given.Tests) > 0)
		}
		for _, panel := range sc.panels {
			bars += panel.Design.Cut.Groups * (panel.Design.Members + 1)
		}
		if bars > maxBars && !slices.Contains(replicated, r.command) {
			return fmt.Errorf("the histograms would have more than %d bars; use fewer cells, groups or members", maxBars)
		}
		if len(sc.panels) > 0 || sc.group != nil {
			r.scenarios = append(r.scenarios, sc)
		}
		if sc.layout.Dims > 1 && r.command != GenerateCommand {
			// A plan's answer would pass for that of all the sites together.
			l.notes = append(l.notes, notes.Row(notes.FirstSite, r.command == PlanCommand, "", firstSite))
		}
	}
	for _, n := range notes.Distinct(l.notes) {
		// A default that no cell can use is no part of the stored study, so its note is not stored either.
		switch subject := n.Subject; {
		case n.Kind != notes.CellLeftOut || l.used[entry{"world", subject}] || l.used[entry{"criterion", subject}] || l.used[entry{"test", subject}]:
			r.remarks = append(r.remarks, n)
		case l.refused[entry{"criterion", subject}] != nil:
			r.notes = append(r.notes, n.Text)
		}
	}
	if r.command != CheckCommand {
		err = cmp.Or(prune(l, "world", &s.Worlds, true), prune(l, "family", &s.Families, true), prune(l, "flaw", &s.Flaws, true))
	}
	return cmp.Or(err, prune(l, "criterion", &s.Strata, len(given.Strata) > 0), prune(l, "test", &s.Tests, len(given.Tests) > 0))
}

// candidates returns the scenarios that can be formed, without their panels.
func (r *Run) candidates(ctx context.Context, l *ledger) (all []*scenario, err error) {
	if r.command == CheckCommand {
		return r.groups(ctx)
	}
	for m := range r.study.models() {
		sampler, err := sim.NewSampler(m, *r.study.Seed)
		if l.record(err, false, entryOf("world", m.World), entryOf("family", m.Family), entryOf("flaw", m.Flaw)) {
			all = append(all, sampled(sampler))
			if !sampler.ConsistencyKnown() {
				l.notes = append(l.notes, notes.Warning(notes.UnknownWorld, "", "the world %v draws its own verification, so a "+
					"rejection may be right or wrong, and no test is called valid; give it the method Consistent() bool", m.World))
			}
		}
	}
	return all, nil
}

func (r *Run) addPanels(sc *scenario, l *ledger, testsGiven bool) {
	// The default tests are meant to complement each other, so no note says where one of them cannot be formed.
	usual := !slices.ContainsFunc(tests.Defaults(), func(t tests.Test) bool { return !slices.Contains(testNames(r.study.Tests), t.String()) })
	for _, criterion := range r.study.Strata {
		d, err := tests.NewDesign(sc.layout, criterion, r.study.Options)
		if !l.record(err, false, entryOf("criterion", criterion)) {
			continue
		}
		if d.Bins > d.Members+1 {
			l.notes = append(l.notes, notes.New(notes.Bins, "", "%d ranks cannot fill %d bins, so each has its own", d.Members+1, d.Bins))
		}
		panel, verdicts := tests.Panel{Design: d}, []verdict(nil)
		for _, t := range r.study.Tests {
			p, err := tests.Prepare(t, d)
			if l.record(err, usual, entryOf("test", t)) && (!claimOf(p).invalid() || testsGiven || r.command != CheckCommand) {
				if sc.sampler != nil && !sc.sampler.ConsistencyKnown() && p.Valid {
					// The claim rests on a lead and a null hypothesis that nobody has vouched for.
					p.Valid, p.Note = false, ""
				}
				panel.Tests, verdicts = append(panel.Tests, t), append(verdicts, r.verdictOf(t, d, p))
			}
		}
		if len(panel.Tests) > 0 || !slices.Contains(replicated, r.command) {
			sc.panels, sc.verdicts = append(sc.panels, panel), append(sc.verdicts, verdicts)
		}
	}
}

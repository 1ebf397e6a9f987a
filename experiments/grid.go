package experiments

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

// Limits that keep a grid's tables in memory.
const (
	maxCells = 50_000
	maxBars  = 2_000_000
	maxKept  = 5_000_000
)

// A scenario is the cells of a grid that share their archives: one model, with a panel for each criterion.
type scenario struct {
	sampler *sim.Sampler
	panels  []tests.Panel
	// verdicts has one for each test of each panel.
	verdicts [][]verdict
}

// A verdict says whether a test is valid in a cell.
type verdict struct {
	valid bool
	note  string
	// histogramsOnly says that the test could run on the direct engine.
	histogramsOnly bool
}

func verdictOf(p tests.Procedure) verdict { return verdict{p.Valid, p.Note, p.HistogramsOnly} }

func (sc *scenario) cell(d tests.Design) results.Cell {
	m := sc.sampler.Model()
	return results.Cell{
		World: m.World.String(), Family: m.Family.String(), Flaw: m.Flaw.String(),
		Members: int64(m.Members), Cases: int64(m.Cases), Criterion: d.Criterion.String(),
	}
}

// cost is the work of one archive, in values drawn.
func (sc *scenario) cost() float64 {
	l := sc.sampler.Layout()
	return float64(l.Cases) * float64((l.Members+1)*l.Dims)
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
	notes   []string
	noted   map[string]bool
}

type entry struct{ kind, name string }

func entryOf(kind string, value fmt.Stringer) entry { return entry{kind, value.String()} }

// record notes the outcome of forming a cell from some names, and reports whether it was formed.
func (l *ledger) record(err error, quiet bool, names ...entry) bool {
	for _, name := range names {
		l.used[name] = l.used[name] || err == nil
		l.refused[name] = cmp.Or(l.refused[name], err)
	}
	if err != nil && !quiet && !l.noted[err.Error()] {
		l.noted[err.Error()] = true
		l.notes = append(l.notes, "left out where it cannot be formed: "+err.Error())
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
func (r *Run) layOut(given Study) error {
	s := &r.study
	size := 1.0
	for _, n := range []int{len(s.Worlds), len(s.Families), len(s.Flaws), len(s.Members), len(s.Cases), len(s.Strata), max(len(s.Tests), 1)} {
		size *= float64(n)
	}
	if size > maxCells || size*float64(len(s.Alpha)) > maxBars {
		return fmt.Errorf("the grid has %.0f cells and %d levels; split it into studies of at most %d cells, or use fewer levels", size, len(s.Alpha), maxCells)
	}
	if s.KeepReplicates && size*float64(s.Replicates) > maxKept {
		return fmt.Errorf("keeping every replicate would make %.0f rows; use fewer cells or replicates, to make at most %d", size*float64(s.Replicates), maxKept)
	}
	l, bars := &ledger{used: map[entry]bool{}, refused: map[entry]error{}, noted: map[string]bool{}}, 0
	for m := range s.models() {
		sampler, err := sim.NewSampler(m, *s.Seed)
		if !l.record(err, false, entryOf("world", m.World), entryOf("family", m.Family), entryOf("flaw", m.Flaw)) {
			continue
		}
		sc := &scenario{sampler: sampler}
		for _, criterion := range s.Strata {
			d, err := tests.NewDesign(sampler.Layout(), criterion, s.Options)
			if !l.record(err, false, entryOf("criterion", criterion)) {
				continue
			}
			panel, verdicts := tests.Panel{Design: d}, []verdict(nil)
			for _, t := range s.Tests {
				if p, err := tests.Prepare(t, d); l.record(err, len(given.Tests) == 0, entryOf("test", t)) {
					panel.Tests, verdicts = append(panel.Tests, t), append(verdicts, verdictOf(p))
				}
			}
			if len(panel.Tests) > 0 || !slices.Contains(replicated, r.command) {
				sc.panels, sc.verdicts = append(sc.panels, panel), append(sc.verdicts, verdicts)
				bars += d.Cut.Groups * (d.Members + 1)
			}
		}
		if len(sc.panels) > 0 {
			r.scenarios = append(r.scenarios, sc)
		}
	}
	if bars > maxBars && !slices.Contains(replicated, r.command) {
		return fmt.Errorf("the histograms would have %d bars; use fewer cells, groups or members, to make at most %d", bars, maxBars)
	}
	r.notes = l.notes
	return cmp.Or(
		prune(l, "world", &s.Worlds, true), prune(l, "family", &s.Families, true), prune(l, "flaw", &s.Flaws, true),
		prune(l, "criterion", &s.Strata, len(given.Strata) > 0), prune(l, "test", &s.Tests, len(given.Tests) > 0),
	)
}

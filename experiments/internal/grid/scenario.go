package grid

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/archive/files"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/statistic"
)

// A Scenario is the cells of a grid that have the same archives, with a panel of tests for each criterion.
// It has either the sampler of a model or one group of a file.
type Scenario struct {
	Sampler *sim.Sampler
	Group   *files.Group
	// Fields is nil, or has the times at which the group has all its sites.
	Fields *files.Fields
	// LeadKnown is false for a group whose lead of 1 is only an assumption.
	LeadKnown bool
	Layout    archive.Layout
	// Base is the cell without its criterion.
	Base   results.Cell
	Panels []tests.Panel
	// Validity has an entry for each test of each panel.
	Validity [][]Validity
	// Statistics has those of each panel of an estimation, and Measures the numbers that they give.
	Statistics [][]statistic.Statistic
	Measures   []Measure
	// Added says that the first release laid out the same study without this scenario.
	Added bool
}

// Sampled returns the scenario of a sampler, without panels.
func Sampled(sampler *sim.Sampler) *Scenario {
	m := sampler.Model()
	family := m.Family.String()
	if _, own := sampler.Facts(); own {
		family = "own" // its values need not be normal
	}
	sc := &Scenario{Sampler: sampler, Layout: sampler.Layout(), Base: results.Cell{
		World: m.World.String(), Family: family, Flaw: m.Flaw.String(),
		Members: int64(m.Members), Cases: int64(m.Cases), Prerank: sampler.Layout().Prerank,
		BaselineMembers: int64(sampler.Layout().BaselineMembers),
	}}
	if sc.Base.BaselineMembers > 0 {
		sc.Base.BaselineFlaw = sim.None{}.String()
	}
	if flaw := sampler.Baseline().Flaw; flaw != nil {
		sc.Base.BaselineFlaw = flaw.String()
	}
	return sc
}

func (sc *Scenario) withParams(params archive.Params) *Scenario {
	sc.Layout.Params, sc.Base.Params = params, string(params)
	return sc
}

// Cell returns the scenario's cell along a design's criterion.
func (sc *Scenario) Cell(d tests.Design) results.Cell {
	cell := sc.Base
	cell.Criterion = d.Criterion.String()
	return cell
}

// Cells counts each panel's tests or statistics, or the panel itself if it has neither.
func (sc *Scenario) Cells() (cells int) {
	for i, panel := range sc.Panels {
		if sc.Statistics != nil {
			cells += len(sc.Statistics[i])
		} else {
			cells += max(len(panel.Tests), 1)
		}
	}
	return cells
}

// Cost is the work of one archive, in values drawn.
func (sc *Scenario) Cost() float64 {
	l := sc.Layout
	if l.Whole.Count == 0 { // a file's whole fields may be only a part of it
		l = l.Fields()
	}
	return float64(max(l.Cases, 1)) * float64((l.Members+l.BaselineMembers+1)*l.Dims)
}

// EachTest returns a scenario for each test of each panel, which has only that panel and that test.
func (sc *Scenario) EachTest() (all []*Scenario) {
	for i, panel := range sc.Panels {
		for k := range panel.Tests {
			one := *sc
			one.Panels = []tests.Panel{{Design: panel.Design, Tests: panel.Tests[k : k+1]}}
			one.Validity = [][]Validity{sc.Validity[i][k : k+1]}
			all = append(all, &one)
		}
	}
	return all
}

// With returns the scenario's panels on another model, such as one with other cases.
func (sc *Scenario) With(m sim.Model, seed int64) (*Scenario, error) {
	sampler, err := sc.Sampler.With(m, seed)
	if err != nil {
		return nil, err
	}
	other := Sampled(sampler).withParams(sc.Layout.Params)
	other.Statistics, other.Measures = sc.Statistics, sc.Measures
	other.Panels, other.Validity = slices.Clone(sc.Panels), make([][]Validity, len(sc.Panels))
	for i := range other.Panels {
		panel := &other.Panels[i]
		panel.Design.Layout = other.layoutLike(panel.Design)
		for _, t := range panel.Tests {
			p, err := tests.Prepare(t, panel.Design)
			if err != nil {
				return nil, err
			}
			other.Validity[i] = append(other.Validity[i], other.validityOf(t, p))
		}
	}
	return other, nil
}

// layoutLike returns the scenario's layout for a design of another, which may have chosen not to see whole fields.
func (sc *Scenario) layoutLike(d tests.Design) archive.Layout {
	l := sc.Layout
	l.OfFields = l.OfFields && d.Layout.OfFields
	return l
}

// A Validity says whether a test's null distribution applies in a cell.
type Validity struct {
	// Valid is nil if the test makes no claim. Note says why it is not valid, or what to bear in mind.
	Valid *bool
	Note  string
	// HistogramsOnly says that the test could run on the direct engine.
	HistogramsOnly bool
}

func (sc *Scenario) validityOf(t tests.Test, p tests.Procedure) Validity {
	v := Validity{new(p.Valid), p.Note, p.HistogramsOnly}
	// In a world that nobody has vouched for, a claim would rest on an unknown lead and null hypothesis.
	unvouched := p.Valid && sc.Sampler != nil && !sc.Sampler.ConsistencyKnown()
	if unvouched || !p.Valid && p.Note == "" {
		v.Valid, v.Note = nil, ""
	}
	return sc.withNormality(t, v)
}

// Invalid reports whether the test is known not to be valid.
func (v Validity) Invalid() bool { return v.Valid != nil && !*v.Valid }

// Given returns the validity on archives that leave the test's size in doubt, unless the doubt is empty.
func (v Validity) Given(doubt string) Validity {
	switch {
	case doubt == "" || v.Invalid():
	case v.Valid == nil:
		v.Note = notes.Join(v.Note, doubt)
	default:
		v.Valid, v.Note = new(false), notes.Join(doubt, v.Note)
	}
	return v
}

// TooFewSwaps says why a test can never reject at a level, or returns "".
func TooFewSwaps(t tests.Test, d tests.Design, alpha float64) string {
	leastP := tests.TraitsOf(t).LeastP
	if leastP == nil || leastP(d.Swaps, d.Cut.Groups) <= alpha*(1+1e-12) {
		return ""
	}
	return fmt.Sprintf("no p-value of %d swaps is as small as the level %v; use more swaps", d.Swaps, alpha)
}

// Names returns the names of some tests, criteria or other values of an axis.
func Names[T fmt.Stringer](values []T) []string {
	return seq.Map(values, T.String)
}

// Axis returns values without repeats, or the defaults if there are none.
func Axis[T any](values []T, name func(T) string, defaults ...T) []T {
	if len(values) == 0 {
		return defaults
	}
	return seq.Unique(values, name)
}

// Groups numbers the scenarios from 0, with the same number for those that share their draws: the same world,
// family and ensemble size. Saved shards depend on these numbers, so the rule must not change.
func Groups(scenarios []*Scenario) []int {
	numbers, groups := map[results.Cell]int{}, make([]int, len(scenarios))
	for i, sc := range scenarios {
		key := sc.Base
		key.Flaw, key.Cases, key.Prerank = "", 0, ""
		if _, seen := numbers[key]; !seen {
			numbers[key] = len(numbers)
		}
		groups[i] = numbers[key]
	}
	return groups
}

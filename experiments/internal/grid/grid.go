// Package grid lays out a study's cells, and says which test applies where.
package grid

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
)

// Axes are the values that a grid combines.
type Axes struct {
	Worlds []sim.World
	// Params has each combination of the study's parameters, or the empty one.
	Params         []archive.Params
	Families       []sim.Family
	Flaws          []sim.Flaw
	Members, Cases []int
	Strata         []strata.Criterion
	Tests          []tests.Test
	Baselines      Baselines
	// Preranks is empty unless each field is reduced to a number.
	Preranks []prerank.Prerank
}

// Size returns the number of cells.
func (a Axes) Size() float64 {
	size := float64(max(len(a.Tests), 1)) * float64(len(a.Params)) * float64(a.Baselines.size()*max(len(a.Preranks), 1))
	for _, n := range []int{len(a.Worlds), len(a.Families), len(a.Flaws), len(a.Members), len(a.Cases), len(a.Strata)} {
		size *= float64(n)
	}
	return size
}

// Settings returns each size of archive with each combination of the parameters.
func (a Axes) Settings() (all []sim.Setting) {
	for _, params := range a.Params {
		for _, members := range a.Members {
			for _, cases := range a.Cases {
				all = append(all, sim.Setting{Cases: cases, Members: members, Params: params})
			}
		}
	}
	return all
}

// systems returns each model with each baseline and each combination of the parameters.
func (a Axes) systems() (all []system) {
	for _, world := range a.Worlds {
		for _, params := range a.Params {
			if own, is := world.(sim.Own); is {
				own.Params = params
				world = own
			}
			for _, m := range a.modelsOf(world) {
				for _, baseline := range a.Baselines.all() {
					all = append(all, system{m, baseline, params})
				}
			}
		}
	}
	return all
}

func (a Axes) modelsOf(world sim.World) (all []sim.Model) {
	for _, family := range a.Families {
		for _, flaw := range a.Flaws {
			for _, members := range a.Members {
				for _, cases := range a.Cases {
					m := sim.Model{World: world, Family: family, Flaw: flaw, Members: members, Cases: cases}
					all = append(all, m)
				}
			}
		}
	}
	return all
}

// Rules say how cells are formed.
type Rules struct {
	Options tests.Options
	Seed    int64
	// Alpha, unless 0, is the least level. A test that can never reject at it gets a warning.
	Alpha float64
	// Histograms keeps a criterion that has no test. OnlyValid leaves out a test where it is known not to be valid.
	Histograms, OnlyValid bool
	// Pool has every site of a field read, and not only the first.
	Pool bool
	// CannotPool says that the command has no such choice.
	CannotPool bool
	// WarnOfFields makes a warning of the note that only the first site of a field is read.
	WarnOfFields bool
	// StrataGiven and TestsGiven make it an error if no cell can use one of those. Defaults are dropped instead.
	StrataGiven, TestsGiven bool
}

// A Grid is the cells of a study that can be formed.
type Grid struct {
	// Axes have lost the defaults that no cell can use, and Dropped says why.
	Axes
	Dropped   []string
	Scenarios []*Scenario
	Notes     []results.Note

	rules Rules
	// used has the values that some cell could use, and refused has the first reason against each value.
	used    map[value]bool
	refused map[value]error
}

// A value is one value of one axis.
type value struct{ axis, name string }

// New returns a grid that has no cells yet.
func New(axes Axes, rules Rules) *Grid {
	return &Grid{Axes: axes, rules: rules, used: map[value]bool{}, refused: map[value]error{}}
}

// record notes the outcome of forming a cell from some values, and reports whether it was formed.
func (g *Grid) record(err error, quiet bool, values ...value) bool {
	for _, v := range values {
		g.used[v] = g.used[v] || err == nil
		g.refused[v] = cmp.Or(g.refused[v], err)
	}
	if err != nil && !quiet {
		g.note(notes.New(notes.CellLeftOut, values[0].name, "left out where it cannot be formed: %v", err))
	}
	return err == nil
}

func (g *Grid) note(n results.Note) {
	if !slices.Contains(g.Notes, n) {
		g.Notes = append(g.Notes, n)
	}
}

// AddModels forms the cells of every model. A world, family or flaw that no cell can use is an error.
func (g *Grid) AddModels() error {
	var all []*Scenario
	for _, m := range g.systems() {
		sampler, err := m.sampler(g.rules.Seed)
		values := []value{{"world", m.World.String()}, {"family", m.Family.String()}, {"flaw", m.Flaw.String()}}
		if m.baseline.Flaw != nil {
			values = append(values, value{"baseline", m.baseline.Flaw.String()})
		}
		if err != nil {
			g.record(err, false, values...)
			continue
		}
		for _, reader := range g.readers(sampler, values) {
			all = append(all, Sampled(reader).withParams(m.params))
		}
		if !sampler.ConsistencyKnown() {
			g.note(unknownWorld(m.World))
		}
	}
	err := cmp.Or(prune(g, "world", &g.Worlds, true), prune(g, "family", &g.Families, true),
		prune(g, "flaw", &g.Flaws, true),
		prune(g, "baseline", &g.Baselines.Flaws, true), prune(g, "prerank", &g.Preranks, true))
	if err != nil {
		return err
	}
	return g.Add(all)
}

func unknownWorld(w sim.World) results.Note {
	if _, own := w.(sim.Own); own {
		return notes.Warning(notes.UnknownWorld, "",
			"the world %v does not say whether it is consistent, so a rejection may be right or wrong, and no test "+
				"is called valid; have it return consistent as true or false", w)
	}
	return notes.Warning(notes.UnknownWorld, "", "the world %v draws its own verification, so a rejection may be "+
		"right or wrong, and no test is called valid; give it the method Consistent() bool", w)
}

// noteSites says which of a world's sites are read.
func (g *Grid) noteSites(sampler *sim.Sampler) {
	switch l := sampler.Layout(); {
	case l.Dims > 1:
		text := "of a field, mst, nearest and the energy, variogram and pattern scores read every site, " +
			"but all else reads only the first site"
		if !g.rules.CannotPool {
			text += "; --pool or --prerank reads them all"
		}
		g.note(notes.Row(notes.FirstSite, g.rules.WarnOfFields, "", text))
	case l.Times != nil:
		g.note(notes.New(notes.Pooled, "", "every site is read, and the cases and the lead count times"))
	case g.rules.Pool:
		g.note(notes.New(notes.OneSite, "", "the world %v has one site, so --pool changes nothing there",
			sampler.Model().World))
	}
}

// maxBars keeps the table histograms in memory.
const maxBars = 2_000_000

// Add forms the cells of some scenarios along every criterion. It keeps a group of a file even if that has none.
func (g *Grid) Add(scenarios []*Scenario) error {
	bars := 0
	for _, sc := range scenarios {
		sc.Panels, sc.Validity = nil, nil
		for _, criterion := range g.Strata {
			if sc.Layout.Cases > 0 {
				g.addPanel(sc, criterion)
			}
		}
		for _, panel := range sc.Panels {
			bars += panel.Design.Cut.Groups * (panel.Design.Members + 1)
		}
		if bars > maxBars && g.rules.Histograms {
			return fmt.Errorf("the histograms would have more than %d bars; use fewer cells, groups or members",
				maxBars)
		}
		if len(sc.Panels) > 0 || sc.Group != nil {
			g.Scenarios = append(g.Scenarios, sc)
		}
	}
	return cmp.Or(prune(g, "criterion", &g.Strata, g.rules.StrataGiven), prune(g, "test", &g.Tests, g.rules.TestsGiven))
}

func (g *Grid) addPanel(sc *Scenario, criterion strata.Criterion) {
	d, err := tests.NewDesign(sc.Layout, criterion, g.rules.Options)
	if !g.record(err, false, value{"criterion", criterion.String()}) {
		return
	}
	if d.Bins > d.Members+1 {
		g.note(notes.New(notes.Bins, "", "%d ranks cannot fill %d bins, so each has its own", d.Members+1, d.Bins))
	}
	// The default tests are meant to complement each other, so no note says where one of them cannot be formed.
	names := Names(g.Tests)
	quiet := !slices.ContainsFunc(Names(tests.Defaults()), func(name string) bool {
		return !slices.Contains(names, name)
	})
	panel, validity := tests.Panel{Design: d}, []Validity(nil)
	for _, t := range g.Tests {
		p, err := tests.Prepare(t, d)
		if g.record(err, quiet, value{"test", t.String()}) && (!g.rules.OnlyValid || !sc.validityOf(t, p).Invalid()) {
			panel.Tests, validity = append(panel.Tests, t), append(validity, g.judge(sc, t, d, p))
			g.noteRows(sc, t)
		}
	}
	if len(panel.Tests) > 0 || g.rules.Histograms {
		sc.Panels, sc.Validity = append(sc.Panels, panel), append(sc.Validity, validity)
	}
}

// judge returns a test's own claim, with a warning if it can never reject.
func (g *Grid) judge(sc *Scenario, t tests.Test, d tests.Design, p tests.Procedure) Validity {
	v, few := sc.validityOf(t, p), TooFewSwaps(t, d, g.rules.Alpha)
	g.noteSystems(sc, t)
	if few != "" && g.rules.Alpha > 0 {
		v.Note = notes.Join(v.Note, few)
		g.note(notes.Warning(notes.TooFewSwaps, t.String(),
			"%v cannot reject %s: %s", t, notes.Along(d.Criterion.String()), few))
	}
	return v
}

// Include adds one cell, unless the grid has it already or the test cannot be formed there.
func (g *Grid) Include(sampler *sim.Sampler, d tests.Design, t tests.Test) {
	sc := Sampled(sampler)
	if n := slices.IndexFunc(g.Scenarios, func(other *Scenario) bool { return other.Base == sc.Base }); n >= 0 {
		sc = g.Scenarios[n]
	} else {
		g.Scenarios = append(g.Scenarios, sc)
	}
	i := slices.IndexFunc(sc.Panels, func(p tests.Panel) bool { return sc.Cell(p.Design) == sc.Cell(d) })
	if i < 0 {
		d.Layout = sc.layoutLike(d)
		i, sc.Panels, sc.Validity = len(sc.Panels), append(sc.Panels, tests.Panel{Design: d}), append(sc.Validity, nil)
	}
	panel := &sc.Panels[i]
	p, err := tests.Prepare(t, panel.Design)
	if err == nil && !slices.Contains(Names(panel.Tests), t.String()) {
		panel.Tests, sc.Validity[i] = append(panel.Tests, t), append(sc.Validity[i], g.judge(sc, t, panel.Design, p))
	}
}

// prune drops the values of an axis that no cell can use. If the user gave them, that is an error.
// Their notes go too, since the stored study will not have those values.
func prune[T fmt.Stringer](g *Grid, axis string, values *[]T, given bool) (err error) {
	*values = slices.DeleteFunc(slices.Clone(*values), func(v T) bool {
		key := value{axis, v.String()}
		if g.used[key] {
			return false
		}
		if given {
			err = cmp.Or(err, g.refused[key])
		}
		g.Notes = slices.DeleteFunc(g.Notes, func(n results.Note) bool {
			about := n.Kind == notes.CellLeftOut && n.Subject == key.name
			if about {
				g.Dropped = append(g.Dropped, n.Text)
			}
			return about
		})
		return true
	})
	return err
}

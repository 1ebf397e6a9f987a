// Package audit holds the cells in which an audit tries a test, and the verdicts on them.
package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// An auditCell is one setting in which a test is tried. It departs from the base in one way.
type auditCell struct {
	topic   results.Topic
	setting string
	model   sim.Model
	// criterion is nil for the test's own: none, or the median if it needs strata.
	criterion strata.Criterion
}

var base = sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.None{}, Members: 13, Cases: 1000}

// cells returns every cell of an audit.
func cells() (all []auditCell) {
	add := func(topic results.Topic, setting string, c strata.Criterion, change func(*sim.Model)) {
		m := base
		change(&m)
		all = append(all, auditCell{topic, setting, m, c})
	}
	for _, n := range []int{50, 200, 1000, 5000} {
		add(results.TopicCases, strconv.Itoa(n), nil, func(m *sim.Model) { m.Cases = n })
	}
	for _, k := range []int{2, 5, 51} {
		add(results.TopicMembers, strconv.Itoa(k), nil, func(m *sim.Model) { m.Members = k })
	}
	for _, f := range []sim.Family{sim.Uniform{}, sim.StudentT{DF: 5}, sim.Gamma{Shape: 2}, sim.Rounded{Step: 1},
		sim.Rain{P: 0.5}} {
		topic := results.TopicFamily
		if sim.Tied(f) {
			topic = results.TopicTies
		}
		add(topic, f.String(), nil, func(m *sim.Model) { m.Family = f })
	}
	for _, c := range []strata.Criterion{
		strata.TrueMean{}, strata.Split{Of: strata.Mean{}}, strata.Pooled{Of: strata.SD{}},
		strata.Median(), strata.Range(), strata.Mean{}, strata.SD{}, strata.Verification{},
	} {
		add(results.TopicCriterion, c.String(), c, func(*sim.Model) {})
	}
	for _, lead := range []int{1, 2, 5, 10} {
		add(results.TopicLead, strconv.Itoa(lead), nil, func(m *sim.Model) { m.World = sim.AR1{A: 0.9, Lead: lead} })
	}
	add(results.TopicSites, "field:5:3", nil, func(m *sim.Model) {
		m.World, m.Cases = sim.Field{Dims: 5, Range: 3}, 400
	})
	// Each flaw is of a size that the best test finds often, but not always.
	// One that cancels over the archive gets the strata that show it.
	for _, f := range []struct {
		sim.Flaw
		along strata.Criterion
	}{
		{sim.Bias(0.08), nil}, {sim.Spread(0.93), nil}, {sim.Noise(0.35), nil}, {sim.ObsError(0.35), nil},
		{sim.Shape{Family: sim.StudentT{DF: 6}}, nil}, {sim.Correlated(0.1), nil}, {sim.Control(1.5), nil},
		{sim.Drift(0.5), nil},
		{sim.Gain(1.25), strata.TrueMean{}}, {sim.RegimeBias(0.08), strata.TrueMean{}},
	} {
		add(results.TopicFlaw, f.String(), f.along, func(m *sim.Model) { m.Flaw = f.Flaw })
	}
	add(results.TopicFlaw, "flat-spread", strata.TrueSD{}, func(m *sim.Model) {
		m.World, m.Flaw = sim.Varying{A: 1, Low: 1, High: 1.35}, sim.FlatSpread{}
	})
	add(results.TopicFlaw, "range:0.7", nil, func(m *sim.Model) {
		m.World, m.Flaw = sim.Field{Dims: 3, Range: 2}, sim.Range(0.7)
	})
	return all
}

// rivals are the tests of the catalogue that need no argument and compete in a model's world:
// those of the first release, and those that came later.
func rivals(m sim.Model) (first, later []tests.Test) {
	for _, doc := range tests.Catalogue() {
		t, err := tests.Parse(doc.Name())
		switch traits := tests.TraitsOf(t); {
		case err != nil || traits.NeedsTruth || traits.OnFields != (m.World.Climate().Dims > 0):
		case traits.LaterRival:
			later = append(later, cmp.Or(traits.Rival, t))
		default:
			first = append(first, cmp.Or(traits.Rival, t))
		}
	}
	return first, later
}

// Effort returns the default replicates of an audit, and a number of swaps at which the level is a possible p-value.
func Effort(audited []tests.Test, alpha float64, quick bool) (replicates, swaps int) {
	replicates, perLevel, forCurves := 10_000, 10, 12
	if quick {
		replicates, perLevel, forCurves = 2000, 2, 4
	}
	isSwap := func(t tests.Test) bool { return tests.TraitsOf(t).Swapped != nil }
	if slices.ContainsFunc(audited, isSwap) {
		replicates /= 5
	}
	// Each side of each of two strata has a quarter of the level. A quick audit makes no more calls for that.
	if slices.ContainsFunc(audited, func(t tests.Test) bool { return isSwap(t) && tests.HasCurves(t) }) {
		perLevel = forCurves
		if quick {
			replicates /= 2
		}
	}
	return replicates, int(min(math.Ceil(float64(perLevel)/alpha), tests.MaxSwaps)) - 1
}

// place returns the design in which a test meets a cell, or why it cannot.
func (at auditCell) place(t tests.Test, rules grid.Rules) (*sim.Sampler, tests.Design, error) {
	sampler, err := sim.NewSampler(at.model, rules.Seed)
	if err != nil {
		return nil, tests.Design{}, err
	}
	if at.topic == results.TopicSites {
		sampler = sampler.PoolSites()
	}
	// Every test gets pooled sites as rows, as it would from a file, and none gets whole fields.
	layout := sampler.Layout()
	layout.OfFields = false
	choices := []strata.Criterion{strata.None{}, strata.Median()}
	if at.criterion != nil && at.topic == results.TopicFlaw {
		choices = slices.Insert(choices, 0, at.criterion)
	} else if at.criterion != nil {
		choices = []strata.Criterion{at.criterion}
	}
	var first error
	for _, c := range choices {
		d, err := tests.NewDesign(layout, c, rules.Options)
		if err == nil {
			_, err = tests.Prepare(t, d)
		}
		if err == nil {
			return sampler, d, nil
		}
		first = cmp.Or(first, err)
	}
	return sampler, tests.Design{Criterion: choices[0]}, first
}

// LayOut returns the grid of an audit of the axes' tests.
// A flaw's cell has the rivals too, and a flawless match for adjusting power.
func LayOut(axes grid.Axes, rules grid.Rules) (*grid.Grid, error) {
	g := grid.New(axes, rules)
	var (
		contests []contest
		pooled   []func()
	)
	for _, t := range axes.Tests {
		var refusal error
		formed := false
		for _, at := range cells() {
			sampler, d, err := at.place(t, rules)
			refusal, formed = cmp.Or(refusal, err), formed || err == nil
			switch {
			case err != nil:
			case at.topic == results.TopicSites:
				pooled = append(pooled, func() { g.Include(sampler, d, t) })
			case at.topic != results.TopicFlaw:
				g.Include(sampler, d, t)
			default:
				at.model.Flaw = sim.None{}
				flawless, _ := sim.NewSampler(at.model, rules.Seed) // it was formed with a flaw
				first, _ := rivals(at.model)
				for _, c := range []contest{{flawless, d}, {sampler, d}} {
					g.Include(c.sampler, d, t)
					c.include(g, first)
					contests = append(contests, c)
				}
			}
		}
		if !formed {
			return nil, fmt.Errorf("no cell of the audit can form %v: %w", t, refusal)
		}
	}
	// What the first release lacked comes last, since saved work knows a scenario by its place and its tests.
	released := len(g.Scenarios)
	addLaterRivals(g, contests)
	for _, include := range pooled {
		include()
	}
	for _, sc := range g.Scenarios[released:] {
		sc.Added = true
	}
	return g, nil
}

// A contest is the archives and the design in which an audited test meets its rivals.
type contest struct {
	sampler *sim.Sampler
	design  tests.Design
}

// include adds those of the rivals that are valid in the contest.
func (c contest) include(g *grid.Grid, rivals []tests.Test) {
	for _, rival := range rivals {
		if p, err := tests.Prepare(rival, c.design); err == nil && p.Valid {
			g.Include(c.sampler, c.design, rival)
		}
	}
}

// addLaterRivals gives the rivals that the first release lacked scenarios of their own, on the same archives.
func addLaterRivals(g *grid.Grid, contests []contest) {
	first, audited := g.Scenarios, map[rates.TestedCell]bool{}
	for _, sc := range first {
		for _, panel := range sc.Panels {
			for _, t := range panel.Tests {
				audited[rates.TestedCell{Cell: sc.Cell(panel.Design), Test: t.String()}] = true
			}
		}
	}
	g.Scenarios = nil
	for _, c := range contests {
		_, later := rivals(c.sampler.Model())
		cell := grid.Sampled(c.sampler).Cell(c.design)
		isAudited := func(t tests.Test) bool { return audited[rates.TestedCell{Cell: cell, Test: t.String()}] }
		c.include(g, slices.DeleteFunc(later, isAudited))
	}
	g.Scenarios = append(first, g.Scenarios...)
}

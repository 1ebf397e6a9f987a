package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// A station is one cell of an audit's battery. It departs from the base in one way.
type station struct {
	topic   results.Topic
	setting string
	model   sim.Model
	// criterion is nil for the test's own: none, or the median if it needs strata.
	criterion strata.Criterion
}

var auditBase = sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.None{}, Members: 13, Cases: 1000}

// stations returns the battery.
func stations() (all []station) {
	add := func(topic results.Topic, setting string, c strata.Criterion, change func(*sim.Model)) {
		m := auditBase
		change(&m)
		all = append(all, station{topic, setting, m, c})
	}
	for _, n := range []int{50, 200, 1000, 5000} {
		add(results.TopicCases, strconv.Itoa(n), nil, func(m *sim.Model) { m.Cases = n })
	}
	for _, k := range []int{2, 5, 51} {
		add(results.TopicMembers, strconv.Itoa(k), nil, func(m *sim.Model) { m.Members = k })
	}
	for _, f := range []sim.Family{sim.Uniform{}, sim.StudentT{DF: 5}, sim.Gamma{Shape: 2}, sim.Rounded{Step: 1}, sim.Rain{P: 0.5}} {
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
	// Each flaw is of a size that the best test finds often, but not always. One that cancels over the archive gets the strata that show it.
	for _, f := range []struct {
		sim.Flaw
		along strata.Criterion
	}{
		{sim.Bias(0.08), nil}, {sim.Spread(0.93), nil}, {sim.Noise(0.35), nil}, {sim.ObsError(0.35), nil},
		{sim.Shape{Family: sim.StudentT{DF: 6}}, nil}, {sim.Correlated(0.1), nil}, {sim.Control(1.5), nil}, {sim.Drift(0.5), nil},
		{sim.Gain(1.25), strata.TrueMean{}}, {sim.RegimeBias(0.08), strata.TrueMean{}},
	} {
		add(results.TopicFlaw, f.String(), f.along, func(m *sim.Model) { m.Flaw = f.Flaw })
	}
	add(results.TopicFlaw, "flat-spread", strata.TrueSD{}, func(m *sim.Model) { m.World, m.Flaw = sim.Varying{A: 1, Low: 1, High: 1.35}, sim.FlatSpread{} })
	add(results.TopicFlaw, "range:0.7", nil, func(m *sim.Model) { m.World, m.Flaw = sim.Field{Dims: 3, Range: 2}, sim.Range(0.7) })
	return all
}

// rivals are the tests of the catalogue that need no argument and compete in a model's world.
func rivals(m sim.Model) (all []tests.Test) {
	for _, doc := range tests.Catalogue() {
		t, err := tests.Parse(doc.Name())
		if traits := tests.TraitsOf(t); err == nil && !traits.NeedsTruth && traits.OnFields == (m.World.Climate().Dims > 0) {
			all = append(all, cmp.Or(traits.Rival, t))
		}
	}
	return all
}

// auditDefaults sets numbers of swaps at which the level is one of the p-values that can come.
func (s *Study) auditDefaults() {
	replicates, swaps, forCurves := 10_000, 10, 12
	if s.Quick {
		replicates, swaps, forCurves = 2000, 2, 4
	}
	if slices.ContainsFunc(s.Tests, isSwap) {
		replicates /= 5
	}
	// Each side of each of two strata has a quarter of the level. A quick audit makes no more calls for that.
	if slices.ContainsFunc(s.Tests, func(t tests.Test) bool { return isSwap(t) && tests.HasCurves(t) }) {
		if swaps = forCurves; s.Quick {
			replicates /= 2
		}
	}
	s.Replicates = cmp.Or(s.Replicates, replicates)
	s.Swaps = cmp.Or(s.Swaps, int(min(math.Ceil(float64(swaps)/s.Alpha[0]), tests.MaxSwaps))-1)
}

// place returns the design in which a test meets a station, or why it cannot.
func (r *Run) place(t tests.Test, at station) (sampler *sim.Sampler, d tests.Design, err error) {
	if sampler, err = sim.NewSampler(at.model, *r.study.Seed); err != nil {
		return nil, d, err
	}
	choices := []strata.Criterion{strata.None{}, strata.Median()}
	if at.criterion != nil && at.topic == results.TopicFlaw {
		choices = slices.Insert(choices, 0, at.criterion)
	} else if at.criterion != nil {
		choices = []strata.Criterion{at.criterion}
	}
	var first error
	for _, c := range choices {
		if d, err = tests.NewDesign(sampler.Layout(), c, r.study.Options); err == nil {
			if _, err = tests.Prepare(t, d); err == nil {
				return sampler, d, nil
			}
		}
		first = cmp.Or(first, err)
	}
	return sampler, tests.Design{Criterion: choices[0]}, first
}

// layOutAudit makes the cells of the battery. A flaw's cell has the rivals too, and a flawless match for adjusting power.
func (r *Run) layOutAudit() error {
	for _, t := range r.study.Tests {
		var refusal error
		formed := false
		for _, at := range stations() {
			sampler, d, err := r.place(t, at)
			if refusal = cmp.Or(refusal, err); err != nil {
				continue
			}
			if formed = true; at.topic != results.TopicFlaw {
				r.include(sampler, d, t)
				continue
			}
			at.model.Flaw = sim.None{}
			flawless, err := sim.NewSampler(at.model, *r.study.Seed)
			if err != nil {
				return err
			}
			for _, s := range []*sim.Sampler{flawless, sampler} {
				r.include(s, d, t)
				for _, rival := range rivals(at.model) {
					if p, err := tests.Prepare(rival, d); err == nil && p.Valid {
						r.include(s, d, rival)
					}
				}
			}
		}
		if !formed {
			return fmt.Errorf("no cell of the audit can form %v: %w", t, refusal)
		}
	}
	return nil
}

// include adds a test that can be formed in a design, unless it is there already.
func (r *Run) include(sampler *sim.Sampler, d tests.Design, t tests.Test) {
	sc := sampled(sampler)
	if n := slices.IndexFunc(r.scenarios, func(other *scenario) bool { return other.base == sc.base }); n >= 0 {
		sc = r.scenarios[n]
	} else {
		r.scenarios = append(r.scenarios, sc)
	}
	i := slices.IndexFunc(sc.panels, func(p tests.Panel) bool { return p.Design.Criterion.String() == d.Criterion.String() })
	if i < 0 {
		d.Layout = sampler.Layout()
		i, sc.panels, sc.verdicts = len(sc.panels), append(sc.panels, tests.Panel{Design: d}), append(sc.verdicts, nil)
	}
	if p, err := tests.Prepare(t, sc.panels[i].Design); err == nil && !slices.Contains(testNames(sc.panels[i].Tests), t.String()) {
		sc.panels[i].Tests, sc.verdicts[i] = append(sc.panels[i].Tests, t), append(sc.verdicts[i], r.verdictOf(t, sc.panels[i].Design, p))
	}
}

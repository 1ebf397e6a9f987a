package grid

import (
	"cmp"
	"slices"

	"github.com/mcelab/mcelab/tests/statistic"
)

// A Measure is one number that each replicate of a scenario gives.
type Measure struct {
	// Panel and Statistic place it in the scenario, and Stratum and Value among that statistic's values.
	Panel, Statistic, Stratum, Value int
	// Name is the name that it has in tables, and Own the value's own name, if the statistic has several.
	Name, Own string
}

// AddStatistics puts statistics into every cell where they can be formed, and drops the cells that then have none.
// It returns those that some cell uses. If they were given, and are not defaults, any other is an error.
func (g *Grid) AddStatistics(all []statistic.Statistic, given bool) ([]statistic.Statistic, error) {
	for _, sc := range g.Scenarios {
		panels, validity := sc.Panels, sc.Validity
		sc.Panels, sc.Validity = nil, nil
		for i, panel := range panels {
			var formed []statistic.Statistic
			for _, s := range all {
				p, err := statistic.Prepare(s, panel.Design)
				if g.record(err, false, value{"statistic", s.String()}) {
					g.noteDifference(sc, s)
					at := Measure{Panel: len(sc.Panels), Statistic: len(formed), Name: s.String()}
					sc.Measures, formed = append(sc.Measures, at.each(p, panel.Design.Cut.Groups)...), append(formed, s)
				}
			}
			if formed != nil {
				sc.Panels, sc.Validity = append(sc.Panels, panel), append(sc.Validity, validity[i])
				sc.Statistics = append(sc.Statistics, formed)
			}
		}
	}
	g.Scenarios = slices.DeleteFunc(g.Scenarios, func(sc *Scenario) bool { return sc.Panels == nil })
	err := prune(g, "statistic", &all, given)
	return all, err
}

// each returns the measures of a statistic: each of its values, for the whole archive and for any strata.
func (m Measure) each(p statistic.Procedure, groups int) (all []Measure) {
	if !p.ByStratum || groups == 1 {
		groups = 0
	}
	name := m.Name
	for m.Value = range cmp.Or(len(p.Names), 1) {
		if len(p.Names) > 0 {
			m.Name, m.Own = name+":"+p.Names[m.Value], p.Names[m.Value]
		}
		for m.Stratum = range groups + 1 {
			all = append(all, m)
		}
	}
	return all
}

package papers

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

var remedies = Paper{
	Name: "remedies",
	Citation: "Ways to test a stratified ensemble, side by side. The step test and the split ensemble are from " +
		"Siegert, Bröcker and Kantz (2012), sections 6 and 7.",
	parts: []part{remediesSize, remediesByFlaw, remediesByCases},
}

// A remedy is a test, along a criterion that it may first change.
type remedy struct {
	name  string
	test  tests.Test
	along func(strata.Criterion) strata.Criterion
}

// remediesAll are the remedies. All but exchange:2 look for any departure, so they compare like with like.
var remediesAll = []remedy{
	{name: "step", test: tests.Step{}},
	{"split:C", tests.Pearson{}, func(c strata.Criterion) strata.Criterion { return strata.Split{Of: c} }},
	{"pooled:C", tests.Pearson{}, func(c strata.Criterion) strata.Criterion { return strata.Pooled{Of: c} }},
	{name: "exchange", test: tests.Exchange{}},
	{name: "exchange:2", test: tests.Exchange{Contrasts: 2}},
	{name: "swap:pearson", test: tests.Swap{Test: tests.Pearson{}}},
}

func remediesStudy(flaw sim.Flaw, cases int) experiments.Study {
	m := siegertModel(sim.Siegert())
	m.Flaw, m.Cases = flaw, cases
	return studyOf(m)
}

// rate runs the remedy. A swap test costs so much more that it gets a fifth of the replicates.
func (r remedy) rate(l *lab, s experiments.Study, c strata.Criterion) (results.Rate, error) {
	if r.along != nil {
		c = r.along(c)
	}
	if tests.TraitsOf(r.test).Swapped != nil {
		s.Replicates /= 5
	}
	return l.rate(s, c, r.test)
}

func remediesSize(l *lab) error {
	// With fewer cases the step test's excess, which is about 2/N, would show.
	s := remediesStudy(nil, 2000)
	s.Replicates, s.Swaps = l.size(2000, 300), 19
	f := l.figure(results.Figure{Figure: "size", Kind: results.Extension, Title: "Every remedy holds its size",
		XLabel: "remedy", YLabel: "rate of rejection", XScale: results.Named, Columns: 2, SharedY: true,
		Caption: "Perfect ensembles of 13 members, 2000 cases and two strata, with 95% intervals. Each panel's title has the size of Pearson's test " +
			"without a remedy. The step test cannot be formed along the mean or the standard deviation."})
	for _, c := range []strata.Criterion{strata.Median(), strata.IQR(), strata.Mean{}, strata.SD{}} {
		plain, err := l.rate(s, c, tests.Pearson{})
		if err != nil {
			return err
		}
		l.claimRate(claim{text: fmt.Sprintf("Size of pearson along %v, without a remedy", c), source: "Siegert §4", kind: results.Extension, relation: results.Above}, plain)
		panel := fmt.Sprintf("%v (no remedy: %.2f)", c, *plain.Rate)
		for i, r := range remediesAll {
			x := float64(i + 1)
			f.series(panel, nominalName, results.Guide).named(r.name).point(x, nominal)
			if _, few := c.(strata.Ordered); !few && r.name == "step" {
				continue
			}
			rate, err := r.rate(l, s, c)
			if err != nil {
				return err
			}
			f.series(panel, r.name, results.Points).named(r.name).add(x, rate.Rate, rate.RateLow, rate.RateHigh)
			l.claimRate(claim{text: fmt.Sprintf("Size of %s along %v", r.name, c), source: "Siegert §§6, 7", kind: results.Extension, relation: results.Equal}, rate)
		}
	}
	return nil
}

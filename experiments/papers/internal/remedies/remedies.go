// Package remedies compares the size and power of the ways to test a stratified ensemble.
package remedies

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// Citation names the publication.
const Citation = "Ways to test a stratified ensemble, side by side. The step test and the split ensemble are from " +
	"Siegert, Bröcker and Kantz (2012), sections 6 and 7."

// Experiments are in the order of their claims.
var Experiments = []lab.Experiment{sizeOfEach, powerByFlaw, powerByCases}

// A remedy is a test, along a criterion that it may first change.
type remedy struct {
	name  string
	test  tests.Test
	along func(strata.Criterion) strata.Criterion
}

// allRemedies are the remedies. All but exchange:2 look for any departure, so they compare like with like.
var allRemedies = []remedy{
	{name: "step", test: tests.Step{}},
	{"split:C", tests.Pearson{}, func(c strata.Criterion) strata.Criterion { return strata.Split{Of: c} }},
	{"pooled:C", tests.Pearson{}, func(c strata.Criterion) strata.Criterion { return strata.Pooled{Of: c} }},
	{name: "exchange", test: tests.Exchange{}},
	{name: "exchange:2", test: tests.Exchange{Contrasts: 2}},
	{name: "swap:pearson", test: tests.Swap{Test: tests.Pearson{}}},
}

func flawStudy(flaw sim.Flaw, cases int) experiments.Study {
	return lab.StudyOf(sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: flaw, Members: 13, Cases: cases})
}

// rate runs the remedy. A swap test costs so much more that it gets a fifth of the replicates.
func (r remedy) rate(l *lab.Lab, s experiments.Study, c strata.Criterion) (results.Rate, error) {
	if r.along != nil {
		c = r.along(c)
	}
	if tests.TraitsOf(r.test).Swapped != nil {
		s.Replicates /= 5
	}
	return l.Rate(s, c, r.test)
}

// sizeOfEach measures each remedy's size along four criteria, beside that of Pearson's test alone.
func sizeOfEach(l *lab.Lab) error {
	// With fewer cases the step test's excess, which is about 2/N, would show.
	s := flawStudy(nil, 2000)
	s.Replicates, s.Swaps = l.Size(2000, 300), 19
	f := l.Figure(results.Figure{Figure: "size", Kind: results.Extension, Title: "Every remedy holds its size",
		XLabel: "remedy", YLabel: "rate of rejection", XScale: results.Named, Columns: 2, SharedY: true,
		Caption: "Perfect ensembles of 13 members, 2000 cases and two strata, with 95% intervals. Each panel's " +
			"title has the size of Pearson's test without a remedy. The step test cannot be formed along the mean " +
			"or the standard deviation."})
	for _, c := range []strata.Criterion{strata.Median(), strata.IQR(), strata.Mean{}, strata.SD{}} {
		plain, err := l.Rate(s, c, tests.Pearson{})
		if err != nil {
			return err
		}
		l.ClaimRate(lab.Claim{Text: fmt.Sprintf("Size of pearson along %v, without a remedy", c), Source: "Siegert §4",
			Kind: results.Extension, Relation: results.Above}, plain)
		panel := fmt.Sprintf("%v (no remedy: %.2f)", c, *plain.Rate)
		for i, r := range allRemedies {
			x := float64(i + 1)
			f.Series(panel, lab.LevelName, results.Guide).Named(r.name).Point(x, lab.Level)
			if _, few := c.(strata.Ordered); !few && r.name == "step" {
				continue
			}
			rate, err := r.rate(l, s, c)
			if err != nil {
				return err
			}
			f.Series(panel, r.name, results.Points).Named(r.name).Add(x, rate.Rate, rate.RateLow, rate.RateHigh)
			l.ClaimRate(lab.Claim{Text: fmt.Sprintf("Size of %s along %v", r.name, c), Source: "Siegert §§6, 7",
				Kind: results.Extension, Relation: results.Equal}, rate)
		}
	}
	return nil
}

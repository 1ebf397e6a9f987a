// Package remedies compares the size and power of the ways to test a stratified ensemble.
package remedies

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/trait"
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

// baseModel is the perfect ensemble of Siegert et al. (2012), section 4.
func baseModel(cases int) sim.Model {
	return sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Members: 13, Cases: cases}
}

// calibrate runs every remedy, and Pearson's test alone, along the criteria. A swap test costs so much more that it
// gets a fifth of the replicates.
func calibrate(l *lab.Lab, s experiments.Study, along ...strata.Criterion) (lab.Rates, error) {
	var changed []strata.Criterion
	for _, c := range along {
		changed = append(changed, strata.Split{Of: c}, strata.Pooled{Of: c})
	}
	own, errOwn := l.Calibrate(s, along, tests.Pearson{}, tests.Step{}, tests.Exchange{}, tests.Exchange{Contrasts: 2})
	others, errOthers := l.Calibrate(s, changed, tests.Pearson{})
	s.Replicates /= 5
	swapped, errSwapped := l.Calibrate(s, along, tests.Swap{Test: tests.Pearson{}})
	return slices.Concat(own, others, swapped), cmp.Or(errOwn, errOthers, errSwapped)
}

// rate finds the remedy's row among those of calibrate.
func (r remedy) rate(rates lab.Rates, flaw sim.Flaw, cases int, c strata.Criterion) results.Rate {
	if r.along != nil {
		c = r.along(c)
	}
	return rates.Of(flaw, cases, c, r.test)
}

// sizeOfEach measures each remedy's size along four criteria, beside that of Pearson's test alone.
func sizeOfEach(l *lab.Lab) error {
	// With fewer cases the step test's excess, which is about 2/N, would show.
	const cases = 2000
	s := lab.StudyOf(baseModel(cases))
	s.Replicates, s.Swaps = l.Size(2000, 300), 19
	f := l.Figure(results.Figure{Figure: "size", Kind: results.Extension, Title: "Every remedy holds its size",
		XLabel: "remedy", YLabel: "rate of rejection", XScale: results.Named, Columns: 2, SharedY: true,
		Caption: "Perfect ensembles of 13 members, 2000 cases and two strata, with 95% intervals. Each panel's " +
			"title has the size of Pearson's test without a remedy. The step test cannot be formed along the mean " +
			"or the standard deviation."})
	criteria := []strata.Criterion{strata.Median(), strata.IQR(), strata.Mean{}, strata.SD{}}
	rates, err := calibrate(l, s, criteria...)
	if err != nil {
		return err
	}
	for _, c := range criteria {
		plain := rates.Of(sim.None{}, cases, c, tests.Pearson{})
		l.ClaimRate(lab.Claim{Text: fmt.Sprintf("Size of pearson along %v, without a remedy", c), Source: "Siegert §4",
			Kind: results.Extension, Relation: results.Above}, plain)
		panel := fmt.Sprintf("%v (no remedy: %.2f)", c, *plain.Rate)
		for i, r := range allRemedies {
			x := float64(i + 1)
			f.Series(panel, lab.LevelName, results.Guide).Named(r.name).Point(x, lab.Level)
			if strata.TraitsOf(c).Is != trait.Ordered && r.name == "step" {
				continue
			}
			rate := r.rate(rates, sim.None{}, cases, c)
			f.Series(panel, r.name, results.Points).Named(r.name).Add(x, rate.Rate, rate.RateLow, rate.RateHigh)
			l.ClaimRate(lab.Claim{Text: fmt.Sprintf("Size of %s along %v", r.name, c), Source: "Siegert §§6, 7",
				Kind: results.Extension, Relation: results.Equal}, rate)
		}
	}
	return nil
}

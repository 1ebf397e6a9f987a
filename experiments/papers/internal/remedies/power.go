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

// comparedCases is the length of the archives in which flaws are compared.
const comparedCases = 1000

func powerStudy(l *lab.Lab, along strata.Criterion, flaws ...sim.Flaw) experiments.Study {
	s := lab.StudyOf(baseModel(comparedCases))
	s.Flaws, s.Replicates, s.Swaps = flaws, l.Size(1000, 200), l.Size(99, 19)
	// A fixed cut lets theory give the histograms exactly.
	if along == strata.Median() {
		s.Cut = strata.At(0)
	}
	return s
}

func powerFigure(l *lab.Lab, f results.Figure) lab.Figure {
	f.Kind, f.YLabel, f.YScale = results.Extension, "rate of rejection", results.Unit
	f.Caption += fmt.Sprintf(" Ensembles have 13 members, and intervals are 95%%. The swap test makes %d swaps; "+
		"more would add a little power.", l.Size(99, 19))
	return l.Figure(f)
}

// powerByFlaw measures each remedy's power as five flaws grow.
func powerByFlaw(l *lab.Lab) error {
	f := powerFigure(l, results.Figure{Figure: "power", Title: "Power of the remedies against five flaws",
		XLabel: "size of the flaw", Columns: 3,
		Caption: "1000 cases in two strata. The step test ignores the plateaus' heights, and so most of a bias. " +
			"Pearson's test with swaps is blind to a weak signal, which flattens the step that it expects."})
	for _, p := range []struct {
		name  string
		along strata.Criterion
		sizes []float64
	}{
		{"bias", strata.Median(), []float64{0.05, 0.1, 0.15, 0.2}},
		{"gain", strata.Median(), []float64{0.2, 0.5, 0.75, 1, 1.25, 1.5, 1.8}},
		{"regime-bias", strata.Median(), []float64{0.1, 0.15, 0.2, 0.3}},
		{"spread", strata.Median(), []float64{0.85, 0.9, 1, 1.1, 1.2}},
		{"noise", strata.Median(), []float64{0.2, 0.3, 0.4}},
		{"spread", strata.IQR(), []float64{0.85, 0.9, 1, 1.1, 1.2}},
	} {
		panel := fmt.Sprintf("%s, along %v", p.name, p.along)
		f.Level(panel, lab.LevelName, lab.Level)
		var flaws []sim.Flaw
		for _, size := range p.sizes {
			flaw, err := sim.ParseFlaw(fmt.Sprintf("%s:%v", p.name, size))
			if err != nil {
				return err
			}
			flaws = append(flaws, flaw)
		}
		rates, err := calibrate(l, powerStudy(l, p.along, flaws...), p.along)
		if err != nil {
			return err
		}
		for i, flaw := range flaws {
			byName := map[string]results.Rate{}
			for _, r := range allRemedies {
				byName[r.name] = r.rate(rates, flaw, comparedCases, p.along)
				f.Rate(panel, r.name, p.sizes[i], byName[r.name])
			}
			if _, claimed := rankings[flaw.String()]; claimed && p.along == strata.Median() {
				if err := claimPower(l, flaw, byName); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// rankings says which remedy beats which, against the flaws that have claims. All are along the median.
var rankings = map[string][][2]string{
	"bias:0.15":       {{"exchange", "step"}},
	"gain:1.5":        {{"exchange", "step"}},
	"gain:0.5":        {{"exchange:2", "swap:pearson"}},
	"regime-bias:0.2": {{"exchange", "step"}},
	"spread:0.9":      nil,
}

// claimPower ranks the remedies, and holds the step test's power to that of the exact histograms.
func claimPower(l *lab.Lab, flaw sim.Flaw, rates map[string]results.Rate) error {
	add := func(c lab.Claim, format string, names ...any) {
		c.Text = fmt.Sprintf(format, names...) + fmt.Sprintf(" against %v, along the median", flaw)
		c.Source, c.Kind = "Siegert §§6, 7", results.Extension
		l.Claim(c)
	}
	for _, pair := range rankings[flaw.String()] {
		gap := lab.Rejected(rates[pair[0]]).Minus(lab.Rejected(rates[pair[1]]))
		add(lab.Claim{Predicted: new(0.0), Relation: results.Above, Simulated: gap},
			"Power of %s less that of %s", pair[0], pair[1])
	}
	s := powerStudy(l, strata.Median(), flaw)
	s.Strata, s.Tests, s.Engine = []strata.Criterion{strata.Median()}, []tests.Test{tests.Step{}}, experiments.Direct
	s.Replicates, s.Alpha = 50*s.Replicates, []float64{lab.Level}
	set, err := l.Predict(experiments.CalibrateCommand, s)
	if err != nil {
		return err
	}
	exact := lab.Rejected(set.Rates[0])
	power := lab.RejectedUnder(rates["step"], exact.Value)
	power.SE = power.Minus(exact).SE
	const note = "The prediction draws multinomial counts from the exact histograms, and its error is allowed for."
	add(lab.Claim{Predicted: &exact.Value, Simulated: power, Note: note}, "Power of step")
	againstLevel := func(relation results.Relation, remedy string) lab.Claim {
		return lab.Claim{Predicted: new(lab.Level), Relation: relation, Simulated: lab.Rejected(rates[remedy])}
	}
	if flaw == sim.Gain(0.5) {
		add(againstLevel(results.AtMost, "swap:pearson"), "swap:pearson has no power")
	}
	if flaw == sim.Gain(1.5) {
		for _, r := range allRemedies[1:] {
			add(againstLevel(results.Above, r.name), "Power of %s", r.name)
		}
	}
	return nil
}

// powerByCases measures each remedy's power as the archive grows.
func powerByCases(l *lab.Lab) error {
	f := powerFigure(l, results.Figure{Figure: "power-by-cases",
		Title: "Power of the remedies against the length of the archive", XLabel: "cases N", XScale: results.Log,
		Caption: "The forecast signal is 1.4 times the true one, and the strata are along the median."})
	f.Level("", lab.LevelName, lab.Level)
	s := powerStudy(l, strata.Median(), sim.Gain(1.4))
	s.Cases = []int{250, 500, 1000, 2000, 4000}
	rates, err := calibrate(l, s, strata.Median())
	if err != nil {
		return err
	}
	for _, cases := range s.Cases {
		for _, r := range allRemedies {
			f.Rate("", r.name, float64(cases), r.rate(rates, s.Flaws[0], cases, strata.Median()))
		}
	}
	return nil
}

package papers

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// remediesCases is the length of the archives in which flaws are compared.
const remediesCases = 1000

// A remediesTrial is one flaw along one criterion.
type remediesTrial struct {
	flaw  sim.Flaw
	along strata.Criterion
	cases int
}

func (t remediesTrial) study(l *lab) experiments.Study {
	s := remediesStudy(t.flaw, t.cases)
	s.Replicates, s.Swaps = l.size(1000, 200), l.size(99, 19)
	// A fixed cut lets theory give the histograms exactly.
	if t.along == strata.Median() {
		s.Cut = strata.At(0)
	}
	return s
}

// draw adds each remedy's power to a panel, and returns them by name.
func (t remediesTrial) draw(l *lab, f figure, panel string, x float64) (map[string]results.Rate, error) {
	rates := map[string]results.Rate{}
	for _, r := range remediesAll {
		rate, err := r.rate(l, t.study(l), t.along)
		if err != nil {
			return nil, err
		}
		rates[r.name] = rate
		f.rate(panel, r.name, x, rate)
	}
	return rates, nil
}

func remediesPowerFigure(l *lab, f results.Figure) figure {
	f.Kind, f.YLabel, f.YScale = results.Extension, "rate of rejection", results.Unit
	f.Caption += fmt.Sprintf(" Ensembles have 13 members, and intervals are 95%%. The swap test makes %d swaps; more would add a little power.", l.size(99, 19))
	return l.figure(f)
}

func remediesByFlaw(l *lab) error {
	f := remediesPowerFigure(l, results.Figure{Figure: "power", Title: "Power of the remedies against five flaws", XLabel: "size of the flaw", Columns: 3,
		Caption: "1000 cases in two strata. The step test ignores the plateaus' heights, and so most of a bias. Pearson's test with swaps " +
			"is blind to a weak signal, which flattens the step that it expects."})
	for _, p := range []struct {
		name  string
		flaw  func(float64) sim.Flaw
		along strata.Criterion
		sizes []float64
	}{
		{"bias", func(x float64) sim.Flaw { return sim.Bias(x) }, strata.Median(), []float64{0.05, 0.1, 0.15, 0.2}},
		{"gain", func(x float64) sim.Flaw { return sim.Gain(x) }, strata.Median(), []float64{0.2, 0.5, 0.75, 1, 1.25, 1.5, 1.8}},
		{"regime-bias", func(x float64) sim.Flaw { return sim.RegimeBias(x) }, strata.Median(), []float64{0.1, 0.15, 0.2, 0.3}},
		{"spread", func(x float64) sim.Flaw { return sim.Spread(x) }, strata.Median(), []float64{0.85, 0.9, 1, 1.1, 1.2}},
		{"noise", func(x float64) sim.Flaw { return sim.Noise(x) }, strata.Median(), []float64{0.2, 0.3, 0.4}},
		{"spread", func(x float64) sim.Flaw { return sim.Spread(x) }, strata.IQR(), []float64{0.85, 0.9, 1, 1.1, 1.2}},
	} {
		panel := fmt.Sprintf("%s, along %v", p.name, p.along)
		f.level(panel, nominalName, nominal)
		for _, size := range p.sizes {
			t := remediesTrial{p.flaw(size), p.along, remediesCases}
			rates, err := t.draw(l, f, panel, size)
			if err == nil && p.along == strata.Median() {
				err = t.claims(l, rates)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// remediesRankings says which remedy beats which, against the flaws that have claims. All are along the median.
var remediesRankings = map[string][][2]string{
	"bias:0.15":       {{"exchange", "step"}},
	"gain:1.5":        {{"exchange", "step"}},
	"gain:0.5":        {{"exchange:2", "swap:pearson"}},
	"regime-bias:0.2": {{"exchange", "step"}},
	"spread:0.9":      nil,
}

func (t remediesTrial) claims(l *lab, rates map[string]results.Rate) error {
	add := func(c claim, format string, names ...any) {
		c.text, c.source, c.kind = fmt.Sprintf(format, names...)+fmt.Sprintf(" against %v, along the median", t.flaw), "Siegert §§6, 7", results.Extension
		l.claim(c)
	}
	pairs, chosen := remediesRankings[t.flaw.String()]
	if !chosen {
		return nil
	}
	for _, pair := range pairs {
		add(claim{predicted: new(0.0), relation: results.Above, simulated: rejected(rates[pair[0]]).minus(rejected(rates[pair[1]]))},
			"Power of %s less that of %s", pair[0], pair[1])
	}
	s := t.study(l)
	s.Strata, s.Tests, s.Engine = []strata.Criterion{t.along}, []tests.Test{tests.Step{}}, experiments.Direct
	s.Replicates, s.Alpha = 50*s.Replicates, []float64{nominal}
	set, err := l.predict(experiments.CalibrateCommand, s)
	if err != nil {
		return err
	}
	exact := rejected(set.Rates[0])
	power := rejectedUnder(rates["step"], exact.value)
	power.se = power.minus(exact).se
	add(claim{predicted: &exact.value, simulated: power, note: "The prediction draws multinomial counts from the exact histograms, and its error is allowed for."}, "Power of step")
	if t.flaw == sim.Gain(0.5) {
		add(claim{predicted: new(nominal), relation: results.AtMost, simulated: rejected(rates["swap:pearson"])}, "swap:pearson has no power")
	}
	if t.flaw == sim.Gain(1.5) {
		for _, r := range remediesAll[1:] {
			add(claim{predicted: new(nominal), relation: results.Above, simulated: rejected(rates[r.name])}, "Power of %s", r.name)
		}
	}
	return nil
}

func remediesByCases(l *lab) error {
	f := remediesPowerFigure(l, results.Figure{Figure: "power-by-cases", Title: "Power of the remedies against the length of the archive",
		XLabel: "cases N", XScale: results.Log, Caption: "The forecast signal is 1.4 times the true one, and the strata are along the median."})
	f.level("", nominalName, nominal)
	for _, cases := range []int{250, 500, 1000, 2000, 4000} {
		if _, err := (remediesTrial{sim.Gain(1.4), strata.Median(), cases}).draw(l, f, "", float64(cases)); err != nil {
			return err
		}
	}
	return nil
}

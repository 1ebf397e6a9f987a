package toth2003

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// densities draws what the schematic Fig. 7.1 sketches. The cases are measured from their forecast, which makes all
// forecasts one.
func densities(l *lab.Lab) error {
	const reach, classes, width = 4, 20, 0.4
	var normal theory.Normal
	f := l.Figure(results.Figure{Figure: "fig7-1", Kind: results.Analogue,
		Title: "Analogue of Fig. 7.1: forecast and outcome",
		Caption: "Verifications after a reliable forecast have its density. After one that is too low and too " +
			"narrow they do not. Points have 95% intervals.", XLabel: "verification, standardised by the forecast",
		YLabel: "density"})
	f.Series("", "forecast", results.Line).Curve(floats.Span(make([]float64, 81), -reach, reach), normal.Density)
	for _, c := range []struct {
		name         string
		bias, spread float64
	}{{"reliable", 0, 1}, {"unreliable", -0.8, 0.8}} {
		counts, inside, n := make([]float64, classes), 0.0, l.Size(200_000, 20_000)
		model := sim.Model{World: worldAt(5), Family: sim.Normal{},
			Flaw: sim.Combined{sim.Bias(c.bias), sim.Spread(c.spread)}, Members: 1, Cases: n}
		err := l.Read(model, 1, func(b *archive.Block) {
			for i, y := range b.Obs() {
				z := (y - b.ForecastMean[i]) / b.ForecastSD[i]
				inside += lab.OneIf(math.Abs(z) < 1)
				if class := int(math.Floor((z + reach) / width)); 0 <= class && class < classes {
					counts[class]++
				}
			}
		})
		if err != nil {
			return err
		}
		for i, count := range counts {
			density := lab.Share(count, float64(n)).Times(1 / width)
			f.Series("", c.name, results.Points).Share((float64(i)+0.5)*width-reach, density)
		}
		p := normal.CDF(c.bias+c.spread) - normal.CDF(c.bias-c.spread)
		l.Claim(lab.Claim{Text: "Share of verifications within one standard deviation of the " + c.name + " forecast",
			Source: "Fig. 7.1", Kind: results.Analogue, Predicted: &p,
			Simulated: lab.ShareUnder(inside, float64(n), p)})
	}
	return nil
}

// operationalSystem follows one system over 15 days.
func operationalSystem(l *lab.Lab) error {
	const marks = " Lines are exact; points have 95% intervals."
	overDays := func(number int, title, caption, y string) lab.Figure {
		return l.Figure(results.Figure{Figure: fmt.Sprint("fig7-", number), Kind: results.Analogue,
			Title: fmt.Sprintf("Analogue of Fig. 7.%d: %s", number, title), Caption: caption + marks,
			XLabel: "lead time (days)", YLabel: y})
	}
	information := overDays(5, "information content", "Ten members and ten equally likely classes. Calibrated "+
		"forecasts, made by regression on the ensemble mean, lose nearly all their information. Counted members "+
		"keep some that is only noise and overconfidence.", "information content")
	errors := overDays(6, "error and spread", "Ten members whose spread is too large at first and too small after "+
		"day 3. Their mean beats the control once that has drifted from the centre.", "root mean square, over the "+
		"climate's")
	likelihood := overDays(7, "equal likelihood", "One control, near the centre, and 22 perturbed members. The "+
		"control is nearest too often while the spread is too large, and too seldom once it is too small. There is "+
		"no counterpart of the chapter's second, finer control.", "share of cases in which it is nearest")
	ranks := l.Figure(results.Figure{Figure: "fig7-8", Kind: results.Analogue,
		Title: "Analogue of Fig. 7.8: rank histograms", Columns: 2, SharedY: true,
		Caption: "The ten members of Fig. 7.6. Too much spread makes a dome, too little a U, and a bias a slope. " +
			"Bands hold 95% of archives.", XLabel: "rank", YLabel: "frequency"})
	for day := 1; day <= 15; day++ {
		s := systemAt(day)
		t, err := s.draw(l, l.Size(600_000, 60_000))
		if err != nil {
			return err
		}
		// show draws a value on its curve, and claims it on some days.
		show := func(f lab.Figure, name, text string, exact float64, simulated lab.Estimate, days ...int) {
			f.Compare("", name, float64(day), exact, simulated)
			if slices.Contains(days, day) {
				l.Claim(lab.Claim{Text: fmt.Sprintf("Day %d: %s", day, text),
					Source: "Fig. 7." + f.Name[len("fig7-"):], Kind: results.Analogue, Predicted: &exact,
					Simulated: simulated})
			}
		}
		counted, calibrated := s.information()
		show(information, "calibrated", "information content of calibrated forecasts",
			calibrated, t.calibrated.Estimate(), 1, 15)
		show(information, "counted", "information content of ten counted members", counted, t.counted.Estimate(), 15)
		for i, name := range squareNames {
			claimedDays := [][]int{{10}, {1, 10}, nil, {1, 10}}[i]
			show(errors, name, name, math.Sqrt(s.squares()[i]), rootMean(t.squares[i]), claimedDays...)
		}
		p, n := s.controlNearest(), t.ranks.Cases()
		control, other := lab.ShareUnder(t.controlNearest, n, p), lab.Share(n-t.controlNearest, n)
		show(likelihood, "control", "share of cases in which the control is nearest", p, control, 1, 10)
		show(likelihood, "a perturbed member", "", (1-p)/(allMembers-1), other.Times(1.0/(allMembers-1)))
		if shape, shown := map[int]string{1: "a dome", 3: "flat", 5: "a U", 15: "sloped"}[day]; shown {
			ranks.Histogram(dayName(day), "simulated", "theory", t.ranks)
			l.ClaimFit(lab.Claim{Text: fmt.Sprintf("Day %d: the rank histogram is %s, as predicted", day, shape),
				Source: "Fig. 7.8", Kind: results.Analogue}, t.ranks)
		}
		if day == 5 {
			_, outside := shareOutside(t.ranks)
			l.Claim(lab.Claim{Text: "Day 5: too little spread leaves over 2/11 of verifications outside",
				Source: "§7.6.3", Kind: results.Analogue,
				Note: "One sentence of the section pairs a U with too much variance, and a dome with too little. It " +
					"is the other way round, as the next sentence has it.", Predicted: new(2.0 / (subsetMembers + 1)),
				Relation: results.Above, Stated: results.Below, Simulated: outside})
		}
	}
	likelihood.Level("", "chance", 1.0/allMembers)
	return nil
}

// perfectEnsemble checks what section 7.6 says of a perfect ensemble.
func perfectEnsemble(l *lab.Lab) error {
	t, err := system{day: 5, spread: 1, control: 1}.draw(l, l.Size(1_000_000, 100_000))
	if err != nil {
		return err
	}
	// A normal ensemble's mean and variance are independent.
	miss, variance := t.squares[meanError].Estimate(), t.squares[memberVariance].Estimate()
	ratio := miss.Value / variance.Value
	l.Claim(lab.Claim{Text: "Ten perfect members: squared error of the mean over the variance", Source: "§7.6.1",
		Kind: results.Reproduction,
		Note: "The chapter has error equal to spread, which is the limit for many members. For K members the ratio " +
			"of their squares is (K + 1)/K.", Published: lab.Implied(1, 0.005), Predicted: new(1 + 1.0/subsetMembers),
		Simulated: lab.Estimate{Value: ratio, SE: ratio * math.Hypot(miss.SE/miss.Value, variance.SE/variance.Value)}})
	l.Claim(lab.Claim{Text: "23 perfect members: share of cases in which the first is nearest", Source: "Fig. 7.7",
		Kind: results.Reproduction, Published: lab.Printed(0.0435, 0.00005), Predicted: new(1.0 / allMembers),
		Simulated: lab.ShareUnder(t.controlNearest, t.ranks.Cases(), 1.0/allMembers)})
	return nil
}

// timeConsistency ranks today's first member among yesterday's ensemble.
// A case's rank rests on its own step of the series alone, so the ranks are independent.
func timeConsistency(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "time-consistency", Kind: results.Extension, Title: "Time consistency",
		Columns: 2, SharedY: true,
		Caption: "The rank of a member among the ten issued a step earlier for the same time, in the world " +
			"ar1:0.8:2. Ensembles whose centres jump about make a U. Bands hold 95% of perfect archives.",
		XLabel: "rank among the earlier members", YLabel: "frequency"})
	for _, c := range []struct {
		name     string
		flaw     sim.Flaw
		relation results.Relation
	}{{"perfect", nil, results.Equal}, {"jumpy", sim.Noise(0.5), results.Above}} {
		sampler, err := l.Sampler(sim.Model{World: sim.AR1{A: 0.8, Lead: 2}, Family: sim.Normal{}, Flaw: c.flaw,
			Members: subsetMembers, Cases: l.Size(300_000, 30_000)})
		if err != nil {
			return err
		}
		h := lab.Uniform(subsetMembers + 1)
		var now, before archive.Block
		for i := 0; i < sampler.Layout().Blocks() && l.Ctx.Err() == nil; i++ {
			sampler.Archive(1).Fill(&now, i)
			sampler.Earlier(1).Fill(&before, i)
			for n := range now.Len() {
				rank := 0
				for m := range subsetMembers {
					rank += int(lab.OneIf(before.Members().At(m, n) < now.Members().At(0, n)))
				}
				h.Counts[rank]++
			}
		}
		f.Histogram(c.name, "simulated", "uniform", h)
		l.ClaimFit(lab.Claim{Text: "Time-consistency ranks " + lab.AreOrNot(c.relation) + " uniform: " + c.name,
			Source: "§7.6.5", Kind: results.Extension, Relation: c.relation}, h)
	}
	return l.Ctx.Err()
}

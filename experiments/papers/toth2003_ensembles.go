package papers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// tothDensities draws what the schematic Fig. 7.1 sketches. The cases are measured from their forecast, which makes all forecasts one.
func tothDensities(l *lab) error {
	const reach, classes, width = 4, 20, 0.4
	var normal theory.Normal
	f := l.figure(results.Figure{
		Figure: "fig7-1", Kind: results.Analogue, Title: "Analogue of Fig. 7.1: forecast and outcome",
		Caption: "Verifications after a reliable forecast have its density. After one that is too low and too narrow they do not. Points have 95% intervals.",
		XLabel:  "verification, standardised by the forecast", YLabel: "density",
	})
	for _, x := range floats.Span(make([]float64, 81), -reach, reach) {
		f.series("", "forecast", results.Line).point(x, normal.Density(x))
	}
	for _, c := range []struct {
		name         string
		bias, spread float64
	}{{"reliable", 0, 1}, {"unreliable", -0.8, 0.8}} {
		counts, inside, n := make([]float64, classes), 0.0, l.size(200_000, 20_000)
		model := sim.Model{World: tothWorld(5), Family: sim.Normal{}, Flaw: sim.Combined{sim.Bias(c.bias), sim.Spread(c.spread)}, Members: 1, Cases: n}
		err := l.read(model, 1, func(b *archive.Block) {
			for i, y := range b.Obs() {
				z := (y - b.ForecastMean[i]) / b.ForecastSD[i]
				inside += oneIf(math.Abs(z) < 1)
				if class := int(math.Floor((z + reach) / width)); 0 <= class && class < classes {
					counts[class]++
				}
			}
		})
		if err != nil {
			return err
		}
		for i, count := range counts {
			f.series("", c.name, results.Points).share((float64(i)+0.5)*width-reach, share(count, float64(n)).times(1/width))
		}
		p := normal.CDF(c.bias+c.spread) - normal.CDF(c.bias-c.spread)
		l.claim(claim{
			text: "Share of verifications within one standard deviation of the " + c.name + " forecast", source: "Fig. 7.1", kind: results.Analogue,
			predicted: &p, simulated: shareUnder(inside, float64(n), p),
		})
	}
	return nil
}

// tothEnsembles follows one system over 15 days.
func tothEnsembles(l *lab) error {
	const marks = " Lines are exact; points have 95% intervals."
	overDays := func(number int, title, caption, y string) figure {
		return l.figure(results.Figure{
			Figure: fmt.Sprint("fig7-", number), Kind: results.Analogue, Title: fmt.Sprintf("Analogue of Fig. 7.%d: %s", number, title),
			Caption: caption + marks, XLabel: "lead time (days)", YLabel: y,
		})
	}
	information := overDays(5, "information content", "Ten members and ten equally likely classes. Calibrated forecasts, made by regression on the ensemble mean, "+
		"lose nearly all their information. Counted members keep some that is only noise and overconfidence.", "information content")
	errors := overDays(6, "error and spread", "Ten members whose spread is too large at first and too small after day 3. "+
		"Their mean beats the control once that has drifted from the centre.", "root mean square, over the climate's")
	likelihood := overDays(7, "equal likelihood", "One control, near the centre, and 22 perturbed members. The control is nearest too often while the spread is "+
		"too large, and too seldom once it is too small. There is no counterpart of the chapter's second, finer control.", "share of cases in which it is nearest")
	ranks := l.figure(results.Figure{
		Figure: "fig7-8", Kind: results.Analogue, Title: "Analogue of Fig. 7.8: rank histograms", Columns: 2, SharedY: true,
		Caption: "The ten members of Fig. 7.6. Too much spread makes a dome, too little a U, and a bias a slope. Bands hold 95% of archives.",
		XLabel:  "rank", YLabel: "frequency",
	})
	for day := 1; day <= 15; day++ {
		s := tothOperational(day)
		t, err := s.draw(l, l.size(600_000, 60_000))
		if err != nil {
			return err
		}
		// show draws a value on its curve, and claims it on some days.
		show := func(f figure, name, text string, exact float64, simulated estimate, days ...int) {
			f.series("", name, results.Line).point(float64(day), exact)
			f.series("", name, results.Points).estimate(float64(day), simulated)
			if slices.Contains(days, day) {
				l.claim(claim{text: fmt.Sprintf("Day %d: %s", day, text), source: "Fig. 7." + f.name[len("fig7-"):], kind: results.Analogue, predicted: &exact, simulated: simulated})
			}
		}
		counted, calibrated := s.information()
		show(information, "calibrated", "information content of calibrated forecasts", calibrated, t.calibrated.estimate(), 1, 15)
		show(information, "counted", "information content of ten counted members", counted, t.counted.estimate(), 15)
		for i, name := range []string{"error of the control", "error of the ensemble mean", "error of the climate mean", "spread"} {
			show(errors, name, name, math.Sqrt(s.squares()[i]), tothRoot(t.squares[i]), [][]int{{10}, {1, 10}, nil, {1, 10}}[i]...)
		}
		p, n := s.controlNearest(), t.ranks.cases()
		show(likelihood, "control", "share of cases in which the control is nearest", p, shareUnder(t.controlNearest, n, p), 1, 10)
		show(likelihood, "a perturbed member", "", (1-p)/(tothMembers-1), share(n-t.controlNearest, n).times(1.0/(tothMembers-1)))
		if shape, shown := map[int]string{1: "a dome", 3: "flat", 5: "a U", 15: "sloped"}[day]; shown {
			ranks.histogram(tothDay(day), "simulated", "theory", t.ranks)
			l.claimFit(claim{text: fmt.Sprintf("Day %d: the rank histogram is %s, as predicted", day, shape), source: "Fig. 7.8", kind: results.Analogue}, t.ranks)
		}
		if day == 5 {
			_, outside := tothOutside(t.ranks)
			l.claim(claim{
				text: "Day 5: too little spread leaves over 2/11 of verifications outside", source: "§7.6.3", kind: results.Analogue,
				note:      "One sentence of the section pairs a U with too much variance, and a dome with too little. It is the other way round, as the next sentence has it.",
				predicted: new(2.0 / (tothSubset + 1)), relation: results.Above, stated: results.Below, simulated: outside,
			})
		}
	}
	likelihood.level("", "chance", 1.0/tothMembers)
	return nil
}

// tothPerfect checks what section 7.6 says of a perfect ensemble.
func tothPerfect(l *lab) error {
	t, err := tothSystem{day: 5, spread: 1, control: 1}.draw(l, l.size(1_000_000, 100_000))
	if err != nil {
		return err
	}
	// A normal ensemble's mean and variance are independent.
	miss, variance := t.squares[tothMeanError].estimate(), t.squares[tothVariance].estimate()
	ratio := miss.value / variance.value
	l.claim(claim{
		text: "Ten perfect members: squared error of the mean over the variance", source: "§7.6.1", kind: results.Reproduction,
		note:      "The chapter has error equal to spread, which is the limit for many members. For K members the ratio of their squares is (K + 1)/K.",
		published: &printed{1, 0.005}, implied: true, predicted: new(1 + 1.0/tothSubset),
		simulated: estimate{ratio, ratio * math.Hypot(miss.se/miss.value, variance.se/variance.value)},
	})
	l.claim(claim{
		text: "23 perfect members: share of cases in which the first is nearest", source: "Fig. 7.7", kind: results.Reproduction,
		published: &printed{0.0435, 0.00005}, predicted: new(1.0 / tothMembers), simulated: shareUnder(t.controlNearest, t.ranks.cases(), 1.0/tothMembers),
	})
	return nil
}

// tothTimeConsistency ranks today's first member among yesterday's ensemble.
// A case's rank rests on its own step of the series alone, so the ranks are independent.
func tothTimeConsistency(l *lab) error {
	f := l.figure(results.Figure{
		Figure: "time-consistency", Kind: results.Extension, Title: "Time consistency", Columns: 2, SharedY: true,
		Caption: "The rank of a member among the ten issued a step earlier for the same time, in the world ar1:0.8:2. " +
			"Ensembles whose centres jump about make a U. Bands hold 95% of perfect archives.",
		XLabel: "rank among the earlier members", YLabel: "frequency",
	})
	for _, c := range []struct {
		name     string
		flaw     sim.Flaw
		relation results.Relation
	}{{"perfect", nil, results.Equal}, {"jumpy", sim.Noise(0.5), results.Above}} {
		sampler, err := l.sampler(sim.Model{World: sim.AR1{A: 0.8, Lead: 2}, Family: sim.Normal{}, Flaw: c.flaw, Members: tothSubset, Cases: l.size(300_000, 30_000)})
		if err != nil {
			return err
		}
		h := flatly([]histogram{{counts: make([]float64, tothSubset+1)}})[0]
		var now, before archive.Block
		for i := 0; i < sampler.Layout().Blocks() && l.ctx.Err() == nil; i++ {
			sampler.Archive(1).Fill(&now, i)
			sampler.Earlier(1).Fill(&before, i)
			for n := range now.Len() {
				rank := 0
				for m := range tothSubset {
					rank += int(oneIf(before.Members().At(m, n) < now.Members().At(0, n)))
				}
				h.counts[rank]++
			}
		}
		f.histogram(c.name, "simulated", "uniform", h)
		l.claimFit(claim{text: "Time-consistency ranks " + areOrNot(c.relation) + " uniform: " + c.name, source: "§7.6.5", kind: results.Extension, relation: c.relation}, h)
	}
	return l.ctx.Err()
}

package papers

import (
	"cmp"
	"fmt"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/theory"
)

// tothFig2 has the 16 members and the base rate of Fig. 7.2, and about its Brier score at a spread of 0.5.
func tothFig2(spread float64) tothEvent {
	return tothEvent{tothWorld(3), 16, spread, theory.Normal{}.Quantile(1 - 0.714)}
}

const tothFig2Cases = 16_380

func tothReliability(l *lab) error {
	f := l.figure(results.Figure{
		Figure: "fig7-2", Kind: results.Analogue, Title: "Analogue of Fig. 7.2: reliability and sharpness", Columns: 2,
		Caption: "16 members, 16,380 cases and a base rate of 0.714. Lines are exact; points have 95% intervals. An ensemble with half the right spread " +
			"is overconfident. So, a little, is a perfect one that is verified against a further draw, which is our extension: " +
			"that comes from counting few members, and stays however long the archive.",
		XLabel: "forecast probability", YLabel: "frequency of the event, or of the forecast", XScale: results.Unit, YScale: results.Unit,
	})
	var trials []eventTrial
	for i, name := range []string{"too narrow", "perfect"} {
		event := tothFig2([]float64{0.5, 1}[i])
		shown, errShown := event.count(l, tothFig2Cases)
		long, errLong := event.trial(l, l.size(10_000_000, 1_000_000))
		if err := cmp.Or(errShown, errLong); err != nil {
			return err
		}
		trials = append(trials, long)
		for j := range event.members + 1 {
			q := shown.probability(j)
			f.series("reliability", name, results.Line).point(q, long.law.frequency(j))
			if shown.cases(j) > 0 {
				f.series("reliability", name, results.Points).share(q, shown.observed(j))
			}
			f.series("sharpness", name, results.Line).point(q, long.law.cases(j))
			f.series("sharpness", name, results.Points).share(q, share(shown.cases(j), tothFig2Cases))
		}
	}
	f.diagonal("reliability")
	f.level("reliability", "base rate", trials[0].law.baseRate())
	for _, m := range []struct {
		name      string
		published float64
		measure   func(eventTable) float64
	}{
		{"Brier score", 0.066, eventTable.brier}, {"Brier skill score", 0.677, eventTable.skill},
		{"B_rel", 0.027, eventTable.reliability}, {"B_res", 0.296, eventTable.resolution},
		{"share of forecasts that are 0 or 1", 0.9, eventTable.certain},
	} {
		trials[0].claim(l, claim{text: "16 members, too narrow: " + m.name, source: "Fig. 7.2", kind: results.Analogue, published: &printed{value: m.published}}, m.measure)
	}
	trials[1].claim(l, claim{
		text: "16 perfect members: frequency of the event when none forecasts it", source: "Fig. 7.2", kind: results.Extension,
		note: "The chapter's perfect curve takes one of the counted members as the observation, and rightly lies on the diagonal. " +
			"Here the observation is a further draw, as a real one is, and the curve is flatter.",
	}, func(t eventTable) float64 { return t.frequency(0) })
	return tothScorer(l)
}

// tothScorer holds the lab's scorer to the chapter's equations, on the archive of Fig. 7.2.
func tothScorer(l *lab) error {
	event := tothFig2(0.5)
	cuts := []float64{event.threshold, 0, 1}
	report, err := tothVerify(l, event.model(tothFig2Cases), scores.Options{Threshold: &event.threshold, Categories: cuts})
	if err != nil {
		return err
	}
	var (
		tables []eventTable
		brier  average
	)
	for _, event.threshold = range cuts {
		table, err := event.count(l, tothFig2Cases)
		if err != nil {
			return err
		}
		tables = append(tables, table)
		brier.add(table.brier())
	}
	l.claim(claim{
		text: "The Brier skill score is 1 − B_rel − B_res", source: "Eq. 7.10", kind: results.Reproduction,
		predicted: new(1 - tables[0].reliability() - report.score("brier_skill_resolution").value), simulated: estimate{value: report.score("brier_skill").value},
	})
	l.claim(claim{
		text: "The chapter's RPS is the mean of the thresholds' Brier scores", source: "Eq. 7.15", kind: results.Reproduction,
		note:      "It is rps_normalised here. The score rps is their sum, as in other tools.",
		predicted: &brier.mean, simulated: estimate{value: report.score("rps_normalised").value},
	})
	return nil
}

// tothSkill follows 50 members that are a little too narrow over ten days.
func tothSkill(l *lab) error {
	skill := l.figure(results.Figure{
		Figure: "fig7-3", Kind: results.Analogue, Title: "Analogue of Fig. 7.3: Brier skill and its two parts",
		Caption: "50 members with 0.7 of the right spread, and an event with a base rate of 0.3. Skill is lost through resolution (B_res, best at 0), " +
			"while reliability (B_rel, best at 0) stays small. Lines are exact; points have 95% intervals.",
		XLabel: "lead time (days)", YLabel: "score",
	})
	roc := l.figure(results.Figure{
		Figure: "fig7-4", Kind: results.Analogue, Title: "Analogue of Fig. 7.4: ROC curves",
		Caption: "The forecasts of Fig. 7.3. Lines are exact. Points are simulated, for every seventh number of members, with 95% intervals for the hit rate.",
		XLabel:  "false alarm rate", YLabel: "hit rate", XScale: results.Unit, YScale: results.Unit,
	})
	names := []string{"Brier skill score", "B_rel", "B_res"}
	areas := map[int]float64{2: 0.98, 4: 0.95, 6: 0.92, 8: 0.87}
	for day := 1; day <= 10; day++ {
		trial, err := tothEvent{tothWorld(day), 50, 0.7, theory.Normal{}.Quantile(0.7)}.trial(l, l.size(4_000_000, 800_000))
		if err != nil {
			return err
		}
		for i, measure := range []func(eventTable) float64{eventTable.skill, eventTable.reliability, eventTable.resolution} {
			predicted, simulated := trial.measure(measure)
			skill.series("", names[i], results.Line).point(float64(day), *predicted)
			skill.series("", names[i], results.Points).estimate(float64(day), simulated)
			if day == 2 || day == 10 {
				l.claim(claim{text: fmt.Sprintf("50 members, day %d: %s", day, names[i]), source: "Fig. 7.3", kind: results.Analogue, predicted: predicted, simulated: simulated})
			}
		}
		if published, shown := areas[day]; shown {
			trial.claim(l, claim{text: fmt.Sprintf("50 members, day %d: ROC area", day), source: "Fig. 7.4", kind: results.Analogue, published: &printed{value: published}}, eventTable.area)
			roc.roc("", tothDay(day), trial, 7)
		}
		if day == 8 {
			alarms, hits := trial.law.warned(5)
			trial.claim(l, claim{
				text: "50 members, day 8: hit rate at a probability of 0.1 or more", source: "Eq. 7.11", kind: results.Analogue,
				note:      "As printed, the equation divides by the share of warnings, s(p_t), and gives the share of them that come true. It should divide by the base rate.",
				published: &printed{hits / (alarms + hits), 0.0005}, implied: true,
			}, func(t eventTable) float64 { _, rate := t.roc(5); return rate })
		}
	}
	roc.diagonal("")
	return nil
}

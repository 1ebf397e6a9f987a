package toth2003

import (
	"cmp"
	"fmt"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// fig2Event has the 16 members and the base rate of Fig. 7.2, and about its Brier score at a spread of 0.5.
func fig2Event(spread float64) thresholdEvent {
	return thresholdEvent{worldAt(3), 16, spread, theory.Normal{}.Quantile(1 - 0.714)}
}

const fig2Cases = 16_380

// reliabilityDiagram draws an archive as long as that of Fig. 7.2, and checks its scores on a much longer one.
func reliabilityDiagram(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "fig7-2", Kind: results.Analogue,
		Title: "Analogue of Fig. 7.2: reliability and sharpness", Columns: 2,
		Caption: "16 members, 16,380 cases and a base rate of 0.714. Lines are exact; points have 95% intervals. An " +
			"ensemble with half the right spread is overconfident. So, a little, is a perfect one that is verified " +
			"against a further draw, which is our extension: that comes from counting few members, and stays " +
			"however long the archive.", XLabel: "forecast probability",
		YLabel: "frequency of the event, or of the forecast", XScale: results.Unit, YScale: results.Unit})
	var trials []lab.EventSample
	for i, name := range []string{"too narrow", "perfect"} {
		event := fig2Event([]float64{0.5, 1}[i])
		shown, errShown := event.count(l, fig2Cases)
		long, errLong := event.trial(l, l.Size(10_000_000, 1_000_000))
		if err := cmp.Or(errShown, errLong); err != nil {
			return err
		}
		trials = append(trials, long)
		for j := range event.members + 1 {
			q := shown.Probability(j)
			f.Series("reliability", name, results.Line).Point(q, long.Law.Frequency(j))
			if shown.Cases(j) > 0 {
				f.Series("reliability", name, results.Points).Share(q, shown.Observed(j))
			}
			f.Series("sharpness", name, results.Line).Point(q, long.Law.Cases(j))
			f.Series("sharpness", name, results.Points).Share(q, lab.Share(shown.Cases(j), fig2Cases))
		}
	}
	f.Diagonal("reliability")
	f.Level("reliability", "base rate", trials[0].Law.BaseRate())
	for _, m := range []struct {
		name      string
		published float64
		measure   func(lab.EventTable) float64
	}{
		{"Brier score", 0.066, lab.EventTable.Brier}, {"Brier skill score", 0.677, lab.EventTable.Skill},
		{"B_rel", 0.027, lab.EventTable.Reliability}, {"B_res", 0.296, lab.EventTable.Resolution},
		{"share of forecasts that are 0 or 1", 0.9, lab.EventTable.Certain},
	} {
		trials[0].Claim(l, lab.Claim{Text: "16 members, too narrow: " + m.name, Source: "Fig. 7.2",
			Kind: results.Analogue, Published: lab.Quoted(m.published)}, m.measure)
	}
	trials[1].Claim(l, lab.Claim{Text: "16 perfect members: frequency of the event when none forecasts it",
		Source: "Fig. 7.2", Kind: results.Extension,
		Note: "The chapter's perfect curve takes one of the counted members as the observation, and rightly lies on " +
			"the diagonal. Here the observation is a further draw, as a real one is, and the curve is flatter."},
		func(t lab.EventTable) float64 { return t.Frequency(0) })
	return scoreIdentities(l)
}

// scoreIdentities holds the lab's scorer to the chapter's equations, on the archive of Fig. 7.2.
func scoreIdentities(l *lab.Lab) error {
	event := fig2Event(0.5)
	cuts := []float64{event.threshold, 0, 1}
	report, err := event.score(l, fig2Cases, cuts)
	if err != nil {
		return err
	}
	var tables []lab.EventTable
	for _, event.threshold = range cuts {
		table, err := event.count(l, fig2Cases)
		if err != nil {
			return err
		}
		tables = append(tables, table)
	}
	brier := lab.MeanOver(tables, lab.EventTable.Brier)
	l.Claim(lab.Claim{Text: "The Brier skill score is 1 − B_rel − B_res", Source: "Eq. 7.10",
		Kind:      results.Reproduction,
		Predicted: new(1 - tables[0].Reliability() - report.score("brier_skill_resolution").Value),
		Simulated: lab.Estimate{Value: report.score("brier_skill").Value}})
	l.Claim(lab.Claim{Text: "The chapter's RPS is the mean of the thresholds' Brier scores", Source: "Eq. 7.15",
		Kind: results.Reproduction, Note: "It is rps_normalised here. The score rps is their sum, as in other tools.",
		Predicted: &brier.Value, Simulated: lab.Estimate{Value: report.score("rps_normalised").Value}})
	return nil
}

// skillByDay follows 50 members that are a little too narrow over ten days.
func skillByDay(l *lab.Lab) error {
	skill := l.Figure(results.Figure{Figure: "fig7-3", Kind: results.Analogue,
		Title: "Analogue of Fig. 7.3: Brier skill and its two parts",
		Caption: "50 members with 0.7 of the right spread, and an event with a base rate of 0.3. Skill is lost " +
			"through resolution (B_res, best at 0), while reliability (B_rel, best at 0) stays small. Lines are " +
			"exact; points have 95% intervals.", XLabel: "lead time (days)", YLabel: "score"})
	roc := l.Figure(results.Figure{Figure: "fig7-4", Kind: results.Analogue, Title: "Analogue of Fig. 7.4: ROC curves",
		Caption: "The forecasts of Fig. 7.3. Lines are exact. Points are simulated, for every seventh number of " +
			"members, with 95% intervals for the hit rate.", XLabel: "false alarm rate", YLabel: "hit rate",
		XScale: results.Unit, YScale: results.Unit})
	names := []string{"Brier skill score", "B_rel", "B_res"}
	measures := []func(lab.EventTable) float64{
		lab.EventTable.Skill, lab.EventTable.Reliability, lab.EventTable.Resolution}
	areas := map[int]float64{2: 0.98, 4: 0.95, 6: 0.92, 8: 0.87}
	for day := 1; day <= 10; day++ {
		event := thresholdEvent{worldAt(day), 50, 0.7, theory.Normal{}.Quantile(0.7)}
		trial, err := event.trial(l, l.Size(4_000_000, 800_000))
		if err != nil {
			return err
		}
		for i, measure := range measures {
			predicted, simulated := trial.Measure(measure)
			skill.Compare("", names[i], float64(day), *predicted, simulated)
			if day == 2 || day == 10 {
				l.Claim(lab.Claim{Text: fmt.Sprintf("50 members, day %d: %s", day, names[i]), Source: "Fig. 7.3",
					Kind: results.Analogue, Predicted: predicted, Simulated: simulated})
			}
		}
		if published, shown := areas[day]; shown {
			trial.Claim(l, lab.Claim{Text: fmt.Sprintf("50 members, day %d: ROC area", day), Source: "Fig. 7.4",
				Kind: results.Analogue, Published: lab.Quoted(published)}, lab.EventTable.Area)
			roc.ROC("", dayName(day), trial, 7)
		}
		if day == 8 {
			alarms, hits := trial.Law.Warned(5)
			trial.Claim(l, lab.Claim{Text: "50 members, day 8: hit rate at a probability of 0.1 or more",
				Source: "Eq. 7.11", Kind: results.Analogue,
				Note: "As printed, the equation divides by the share of warnings, s(p_t), and gives the share of " +
					"them that come true. It should divide by the base rate.",
				Published: lab.Implied(hits/(alarms+hits), 0.0005)},
				func(t lab.EventTable) float64 { _, rate := t.ROC(5); return rate })
		}
	}
	roc.Diagonal("")
	return nil
}

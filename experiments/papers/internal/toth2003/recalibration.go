package toth2003

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// relabel scores a table's cases anew with label(j) as their probability, knowing them only by that label.
func relabel(t lab.EventTable, label func(j int) float64) (d scoring.Decomposition, area float64, err error) {
	var (
		cells           []scoring.Cell
		labels, weights []float64
		events          []bool
	)
	for i, cases := range t {
		q := label(i / 2)
		c := slices.IndexFunc(cells, func(c scoring.Cell) bool { return c.Forecast[1] == q })
		if c < 0 {
			c = len(cells)
			cells = append(cells, scoring.Cell{Forecast: []float64{1 - q, q}, Outcomes: make([]float64, 2)})
		}
		cells[c].Outcomes[i%2] += cases
		labels, weights, events = append(labels, q), append(weights, cases), append(events, i%2 == 1)
	}
	stat.SortWeightedLabeled(labels, events, weights)
	hits, alarms, _ := stat.ROC(nil, labels, events, weights)
	for i := 1; i < len(alarms); i++ {
		// The curve has upright steps, which integrate.Trapezoidal does not allow.
		area += (alarms[i] - alarms[i-1]) * (hits[i] + hits[i-1]) / 2
	}
	d, err = scoring.Decompose(scoring.Brier{}, cells)
	return d, area, err
}

// recalibration relabels each forecast with the exact frequency that follows it, as an endless past would.
func recalibration(l *lab.Lab) error {
	event := fig2Event(0.4)
	event.world = worldAt(10)
	trial, err := event.trial(l, l.Size(1_000_000, 100_000))
	if err != nil {
		return err
	}
	counts, label := trial.Counts, trial.Law.Frequency
	before, areaBefore, errBefore := relabel(counts, counts.Probability)
	after, areaAfter, errAfter := relabel(counts, label)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return err
	}
	l.Claim(lab.Claim{Text: "Recalibration leaves an archive's resolution unchanged", Source: "§7.3.2",
		Kind: results.Reproduction, Predicted: new(before.Uncertainty - before.Recalibrated),
		Simulated: lab.Estimate{Value: after.Uncertainty - after.Recalibrated}})
	l.Claim(lab.Claim{Text: "Recalibration leaves an archive's ROC area unchanged", Source: "§7.3.3",
		Kind: results.Reproduction, Note: "This needs a reliability curve that rises, as the exact one does.",
		Predicted: &areaBefore, Simulated: lab.Estimate{Value: areaAfter}})
	_, gain := trial.Measure(func(t lab.EventTable) float64 { return t.Brier() - t.BrierOf(label) })
	l.Claim(lab.Claim{Text: "Recalibration lowers the Brier score by the exact reliability term", Source: "§7.3.2",
		Kind: results.Reproduction, Predicted: new(trial.Law.Reliability() * trial.Law.Uncertainty()),
		Simulated: lab.Estimate{Value: before.Score - after.Score, SE: gain.SE}})
	f := l.Figure(results.Figure{Figure: "recalibration", Kind: results.Extension,
		Title: "Recalibration mends reliability and nothing else", Columns: 2,
		Caption: "16 members with 0.4 of the right spread, at day 10. Relabelling moves each point of the " +
			"reliability curve sideways to the diagonal. The cases keep their groups and their order, so both " +
			"forecasts have the same resolution and ROC curve. Points have 95% intervals.",
		XLabel: "forecast probability, or false alarm rate", YLabel: "frequency of the event, or hit rate",
		XScale: results.Unit, YScale: results.Unit})
	for j := range event.members + 1 {
		if counts.Cases(j) > 0 {
			frequency := counts.Observed(j)
			f.Series("reliability", "as counted", results.Points).Share(counts.Probability(j), frequency)
			f.Series("reliability", "recalibrated", results.Points).Share(label(j), frequency)
		}
	}
	for j := event.members + 1; j >= 0; j-- {
		f.Series("ROC", "both", results.Line).Point(counts.ROC(j))
	}
	f.Diagonal("reliability")
	f.Diagonal("ROC")
	return nil
}

package papers

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory/scoring"
)

// tothRelabel scores a table's cases anew with label(j) as their probability, knowing them only by that label.
func tothRelabel(t eventTable, label func(j int) float64) (d scoring.Decomposition, area float64, err error) {
	var (
		cells           []scoring.Cell
		labels, weights []float64
		events          []bool
	)
	for i, cases := range t {
		q := label(i / 2)
		c := slices.IndexFunc(cells, func(c scoring.Cell) bool { return c.Forecast[1] == q })
		if c < 0 {
			c, cells = len(cells), append(cells, scoring.Cell{Forecast: []float64{1 - q, q}, Outcomes: make([]float64, 2)})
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

// tothRecalibration relabels each forecast with the exact frequency that follows it, as an endless past would.
func tothRecalibration(l *lab) error {
	event := tothFig2(0.4)
	event.world = tothWorld(10)
	trial, err := event.trial(l, l.size(1_000_000, 100_000))
	if err != nil {
		return err
	}
	counts, label := trial.counts, trial.law.frequency
	before, areaBefore, errBefore := tothRelabel(counts, counts.probability)
	after, areaAfter, errAfter := tothRelabel(counts, label)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return err
	}
	l.claim(claim{
		text: "Recalibration leaves an archive's resolution unchanged", source: "§7.3.2", kind: results.Reproduction,
		predicted: new(before.Uncertainty - before.Recalibrated), simulated: estimate{value: after.Uncertainty - after.Recalibrated},
	})
	l.claim(claim{
		text: "Recalibration leaves an archive's ROC area unchanged", source: "§7.3.3", kind: results.Reproduction,
		note: "This needs a reliability curve that rises, as the exact one does.", predicted: &areaBefore, simulated: estimate{value: areaAfter},
	})
	_, gain := trial.measure(func(t eventTable) float64 { return t.brier() - t.brierOf(label) })
	l.claim(claim{
		text: "Recalibration lowers the Brier score by the exact reliability term", source: "§7.3.2", kind: results.Reproduction,
		predicted: new(trial.law.reliability() * trial.law.uncertainty()), simulated: estimate{before.Score - after.Score, gain.se},
	})
	f := l.figure(results.Figure{
		Figure: "recalibration", Kind: results.Extension, Title: "Recalibration mends reliability and nothing else", Columns: 2,
		Caption: "16 members with 0.4 of the right spread, at day 10. Relabelling moves each point of the reliability curve sideways to the diagonal. " +
			"The cases keep their groups and their order, so both forecasts have the same resolution and ROC curve. Points have 95% intervals.",
		XLabel: "forecast probability, or false alarm rate", YLabel: "frequency of the event, or hit rate", XScale: results.Unit, YScale: results.Unit,
	})
	for j := range event.members + 1 {
		if counts.cases(j) > 0 {
			frequency := counts.observed(j)
			f.series("reliability", "as counted", results.Points).share(counts.probability(j), frequency)
			f.series("reliability", "recalibrated", results.Points).share(label(j), frequency)
		}
	}
	for j := event.members + 1; j >= 0; j-- {
		f.series("ROC", "both", results.Line).point(counts.roc(j))
	}
	f.diagonal("reliability")
	f.diagonal("ROC")
	return nil
}

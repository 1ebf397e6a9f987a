package papers

import (
	"math"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// siegertTables has a table for each of siegertGroups.
type siegertTables [5]eventTable

// siegertGroups are all cases, and strata along two medians. A twin is another ensemble from the same distribution.
// Its median says as much of the truth as the ensemble's own, and nothing of the members' sampling error.
var siegertGroups = [5]struct{ panel, name string }{
	{"unstratified", "all"}, {"twin's median", "low"}, {"twin's median", "high"}, {"own median", "low"}, {"own median", "high"},
}

func newSiegertTables(members int) (t siegertTables) {
	for i := range t {
		t[i] = make(eventTable, 2*(members+1))
	}
	return t
}

// add takes a case with the chances that the twin's median and its own are high.
func (t siegertTables) add(count, outcome int, twinHigh, ownHigh, weight float64) {
	for g, chance := range [...]float64{1, 1 - twinHigh, twinHigh, 1 - ownHigh, ownHigh} {
		t[g][2*count+outcome] += weight * chance
	}
}

// read adds the cases of a block whose halves are the ensemble and its twin. The event is a value above the threshold.
func (t siegertTables) read(b *archive.Block, threshold float64) {
	first, second := b.Halves()
	e, twin, median := first.Sorted(), second.Sorted(), (first.Layout.Members-1)/2
	for c, y := range b.Obs() {
		count := 0
		for count < e.Rows() && e.At(e.Rows()-1-count, c) > threshold {
			count++
		}
		t.add(count, int(oneIf(y > threshold)), oneIf(twin.At(median, c) > 0), oneIf(e.At(median, c) > 0), 1)
	}
}

// siegertEvents answers section 8 on reliability diagrams, ROC curves and scores.
func siegertEvents(l *lab) error {
	const threshold, setting = 1, " The event is a value above 1, forecast by perfect ensembles of 13 members, and strata part at 0. " +
		"A twin is a second ensemble from the same distribution, so strata along its median have no artefact."
	m, counted := siegertModel(sim.Siegert()), newSiegertTables(siegertMembers)
	m.Members, m.Cases = 2*siegertMembers, l.size(8_000_000, 1_000_000)
	if err := l.read(m, 1, func(b *archive.Block) { counted.read(b, threshold) }); err != nil {
		return err
	}
	exact := siegertExactEvents(siegertNodes(sim.Siegert()), siegertMembers, threshold)
	siegertDiagrams(l, counted, exact, setting)

	f := l.figure(results.Figure{Figure: "scores", Kind: results.Extension, Title: "Stratification shifts scores too",
		XLabel: "stratum", YLabel: "value", XScale: results.Named, Columns: 3,
		Caption: "The first two measures are 0 for a consistent ensemble, and stay so along the twin's median but not along its own. " +
			"The others change in any stratum, and the artefact is their distance from the twin's. Points have 95% intervals." + setting})
	const lowTwin, lowOwn = 1, 3
	for _, s := range []struct {
		name    string
		measure func(eventTable) float64
		shift   results.Relation
	}{
		{"Forecast probability less event frequency", eventTable.bias, results.Below},
		{"Brier score less what the ensemble expects", eventTable.brierExcess, results.Above},
		{"Event frequency after 2 of 13 members", func(t eventTable) float64 { return t.frequency(2) }, results.Above},
		{"ROC area", eventTable.area, results.Below},
		{"Brier skill score", eventTable.skill, ""},
	} {
		var simulated [len(counted)]estimate
		for g, group := range siegertGroups {
			_, simulated[g] = eventTrial{exact[g], counted[g]}.measure(s.measure)
			label := []string{"all", "twin low", "twin high", "own low", "own high"}[g]
			f.series(s.name, "theory", results.Steps).named(label).point(float64(g+1), s.measure(exact[g]))
			f.series(s.name, group.panel, results.Points).named(label).estimate(float64(g+1), simulated[g])
		}
		eventTrial{exact[lowOwn], counted[lowOwn]}.claim(l, claim{text: s.name + " where the median is low", source: "§8", kind: results.Extension}, s.measure)
		if s.shift == "" {
			continue
		}
		twin := s.measure(exact[lowTwin])
		if math.Abs(twin) < rounding {
			twin = 0
		}
		l.claim(claim{text: s.name + ": own median low, against a twin's low", source: "§8", kind: results.Extension,
			predicted: &twin, relation: s.shift, simulated: simulated[lowOwn],
			note: "The prediction is the exact value where the median of a second ensemble from the same distribution is low."})
	}
	_, bias := eventTrial{exact[lowTwin], counted[lowTwin]}.measure(eventTable.bias)
	l.claim(claim{text: "Forecast probability less event frequency where a twin's median is low", source: "§8", kind: results.Extension,
		predicted: new(0.0), simulated: bias})
	return nil
}

func siegertDiagrams(l *lab, counted, exact siegertTables, setting string) {
	begin := func(name, title, x, y, caption string) figure {
		return l.figure(results.Figure{Figure: name, Kind: results.Extension, Title: title, XLabel: x, YLabel: y, XScale: results.Unit, YScale: results.Unit,
			Columns: 3, Caption: caption + " Lines are exact, and points have 95% intervals." + setting})
	}
	reliability := begin("reliability", "Reliability diagrams of stratified perfect ensembles", "forecast probability", "event frequency",
		"Sampling error in the members tilts even the unstratified curve off the diagonal. Strata along its own median part less than the twin's, and the low one loses all forecasts above a half. Forecasts seen under 100 times are left out.")
	roc := begin("roc", "ROC curves of stratified perfect ensembles", "false alarm rate", "hit rate",
		"Any stratum has less signal left to resolve. One along the ensemble's own median looks worse than the twin's, as it also restricts the forecasts.")
	for g, group := range siegertGroups {
		t, law := counted[g], exact[g]
		if group.name != "high" {
			reliability.diagonal(group.panel)
			roc.diagonal(group.panel)
		}
		for j := range t.members() + 1 {
			if t.cases(j) >= 100 {
				reliability.series(group.panel, group.name, results.Line).point(t.probability(j), law.frequency(j))
				reliability.series(group.panel, group.name, results.Points).share(t.probability(j), t.observed(j))
			}
		}
		roc.roc(group.panel, group.name, eventTrial{law, t}, 1)
	}
}

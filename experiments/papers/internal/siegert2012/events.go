package siegert2012

import (
	"math"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// eventTables has a table for each of eventGroups.
type eventTables [5]lab.EventTable

// eventGroups are all cases, and strata along two medians. A twin is another ensemble from the same distribution.
// Its median says as much of the truth as the ensemble's own, and nothing of the members' sampling error.
var eventGroups = [5]struct{ panel, name, label string }{
	{"unstratified", "all", "all"}, {"twin's median", "low", "twin low"}, {"twin's median", "high", "twin high"},
	{"own median", "low", "own low"}, {"own median", "high", "own high"},
}

func newEventTables(members int) (t eventTables) {
	for i := range t {
		t[i] = make(lab.EventTable, 2*(members+1))
	}
	return t
}

// add takes a case with the chances that the twin's median and its own are high.
func (t eventTables) add(count, outcome int, twinHigh, ownHigh, weight float64) {
	for g, chance := range [...]float64{1, 1 - twinHigh, twinHigh, 1 - ownHigh, ownHigh} {
		t[g][2*count+outcome] += weight * chance
	}
}

// read adds the cases of a block whose halves are the ensemble and its twin. The event is a value above the threshold.
func (t eventTables) read(b *archive.Block, threshold float64) {
	first, second := b.Halves()
	above := lab.CountAbove(first.Members(), threshold)
	// The median of an odd ensemble is above 0 if most of its members are.
	own, twin, half := lab.CountAbove(first.Members(), 0), lab.CountAbove(second.Members(), 0), first.Layout.Members/2
	for c, y := range b.Obs() {
		t.add(above[c], int(lab.OneIf(y > threshold)), lab.OneIf(twin[c] > half), lab.OneIf(own[c] > half), 1)
	}
}

// stratifiedScores answers section 8 on reliability diagrams, ROC curves and scores.
func stratifiedScores(l *lab.Lab) error {
	const threshold, setting = 1, " The event is a value above 1, forecast by perfect ensembles of 13 members, and " +
		"strata are split at 0. A twin is a second ensemble from the same distribution, so strata along its median have " +
		"no artefact."
	m, counted := perfectModel(sim.Siegert()), newEventTables(paperMembers)
	m.Members, m.Cases = 2*paperMembers, l.Size(8_000_000, 1_000_000)
	if err := l.Read(m, 1, func(b *archive.Block) { counted.read(b, threshold) }); err != nil {
		return err
	}
	exact := exactEvents(varyingNodes(sim.Siegert()), paperMembers, threshold)
	drawDiagrams(l, counted, exact, setting)

	f := l.Figure(results.Figure{Figure: "scores", Kind: results.Extension, Title: "Stratification shifts scores too",
		XLabel: "stratum", YLabel: "value", XScale: results.Named, Columns: 3,
		Caption: "The first two measures are 0 for a consistent ensemble, and stay so along the twin's median but " +
			"not along its own. The others change in any stratum, and the artefact is their distance from the " +
			"twin's. Points have 95% intervals." + setting})
	const lowTwin, lowOwn = 1, 3
	for _, s := range []struct {
		name    string
		measure func(lab.EventTable) float64
		shift   results.Relation
	}{
		{"Forecast probability less event frequency", lab.EventTable.Bias, results.Below},
		{"Brier score less what the ensemble expects", lab.EventTable.BrierExcess, results.Above},
		{"Event frequency after 2 of 13 members",
			func(t lab.EventTable) float64 { return t.Frequency(2) }, results.Above},
		{"ROC area", lab.EventTable.Area, results.Below},
		{"Brier skill score", lab.EventTable.Skill, ""},
	} {
		var simulated [len(counted)]lab.Estimate
		for g, group := range eventGroups {
			_, simulated[g] = lab.EventSample{Law: exact[g], Counts: counted[g]}.Measure(s.measure)
			f.Series(s.name, "theory", results.Steps).Named(group.label).Point(float64(g+1), s.measure(exact[g]))
			f.Series(s.name, group.panel, results.Points).Named(group.label).Estimate(float64(g+1), simulated[g])
		}
		lab.EventSample{Law: exact[lowOwn], Counts: counted[lowOwn]}.Claim(l, lab.Claim{
			Text: s.name + " where the median is low", Source: "§8", Kind: results.Extension}, s.measure)
		if s.shift == "" {
			continue
		}
		twin := s.measure(exact[lowTwin])
		if math.Abs(twin) < lab.Rounding {
			twin = 0
		}
		l.Claim(lab.Claim{Text: s.name + ": own median low, against a twin's low", Source: "§8",
			Kind: results.Extension, Predicted: &twin, Relation: s.shift, Simulated: simulated[lowOwn],
			Note: "The prediction is the exact value where the median of a second ensemble from the same " +
				"distribution is low."})
	}
	_, bias := lab.EventSample{Law: exact[lowTwin], Counts: counted[lowTwin]}.Measure(lab.EventTable.Bias)
	l.Claim(lab.Claim{Text: "Forecast probability less event frequency where a twin's median is low", Source: "§8",
		Kind: results.Extension, Predicted: new(0.0), Simulated: bias})
	return nil
}

func drawDiagrams(l *lab.Lab, counted, exact eventTables, setting string) {
	begin := func(name, title, x, y, caption string) lab.Figure {
		return l.Figure(results.Figure{Figure: name, Kind: results.Extension, Title: title, XLabel: x, YLabel: y,
			XScale: results.Unit, YScale: results.Unit, Columns: 3,
			Caption: caption + " Lines are exact, and points have 95% intervals." + setting})
	}
	reliability := begin("reliability", "Reliability diagrams of stratified perfect ensembles",
		"forecast probability", "event frequency",
		"Sampling error in the members tilts even the unstratified curve off the diagonal. Strata along its own "+
			"median part less than the twin's, and the low one loses all forecasts above a half. Forecasts seen "+
			"under 100 times are left out.")
	roc := begin("roc", "ROC curves of stratified perfect ensembles", "false alarm rate", "hit rate",
		"Any stratum has less signal left to resolve. One along the ensemble's own median looks worse than the "+
			"twin's, as it also restricts the forecasts.")
	for g, group := range eventGroups {
		t, law := counted[g], exact[g]
		if group.name != "high" {
			reliability.Diagonal(group.panel)
			roc.Diagonal(group.panel)
		}
		for j := range t.Members() + 1 {
			if t.Cases(j) >= 100 {
				reliability.Series(group.panel, group.name, results.Line).Point(t.Probability(j), law.Frequency(j))
				reliability.Series(group.panel, group.name, results.Points).Share(t.Probability(j), t.Observed(j))
			}
		}
		roc.ROC(group.panel, group.name, lab.EventSample{Law: law, Counts: t}, 1)
	}
}

package papers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// A siegertTable has, at 2c + o, the weight of cases in which c members forecast an event and its outcome o was 0 or 1.
type siegertTable []float64

// siegertTables has a table for each of siegertGroups.
type siegertTables [5]siegertTable

// siegertGroups are all cases, and strata along two medians. A twin is another ensemble from the same distribution.
// Its median says as much of the truth as the ensemble's own, and nothing of the members' sampling error.
var siegertGroups = [5]struct{ panel, name string }{
	{"unstratified", "all"}, {"twin's median", "low"}, {"twin's median", "high"}, {"own median", "low"}, {"own median", "high"},
}

func newSiegertTables(members int) (t siegertTables) {
	for i := range t {
		t[i] = make(siegertTable, 2*(members+1))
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
	above := func(x, limit float64) float64 {
		if x > limit {
			return 1
		}
		return 0
	}
	for c, y := range b.Obs() {
		count := 0
		for count < e.Rows() && e.At(e.Rows()-1-count, c) > threshold {
			count++
		}
		t.add(count, int(above(y, threshold)), above(twin.At(median, c), 0), above(e.At(median, c), 0), 1)
	}
}

func (t siegertTable) members() int { return len(t)/2 - 1 }

// mean averages a function of the forecast probability and the outcome.
func (t siegertTable) mean(f func(p, o float64) float64) (sum float64) {
	for i, weight := range t {
		sum += weight * f(float64(i/2)/float64(t.members()), float64(i%2))
	}
	return sum / floats.Sum(t)
}

func (t siegertTable) bias() float64 { return t.mean(func(p, o float64) float64 { return p - o }) }
func (t siegertTable) brier() float64 {
	return t.mean(func(p, o float64) float64 { return (p - o) * (p - o) })
}

func (t siegertTable) brierSkill() float64 {
	base := t.mean(func(_, o float64) float64 { return o })
	return 1 - t.brier()/(base*(1-base))
}

// brierExcess is the Brier score less p(1 − p)(K + 1)/(K − 1), which is its mean if the verification is like a member.
func (t siegertTable) brierExcess() float64 {
	k := float64(t.members())
	return t.brier() - t.mean(func(p, _ float64) float64 { return p * (1 - p) * (k + 1) / (k - 1) })
}

// frequency is that of the event when count members forecast it.
func (t siegertTable) frequency(count int) float64 { return t[2*count+1] / (t[2*count] + t[2*count+1]) }

// warned is the share of the cases with an outcome in which at least count members forecast the event.
func (t siegertTable) warned(count, outcome int) float64 {
	var some, all float64
	for c := range t.members() + 1 {
		if all += t[2*c+outcome]; c >= count {
			some += t[2*c+outcome]
		}
	}
	return some / all
}

func (t siegertTable) rocArea() (area float64) {
	for c := range t.members() + 1 {
		area += (t.warned(c, 0) - t.warned(c+1, 0)) * (t.warned(c, 1) + t.warned(c+1, 1)) / 2
	}
	return area
}

// estimate gives a measure of counted cases its error under a law, by the delta method. The measure must
// not depend on the table's total, so that its derivatives have the mean 0.
func (t siegertTable) estimate(measure func(siegertTable) float64, law siegertTable) estimate {
	step, variance := 1e-7*floats.Sum(law), 0.0
	for i, weight := range law {
		moved := slices.Clone(law)
		moved[i] += step
		variance += weight / floats.Sum(law) * math.Pow((measure(moved)-measure(law))/1e-7, 2)
	}
	return estimate{measure(t), math.Sqrt(variance / floats.Sum(t))}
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
		measure func(siegertTable) float64
		shift   results.Relation
	}{
		{"Forecast probability less event frequency", siegertTable.bias, results.Below},
		{"Brier score less what the ensemble expects", siegertTable.brierExcess, results.Above},
		{"Event frequency after 2 of 13 members", func(t siegertTable) float64 { return t.frequency(2) }, results.Above},
		{"ROC area", siegertTable.rocArea, results.Below},
		{"Brier skill score", siegertTable.brierSkill, ""},
	} {
		var simulated [len(counted)]estimate
		for g, group := range siegertGroups {
			simulated[g] = counted[g].estimate(s.measure, exact[g])
			label := []string{"all", "twin low", "twin high", "own low", "own high"}[g]
			f.series(s.name, "theory", results.Steps).named(label).point(float64(g+1), s.measure(exact[g]))
			f.series(s.name, group.panel, results.Points).named(label).estimate(float64(g+1), simulated[g])
		}
		l.claim(claim{text: s.name + " where the median is low", source: "§8", kind: results.Extension,
			predicted: new(s.measure(exact[lowOwn])), simulated: simulated[lowOwn]})
		if s.shift == "" {
			continue
		}
		l.claim(claim{text: s.name + ": own median low, against a twin's low", source: "§8", kind: results.Extension,
			predicted: new(s.measure(exact[lowTwin])), relation: s.shift, simulated: simulated[lowOwn],
			note: "The prediction is the exact value where the median of a second ensemble from the same distribution is low."})
	}
	l.claim(claim{text: "Forecast probability less event frequency where a twin's median is low", source: "§8", kind: results.Extension,
		predicted: new(0.0), simulated: counted[lowTwin].estimate(siegertTable.bias, exact[lowTwin])})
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
		for _, f := range []figure{reliability, roc} {
			for x := 0.0; x <= 1 && group.name != "high"; x++ {
				f.series(group.panel, "diagonal", results.Guide).point(x, x)
			}
		}
		for c := range t.members() + 1 {
			if n, p := t[2*c]+t[2*c+1], float64(c)/float64(t.members()); n >= 100 {
				reliability.series(group.panel, group.name, results.Line).point(p, law.frequency(c))
				reliability.series(group.panel, group.name, results.Points).share(p, share(t[2*c+1], n))
			}
		}
		for c := t.members() + 1; c >= 0; c-- {
			roc.series(group.panel, group.name, results.Line).point(law.warned(c, 0), law.warned(c, 1))
			hits := t.estimate(func(t siegertTable) float64 { return t.warned(c, 1) }, law)
			roc.series(group.panel, group.name, results.Points).share(t.warned(c, 0), hits)
		}
	}
}

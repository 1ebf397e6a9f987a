package papers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/theory"
)

// A toth2003Event is a value above a threshold, forecast by counting members whose spread is so many times the true one.
type toth2003Event struct {
	world             sim.Signal
	members           int
	spread, threshold float64
}

// A toth2003Table is the joint law of a forecast and an event, as probabilities or as counts.
// Element 2j has the cases with j members for the event and no event, and 2j + 1 those with it.
type toth2003Table []float64

func (e toth2003Event) model(cases int) sim.Model {
	return sim.Model{World: e.world, Family: sim.Normal{}, Flaw: sim.Spread(e.spread), Members: e.members, Cases: cases}
}

// law is exact: given the true mean, the count is binomial and independent of the event.
func (e toth2003Event) law() toth2003Table {
	law, sigma, k := make(toth2003Table, 2*e.members+2), math.Sqrt(1-e.world.R*e.world.R), float64(e.members)
	ways := make([]float64, e.members+1)
	for j := range ways {
		ways[j] = combin.LogGeneralizedBinomial(k, float64(j))
	}
	var normal theory.Normal
	// A count pins the true mean down to about spread·σ/√K.
	for z, weight := range normalNodes(min(e.spread, 1) * sigma / math.Sqrt(k) / 2) {
		t := (e.world.R*z - e.threshold) / sigma
		happens := normal.CDF(t)
		yes, no := math.Log(max(normal.CDF(t/e.spread), 1e-300)), math.Log(max(normal.Survival(t/e.spread), 1e-300))
		for j := range ways {
			chance := weight * math.Exp(ways[j]+float64(j)*yes+(k-float64(j))*no)
			law[2*j] += chance * (1 - happens)
			law[2*j+1] += chance * happens
		}
	}
	return law
}

func (e toth2003Event) count(l *lab, cases int) (toth2003Table, error) {
	table := make(toth2003Table, 2*e.members+2)
	return table, l.read(e.model(cases), 1, func(b *archive.Block) {
		var above [archive.BlockSize]int
		for m := range e.members {
			vec.CountAbove(above[:b.Len()], b.Members().Row(m), e.threshold)
		}
		for c, y := range b.Obs() {
			table[2*above[c]+int(oneIf(y > e.threshold))]++
		}
	})
}

func (t toth2003Table) members() int { return len(t)/2 - 1 }

// cases and frequency are p(q) and f(q) of section 7.3.2, for q = j/K.
func (t toth2003Table) cases(j int) float64     { return t[2*j] + t[2*j+1] }
func (t toth2003Table) frequency(j int) float64 { return t[2*j+1] / t.cases(j) }

func (t toth2003Table) counted(j int) float64 { return float64(j) / float64(t.members()) }

// mean averages a function of the count over the cases.
func (t toth2003Table) mean(f func(j int) float64) (sum float64) {
	for j := range t.members() + 1 {
		if t.cases(j) > 0 {
			sum += t.cases(j) * f(j)
		}
	}
	return sum / floats.Sum(t)
}

func (t toth2003Table) baseRate() float64    { return t.mean(t.frequency) }
func (t toth2003Table) uncertainty() float64 { return t.baseRate() * (1 - t.baseRate()) }

// brierOf is the score of the forecast label(j), by Eq. 7.7.
func (t toth2003Table) brierOf(label func(j int) float64) float64 {
	return t.mean(func(j int) float64 {
		q, f := label(j), t.frequency(j)
		return (q-f)*(q-f) + f*(1-f)
	})
}

func (t toth2003Table) brier() float64 { return t.brierOf(t.counted) }
func (t toth2003Table) skill() float64 { return 1 - t.brier()/t.uncertainty() }

// reliability and resolution are B_rel and B_res of Eq. 7.9. Both are best at 0.
func (t toth2003Table) reliability() float64 { return t.brier()/t.uncertainty() - t.resolution() }
func (t toth2003Table) resolution() float64  { return t.brierOf(t.frequency) / t.uncertainty() }

// certain is the share of forecasts that are 0 or 1.
func (t toth2003Table) certain() float64 { return (t.cases(0) + t.cases(t.members())) / floats.Sum(t) }

// warned returns the cases without and with the event in which at least j members forecast it.
func (t toth2003Table) warned(j int) (alarms, hits float64) {
	for ; j <= t.members(); j++ {
		alarms, hits = alarms+t[2*j], hits+t[2*j+1]
	}
	return alarms, hits
}

// roc returns the false alarm and hit rates of "at least j members".
func (t toth2003Table) roc(j int) (falseAlarms, hitRate float64) {
	alarms, hits := t.warned(j)
	quiet, events := t.warned(0)
	return alarms / quiet, hits / events
}

func (t toth2003Table) area() (area float64) {
	quiet, events := t.warned(0)
	lower := 0.0
	for j := range t.members() + 1 {
		area, lower = area+t[2*j+1]*(lower+t[2*j]/2), lower+t[2*j]
	}
	return area / (quiet * events)
}

// sampling returns the mean and standard error of a measure on tables of n cases from the law t.
// The measure must not depend on a table's total. With ∂ᵢ its derivative along element i,
// the variance is Σtᵢ∂ᵢ²/n and the bias Σtᵢ∂ᵢ∂ᵢ/2n, as long as each count of members has many cases.
func (t toth2003Table) sampling(measure func(toth2003Table) float64, n float64) (mean, se float64) {
	moved, centre := slices.Clone(t), measure(t)
	var variance, bias float64
	for i, p := range t {
		step := t.cases(i/2) / 100
		moved[i] = p + step
		up := measure(moved)
		moved[i] = p - step
		down := measure(moved)
		moved[i] = p
		slope := (up - down) / (2 * step)
		variance += p * slope * slope
		bias += p * (up + down - 2*centre) / (2 * step * step)
	}
	return centre + bias/n, math.Sqrt(variance / n)
}

// A toth2003Trial is a table of counts beside its law.
type toth2003Trial struct{ law, counts toth2003Table }

func (e toth2003Event) trial(l *lab, cases int) (toth2003Trial, error) {
	counts, err := e.count(l, cases)
	return toth2003Trial{e.law(), counts}, err
}

// measure returns what the law predicts of a measure of the counts, and that measure with the law's error.
func (t toth2003Trial) measure(f func(toth2003Table) float64) (predicted *float64, simulated estimate) {
	mean, se := t.law.sampling(f, floats.Sum(t.counts))
	return &mean, estimate{f(t.counts), se}
}

func (t toth2003Trial) claim(l *lab, c claim, f func(toth2003Table) float64) {
	c.predicted, c.simulated = t.measure(f)
	l.claim(c)
}

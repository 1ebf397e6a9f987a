package papers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/results"
)

// An eventTable is the joint law of a forecast and an event, as probabilities or as counts.
// Element 2j has the cases with j members for the event and no event, and 2j + 1 those with it.
type eventTable []float64

func (t eventTable) members() int { return len(t)/2 - 1 }

// cases and frequency are p(q) and f(q) of Toth et al. (2003), section 7.3.2, for q = j/K.
func (t eventTable) cases(j int) float64     { return t[2*j] + t[2*j+1] }
func (t eventTable) frequency(j int) float64 { return t[2*j+1] / t.cases(j) }

// observed is the frequency of a table of counts, with its error.
func (t eventTable) observed(j int) estimate { return share(t[2*j+1], t.cases(j)) }

// probability is the forecast q = j/K.
func (t eventTable) probability(j int) float64 { return float64(j) / float64(t.members()) }

// mean averages a function of the count over the cases.
func (t eventTable) mean(f func(j int) float64) (sum float64) {
	for j := range t.members() + 1 {
		if t.cases(j) > 0 {
			sum += t.cases(j) * f(j)
		}
	}
	return sum / floats.Sum(t)
}

func (t eventTable) baseRate() float64    { return t.mean(t.frequency) }
func (t eventTable) uncertainty() float64 { return t.baseRate() * (1 - t.baseRate()) }

// brierOf is the score of the forecast label(j), by Eq. 7.7.
func (t eventTable) brierOf(label func(j int) float64) float64 {
	return t.mean(func(j int) float64 {
		q, f := label(j), t.frequency(j)
		return (q-f)*(q-f) + f*(1-f)
	})
}

func (t eventTable) brier() float64 { return t.brierOf(t.probability) }
func (t eventTable) skill() float64 { return 1 - t.brier()/t.uncertainty() }

// reliability and resolution are B_rel and B_res of Eq. 7.9. Both are best at 0.
func (t eventTable) reliability() float64 { return t.brier()/t.uncertainty() - t.resolution() }
func (t eventTable) resolution() float64  { return t.brierOf(t.frequency) / t.uncertainty() }

// bias is the mean forecast probability less the event's frequency.
func (t eventTable) bias() float64 { return t.mean(t.probability) - t.baseRate() }

// brierExcess is the Brier score less q(1 − q)(K + 1)/(K − 1), which is its mean if the verification is like a member.
func (t eventTable) brierExcess() float64 {
	k := float64(t.members())
	return t.brier() - (k+1)/(k-1)*t.mean(func(j int) float64 { return t.probability(j) * (1 - t.probability(j)) })
}

// certain is the share of forecasts that are 0 or 1.
func (t eventTable) certain() float64 { return (t.cases(0) + t.cases(t.members())) / floats.Sum(t) }

// warned returns the cases without and with the event in which at least j members forecast it.
func (t eventTable) warned(j int) (alarms, hits float64) {
	for ; j <= t.members(); j++ {
		alarms, hits = alarms+t[2*j], hits+t[2*j+1]
	}
	return alarms, hits
}

// roc returns the false alarm and hit rates of "at least j members".
func (t eventTable) roc(j int) (falseAlarms, hitRate float64) {
	alarms, hits := t.warned(j)
	quiet, events := t.warned(0)
	return alarms / quiet, hits / events
}

func (t eventTable) area() (area float64) {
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
func (t eventTable) sampling(measure func(eventTable) float64, n float64) (mean, se float64) {
	t = floats.ScaleTo(make([]float64, len(t)), 1/floats.Sum(t), t)
	moved, centre := slices.Clone(t), measure(t)
	var variance, bias float64
	for i, p := range t {
		if p == 0 {
			continue
		}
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

// An eventTrial is a table of counts beside its law.
type eventTrial struct{ law, counts eventTable }

// measure returns what the law predicts of a measure of the counts, and that measure with the law's error.
func (t eventTrial) measure(f func(eventTable) float64) (predicted *float64, simulated estimate) {
	mean, se := t.law.sampling(f, floats.Sum(t.counts))
	return &mean, estimate{f(t.counts), se}
}

func (t eventTrial) claim(l *lab, c claim, f func(eventTable) float64) {
	c.predicted, c.simulated = t.measure(f)
	l.claim(c)
}

// roc draws the exact ROC curve, and the counted one at every so many members, from one on.
func (f figure) roc(panel, name string, t eventTrial, every int) {
	_, events := t.counts.warned(0)
	for j := t.law.members() + 1; j >= 0; j-- {
		f.series(panel, name, results.Line).point(t.law.roc(j))
		if j > 0 && j <= t.law.members() && (j-1)%every == 0 {
			x, y := t.counts.roc(j)
			f.series(panel, name, results.Points).share(x, share(y*events, events))
		}
	}
}

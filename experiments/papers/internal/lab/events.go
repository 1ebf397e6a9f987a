package lab

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
)

// An EventTable is the joint law of a forecast and an event, as probabilities or as counts.
// Element 2j has the cases with j members for the event and no event, and 2j + 1 those with it.
type EventTable []float64

// Members is the ensemble size K.
func (t EventTable) Members() int { return len(t)/2 - 1 }

// Cases is the weight of the forecast q = j/K: p(q) of Toth et al. (2003), section 7.3.2.
func (t EventTable) Cases(j int) float64 { return t[2*j] + t[2*j+1] }

// Frequency is that of the event after the forecast q = j/K: their f(q).
func (t EventTable) Frequency(j int) float64 { return t[2*j+1] / t.Cases(j) }

// Observed is the frequency of a table of counts, with its error.
func (t EventTable) Observed(j int) Estimate { return Share(t[2*j+1], t.Cases(j)) }

// Probability is the forecast q = j/K.
func (t EventTable) Probability(j int) float64 { return float64(j) / float64(t.Members()) }

// mean averages a function of the count over the cases.
func (t EventTable) mean(f func(j int) float64) (sum float64) {
	for j := range t.Members() + 1 {
		if t.Cases(j) > 0 {
			sum += t.Cases(j) * f(j)
		}
	}
	return sum / floats.Sum(t)
}

// BaseRate is the frequency s of the event over all cases.
func (t EventTable) BaseRate() float64 { return t.mean(t.Frequency) }

// Uncertainty is s(1 − s), the Brier score of always forecasting the base rate.
func (t EventTable) Uncertainty() float64 { return t.BaseRate() * (1 - t.BaseRate()) }

// BrierOf is the score of the forecast label(j), by Eq. 7.7.
func (t EventTable) BrierOf(label func(j int) float64) float64 {
	return t.mean(func(j int) float64 {
		q, f := label(j), t.Frequency(j)
		return (q-f)*(q-f) + f*(1-f)
	})
}

// Brier is the score of the forecasts as counted.
func (t EventTable) Brier() float64 { return t.BrierOf(t.Probability) }

// Skill is the Brier skill score against the base rate.
func (t EventTable) Skill() float64 { return 1 - t.Brier()/t.Uncertainty() }

// Reliability is B_rel of Eq. 7.9, which is best at 0.
func (t EventTable) Reliability() float64 { return t.Brier()/t.Uncertainty() - t.Resolution() }

// Resolution is B_res of Eq. 7.9, which is also best at 0.
func (t EventTable) Resolution() float64 { return t.BrierOf(t.Frequency) / t.Uncertainty() }

// Bias is the mean forecast probability less the event's frequency.
func (t EventTable) Bias() float64 { return t.mean(t.Probability) - t.BaseRate() }

// BrierExcess is the Brier score less q(1 − q)(K + 1)/(K − 1), which is its mean if the verification is like a member.
func (t EventTable) BrierExcess() float64 {
	k := float64(t.Members())
	return t.Brier() - (k+1)/(k-1)*t.mean(func(j int) float64 { return t.Probability(j) * (1 - t.Probability(j)) })
}

// Certain is the share of forecasts that are 0 or 1.
func (t EventTable) Certain() float64 { return (t.Cases(0) + t.Cases(t.Members())) / floats.Sum(t) }

// Warned returns the cases without and with the event in which at least j members forecast it.
func (t EventTable) Warned(j int) (alarms, hits float64) {
	for ; j <= t.Members(); j++ {
		alarms, hits = alarms+t[2*j], hits+t[2*j+1]
	}
	return alarms, hits
}

// ROC returns the false alarm and hit rates of "at least j members".
func (t EventTable) ROC(j int) (falseAlarms, hitRate float64) {
	alarms, hits := t.Warned(j)
	quiet, events := t.Warned(0)
	return alarms / quiet, hits / events
}

// Area is that under the ROC curve: the chance that an event had the higher forecast than a non-event, with ties
// halved.
func (t EventTable) Area() (area float64) {
	quiet, events := t.Warned(0)
	lower := 0.0
	for j := range t.Members() + 1 {
		area, lower = area+t[2*j+1]*(lower+t[2*j]/2), lower+t[2*j]
	}
	return area / (quiet * events)
}

// Sampling returns the mean and standard error of a measure on tables of n cases from the law t.
// The measure must not depend on a table's total. With ∂ᵢ its derivative along element i,
// the variance is Σtᵢ∂ᵢ²/n and the bias Σtᵢ∂ᵢ∂ᵢ/2n, as long as each count of members has many cases.
func (t EventTable) Sampling(measure func(EventTable) float64, n float64) (mean, se float64) {
	t = floats.ScaleTo(make([]float64, len(t)), 1/floats.Sum(t), t)
	moved, centre := slices.Clone(t), measure(t)
	var variance, bias float64
	for i, p := range t {
		if p == 0 {
			continue
		}
		step := t.Cases(i/2) / 100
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

// CountAbove returns, for each case, how many of the members exceed the threshold.
func CountAbove(members vec.Matrix, threshold float64) (above [archive.BlockSize]int) {
	for m := range members.Rows() {
		row := members.Row(m)
		vec.CountAbove(above[:len(row)], row, threshold)
	}
	return above
}

// An EventSample is a table of counts beside its law.
type EventSample struct{ Law, Counts EventTable }

// Measure returns what the law predicts of a measure of the counts, and that measure with the law's error.
func (t EventSample) Measure(f func(EventTable) float64) (predicted *float64, simulated Estimate) {
	mean, se := t.Law.Sampling(f, floats.Sum(t.Counts))
	return &mean, Estimate{f(t.Counts), se}
}

// Claim completes a claim that a measure of the counts is what the law predicts.
func (t EventSample) Claim(l *Lab, c Claim, f func(EventTable) float64) {
	c.Predicted, c.Simulated = t.Measure(f)
	l.Claim(c)
}

// ROC draws the exact ROC curve, and the counted one at every so many members, from one on.
func (f Figure) ROC(panel, name string, t EventSample, every int) {
	_, events := t.Counts.Warned(0)
	for j := t.Law.Members() + 1; j >= 0; j-- {
		f.Series(panel, name, results.Line).Point(t.Law.ROC(j))
		if j > 0 && j <= t.Law.Members() && (j-1)%every == 0 {
			x, y := t.Counts.ROC(j)
			f.Series(panel, name, results.Points).Share(x, Share(y*events, events))
		}
	}
}

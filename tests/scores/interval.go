package scores

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
)

// The standard error of a rare event's score grows with the score, so an archive with few events has both too small.
// On the scale of logarithms, or of logits for the area, the error is nearly constant. The resolution and the
// reliability are not listed, since their upward bias would weigh more on such a scale.
var (
	onLogScale   = strings.Fields("brier brier_fair brier_uncertainty brier_uncertainty_loo twcrps twcrps_fair")
	onLogitScale = []string{"roc_area"}
)

// interval returns a score's 95% interval, from its half-width on its own scale, and whether it is a transformed one.
func interval(name string, value, halfWidth float64) (low, high float64, transformed bool) {
	// A mean of terms that are not negative is about its standard error or more, unless it is only rounding error.
	const widest = 30
	switch {
	case slices.Contains(onLogScale, name) && halfWidth < widest*value:
		factor := math.Exp(halfWidth / value)
		return value / factor, value * factor, true
	case slices.Contains(onLogitScale, name) && halfWidth < widest*value*(1-value):
		odds, factor := value/(1-value), math.Exp(halfWidth/(value*(1-value)))
		return odds / (odds + factor), odds / (odds + 1/factor), true
	}
	return value - halfWidth, value + halfWidth, false
}

// fewEvents is the number of independent events below which intervals were found to cover too seldom.
const fewEvents = 15

// independentEvents returns how many independent cases of the rarer outcome would give its frequency as precisely
// as the batches do, and whether that outcome is the event. A count m has the relative variance (1 − p)/m.
func (v *verifier) independentEvents() (count float64, ofEvent bool) {
	outcomes, rarer := v.all.sums[byEvent], 1
	if outcomes[0] < outcomes[1] {
		rarer = 0
	}
	share := func(t *tally) float64 { return t.sums[byEvent][rarer] / (t.sums[byEvent][0] + t.sums[byEvent][1]) }
	count = outcomes[rarer]
	if p, se := share(v.all), jackknife(seq.Map(v.without, share)); se > 0 {
		count = min(count, p*p*(1-p)/(se*se))
	}
	return count, rarer == 1
}

// noteFewEvents says, in a note and beside each score of the threshold, if there are too few events for their errors.
func (v *verifier) noteFewEvents() {
	count, ofEvent := v.independentEvents()
	if count >= fewEvents || len(v.without) < 2 {
		return
	}
	// The weighted CRPS loses nothing by a threshold that nearly all values exceed.
	affected, side := eventPart, "at or below"
	if ofEvent {
		affected, side = eventPart|weightedPart, "above"
	}
	worth := fmt.Sprintf("only about %.0f", math.Floor(count))
	if count < 2 {
		worth = "fewer than 2"
	}
	v.notef("few-events", "The cases %s the threshold are worth %s independent ones, so intervals from the standard "+
		"errors of its scores may be too narrow. The notes in the table scores give better ones where they can.",
		side, worth)
	for i := range v.report.Scores {
		s := &v.report.Scores[i]
		if s.SE == nil || !byName()[s.Name].part.has(affected) {
			continue
		}
		s.Note = join(s.Note, "with so few independent cases "+side+" the threshold, an interval from the standard "+
			"error may be too narrow")
		if low, high, transformed := interval(s.Name, *s.Value, *s.SE*v.critical()); transformed {
			s.Note += fmt.Sprintf("; a better 95%% interval is %.3g to %.3g", low, high)
		}
	}
}

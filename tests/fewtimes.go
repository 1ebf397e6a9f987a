package tests

import (
	"math"

	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/tally"
)

// tooFewTimes is the [Procedure.Sparse] of the exchange test on a pooled archive.
func tooFewTimes(d Design, contrasts int) func(*tally.Sample) bool {
	times, cases, lead := d.Layout.Times.Effective(), float64(d.Layout.Cases), d.Layout.Lead
	return func(s *tally.Sample) bool {
		var dof, skewness, scatter float64
		sums := s.Exchange.(*exchange.Sums)
		for g, filled := range s.Totals {
			if filled > 0 {
				dof, skewness, scatter = dof+float64(contrasts), skewness+sums.Skewness(g, contrasts),
					scatter+sums.SlopeScatter(g)
			}
		}
		if d.Ties != tally.Random {
			if silent, correlation := sums.Silence(); times < timesForSpells(lead, silent, correlation) {
				return true
			}
		}
		// If a time's n cases moved as one, its slope would have the variance n², and Σn² is cases²/times.
		coherence := scatter * times / (cases * cases)
		// Ties lower the coherence that is seen, so it is scaled up by the untied share. With random ties, n independent
		// sites still show a coherence of 1/n, so only the excess over that is scaled.
		apart := 0.0
		if d.Ties == tally.Random {
			apart = min(times/cases, coherence)
		}
		tooFew := func(untied float64) bool {
			return times < timesNeeded(lead, dof, skewness, min(apart+(coherence-apart)/untied, 1), untied)
		}
		// Counting the ties takes another pass, so it is done only if it can matter.
		continuous := d.Layout.PIT != nil && d.Layout.Tolerance == 0
		return tooFew(1) || !continuous && tooFew(leastUntied) && tooFew(untiedShare(s))
	}
}

// leastUntied is the lower limit of [untiedShare]. It bounds the length up to which ties are counted.
const leastUntied = 0.1

// untiedShare returns the share of the ranks' variance that is not left to ties. A verification that equals
// t of its K members has t + 1 possible ranks, whose variance is t(t + 2)/(K(K + 2)) of the whole.
func untiedShare(s *tally.Sample) float64 {
	var cases, tied float64
	for b := range s.Blocks() {
		k := b.Layout.Members
		for _, t := range b.Ranks().Tied[:b.Len()] {
			cases, tied = cases+1, tied+float64(t*(t+2))/float64(k*(k+2))
		}
		if tied == 0 && b.Layout.Simulated { // a world that has many ties shows some in its first block
			break
		}
	}
	return max(1-tied/max(cases, 1), leastUntied)
}

// timesNeeded returns the equally large times that the null needs. The covariance is estimated from the times
// themselves, so the statistic cannot exceed their number, and its size is too high by about a constant times the
// skewness of their sums over the times.
//
// A short archive understates that skewness, most of all when it is about to reject. So the rule also counts the
// coherence, which is 1/m if the sites are worth m independent ones. It is a variance, and so is known much sooner.
// In a dry climate, few ranks are untied, and a few wet spells carry the variance.
// The constants come from simulation.
func timesNeeded(lead int, dof, skewness, coherence, untied float64) float64 {
	least := max(8*dof+8, 14*dof-4, casesForLead(lead, dof))
	return least + float64(lead)*(14*max(skewness, 0)+(15*dof+120*(1-untied)/untied)*max(coherence-0.2, 0))
}

// timesForSpells returns the times that are needed if a share of them say nothing, and come in spells.
// In a dry climate, a wet verification brings wet forecasts, and with them more times that count. That feedback
// biases the statistic until the archive has many spells. The constant comes from simulation.
func timesForSpells(lead int, silent, correlation float64) float64 {
	if correlation <= 0 {
		return 0
	}
	return 120 * float64(lead+1) * math.Sqrt(silent/(1-silent)) * correlation / (1 - correlation)
}

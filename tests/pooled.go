package tests

import (
	"fmt"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/tally"
)

// tooFewTimes is the [Procedure.Sparse] of the exchange test on a pooled archive.
func tooFewTimes(d Design, contrasts int) func(*tally.Sample) bool {
	return func(s *tally.Sample) bool {
		var dof, skewed float64
		for g, cases := range s.Totals {
			for c := 0; cases > 0 && c < contrasts; c++ {
				skewness := s.Exchange.(*exchange.Sums).Skewness(g, c)
				dof, skewed = dof+1, skewed+skewness*skewness
			}
		}
		return d.Layout.Times.Effective() < timesNeeded(d.Layout.Lead, dof, skewed)
	}
}

func timesNeeded(lead int, dof, skewed float64) float64 {
	return max(casesForLead(lead, dof), 4*dof+2.5)
}

// prepareOnFields prepares a test of whole fields for an archive that pools their sites. It reads the fields themselves.
func prepareOnFields(t Test, d Design) (Procedure, error) {
	if d.Criterion != (strata.None{}) {
		return Procedure{}, fmt.Errorf("%v reads whole fields, whose pooled sites lie in different strata along %v; "+
			"use the criterion none, or leave out --pool", t, d.Criterion)
	}
	l := d.Layout
	d.Layout.Cases, d.Layout.Dims, d.Layout.Times, d.Layout.OfFields = l.Length(), l.Times.Sites(), nil, false
	inner, err := NewBattery([]Panel{{Design: d, Tests: []Test{t}}}, 1)
	if err != nil {
		return Procedure{}, err
	}
	p := inner.procedures[0][0]
	p.Run = func(s *tally.Sample, results []Result) {
		if err := inner.Load(s.Context(), s.Fields); err != nil {
			results[0] = Fail(err)
			return
		}
		copy(results, inner.Results(0, 0, len(results) > 1))
	}
	if p.Sparse != nil {
		p.Sparse = func(*tally.Sample) bool { return inner.Sparse(0, 0) }
	}
	return p, nil
}

// readsFields reports whether a test on a pooled archive is to be run on its fields instead.
func readsFields(t Test, l archive.Layout) bool {
	if swapped := TraitsOf(t).Swapped; swapped != nil {
		t = swapped
	}
	return l.OfFields && TraitsOf(t).OnFields
}

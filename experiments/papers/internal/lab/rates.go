package lab

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// Level is the level of every test, and LevelName that of its guide.
const Level, LevelName = 0.05, "5% level"

// Rates are rows of the table rates, from one world, family and ensemble size.
type Rates []results.Rate

// Calibrate runs every test along every criterion over the study's grid. It draws every member. One call for a whole
// grid gives the same counts as a call for each cell, and is faster, because the cells share their draws.
func (l *Lab) Calibrate(s experiments.Study, along []strata.Criterion, list ...tests.Test) (Rates, error) {
	s.Strata, s.Tests, s.Alpha, s.Engine = along, list, []float64{Level}, experiments.Members
	set, err := l.Run(experiments.CalibrateCommand, s)
	if err != nil {
		return nil, err
	}
	for _, r := range set.Rates {
		if r.Rate == nil {
			return nil, fmt.Errorf("%s along %s has no answer in any archive; plant a smaller flaw",
				r.Test, r.Criterion)
		}
	}
	return set.Rates, nil
}

// Of returns the rate of one cell, which must be among them.
func (rates Rates) Of(flaw sim.Flaw, cases int, along strata.Criterion, t tests.Test) results.Rate {
	return rates[slices.IndexFunc(rates, func(r results.Rate) bool {
		return r.Flaw == flaw.String() && r.Cases == int64(cases) &&
			r.Criterion == along.String() && r.Test == t.String()
	})]
}

// ClaimRate completes a claim on how a rate stands to the nominal level. Without a relation it is a plain measurement.
func (l *Lab) ClaimRate(c Claim, r results.Rate) {
	c.Simulated = Rejected(r)
	if c.Relation != "" {
		c.Predicted = new(Level)
	}
	if c.Relation == results.Equal {
		c.Simulated = RejectedUnder(r, Level)
	}
	l.Claim(c)
}

// Rate takes a rate of rejection with Wilson's interval, as a point on a line.
func (f Figure) Rate(panel, name string, x float64, r results.Rate) {
	f.Series(panel, name, results.Line).Point(x, *r.Rate)
	f.Series(panel, name, results.Points).Add(x, r.Rate, r.RateLow, r.RateHigh)
}

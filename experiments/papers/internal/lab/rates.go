package lab

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// Level is the level of every test, and LevelName that of its guide.
const Level, LevelName = 0.05, "5% level"

// Rate calibrates one test along one criterion in a study of one model. It draws every member.
func (l *Lab) Rate(s experiments.Study, c strata.Criterion, t tests.Test) (results.Rate, error) {
	s.Strata, s.Tests = []strata.Criterion{c}, []tests.Test{t}
	s.Alpha, s.Engine = []float64{Level}, experiments.Members
	set, err := l.Run(experiments.CalibrateCommand, s)
	if err != nil {
		return results.Rate{}, err
	}
	if set.Rates[0].Rate == nil {
		return results.Rate{}, fmt.Errorf("%v along %v has no answer in any archive; plant a smaller flaw", t, c)
	}
	return set.Rates[0], nil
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

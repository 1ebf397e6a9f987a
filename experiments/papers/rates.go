package papers

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// nominal is the level of every test, and nominalName that of its guide.
const nominal, nominalName = 0.05, "5% level"

// rate calibrates one test along one criterion in a study of one model. It draws every member.
func (l *lab) rate(s experiments.Study, c strata.Criterion, t tests.Test) (results.Rate, error) {
	s.Strata, s.Tests, s.Alpha, s.Engine = []strata.Criterion{c}, []tests.Test{t}, []float64{nominal}, experiments.Members
	set, err := l.run(experiments.CalibrateCommand, s)
	if err != nil {
		return results.Rate{}, err
	}
	if set.Rates[0].Rate == nil {
		return results.Rate{}, fmt.Errorf("%v along %v has no answer in any archive; plant a smaller flaw", t, c)
	}
	return set.Rates[0], nil
}

// claimRate completes a claim on how a rate stands to the nominal level. Without a relation it is a plain measurement.
func (l *lab) claimRate(c claim, r results.Rate) {
	if c.simulated = rejected(r); c.relation != "" {
		c.predicted = new(nominal)
	}
	if c.relation == results.Equal {
		c.simulated = rejectedUnder(r, nominal)
	}
	l.claim(c)
}

// rate takes a rate of rejection with Wilson's interval, as a point on a line.
func (f figure) rate(panel, name string, x float64, r results.Rate) {
	f.series(panel, name, results.Line).point(x, *r.Rate)
	f.series(panel, name, results.Points).add(x, r.Rate, r.RateLow, r.RateHigh)
}

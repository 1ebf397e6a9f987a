package external

import (
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Probe is a test that learns whether a script works, and what its p-values are called. Run it on archives until it
// is done. It learns from further ones too, as the names may depend on the number of strata.
type Probe struct {
	Script *Script
	// Problem is why the first archive had no p-value.
	Problem string

	names           []string
	worked, several bool
	spent           int
	// ofStatistic says that it tries the script's statistic, and not its test.
	ofStatistic bool
}

// StatisticProbe returns a probe that learns about the script's statistic in place of its test.
func (s *Script) StatisticProbe() *Probe { return &Probe{Script: s, ofStatistic: true} }

// Done reports whether the script has worked, or has failed too often.
func (p *Probe) Done() bool { return p.worked || p.spent >= script.Patience }

// Values returns the names of the p-values, just "" if no reply had several, or nil if the script has not worked.
func (p *Probe) Values() []string {
	// The name of a statistic's only value is kept, as its true value may go by it.
	if p.worked && !p.several && (!p.ofStatistic || len(p.names) != 1) {
		return []string{""}
	}
	return slices.Clone(p.names)
}

func (p *Probe) String() string { return p.Script.name }

// Traits are those of the test that it tries.
//
// Deprecated: It serves mcelab's own packages.
func (*Probe) Traits() trait.OfTest[tests.Test] { return Test{}.Traits() }

// Prepare implements [tests.Test].
func (p *Probe) Prepare(d tests.Design) (tests.Procedure, error) {
	f, undefined := script.Test, func(r script.Reply, name string) string { return pValue(r, name).Undefined }
	if p.ofStatistic {
		f, undefined = script.Statistic, func(r script.Reply, name string) string { return estimate(r, name).Undefined }
	}
	return tests.Procedure{Run: func(s *tally.Sample, results []tests.Result) {
		r, err := p.Script.ask(f, d, s)
		values := r.Values
		if p.ofStatistic {
			values = withoutLimits(r)
		}
		switch {
		case err != nil:
			results[0] = tests.Fail(err)
		case slices.ContainsFunc(values, func(v script.Value) bool { return undefined(r, v.Name) == "" }):
			p.learn(values)
		case p.spent == 0 && len(values) > 0:
			p.Problem, p.spent = undefined(r, values[0].Name), 1
		case p.spent == 0:
			p.Problem, p.spent = r.Problem, r.Fate.Cost()
		default:
			p.spent += r.Fate.Cost()
		}
	}}, nil
}

func (p *Probe) learn(values []script.Value) {
	p.worked, p.several = true, p.several || len(values) > 1
	for _, v := range values {
		if v.Name != "" && !slices.ContainsFunc(p.names, func(name string) bool { return strings.EqualFold(name, v.Name) }) {
			p.names = append(p.names, v.Name)
		}
	}
}

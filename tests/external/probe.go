package external

import (
	"slices"
	"strings"

	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Probe is a test that learns whether a script works, and what its p-values are called. Run it on archives until it is done.
// It learns from further ones too, as the names may depend on the number of strata.
type Probe struct {
	Script *Script
	// Problem is why the first archive had no p-value.
	Problem string

	names           []string
	worked, several bool
	spent           int
}

// A probe gives up after 60 errors. Crashes and hangs take longer, so 12 or 3 of those are enough.
const patience = 60

var costs = [...]int{lived: 1, crashed: 5, hung: 20}

// Done reports whether the script has worked, or has failed too often.
func (p *Probe) Done() bool { return p.worked || p.spent >= patience }

// Values returns the names of the p-values, just "" if no reply had several, or nil if the script has not worked.
func (p *Probe) Values() []string {
	if p.worked && !p.several {
		return []string{""}
	}
	return slices.Clone(p.names)
}

func (p *Probe) String() string { return p.Script.name }

// Prepare implements [tests.Test].
func (p *Probe) Prepare(d tests.Design) (tests.Procedure, error) {
	return tests.Procedure{Run: func(s *tally.Sample, results []tests.Result) {
		r, err := p.Script.Test("").ask(d, s)
		switch {
		case err != nil:
			results[0] = tests.Fail(err)
		case slices.ContainsFunc(r.values, func(v value) bool { return r.result(v.name).Undefined == "" }):
			p.learn(r.values)
		case p.spent == 0 && len(r.values) > 0:
			p.Problem, p.spent = r.result(r.values[0].name).Undefined, 1
		case p.spent == 0:
			p.Problem, p.spent = r.problem, costs[r.fate]
		default:
			p.spent += costs[r.fate]
		}
	}}, nil
}

func (p *Probe) learn(values []value) {
	p.worked, p.several = true, p.several || len(values) > 1
	for _, v := range values {
		if v.name != "" && !slices.ContainsFunc(p.names, func(name string) bool { return strings.EqualFold(name, v.name) }) {
			p.names = append(p.names, v.name)
		}
	}
}

package external

import (
	"fmt"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Test is one p-value of a script. It makes no claim about where it is valid.
type Test struct {
	// Name is the script's. Value names one of several p-values, and is empty for an only one.
	Name, Value string
	// Script is nil in a test that is only named. That can stand in a study, but cannot run.
	Script *Script
}

// Test returns the script's test of a named p-value, or with "" of its only one.
func (s *Script) Test(value string) Test { return Test{s.name, value, s} }

func (t Test) String() string {
	if t.Value == "" {
		return t.Name
	}
	return t.Name + ":" + t.Value
}

// Prepare implements [tests.Test].
func (t Test) Prepare(d tests.Design) (tests.Procedure, error) {
	if most := maxValues / (d.Members + 1); d.Layout.Cases > most {
		return tests.Procedure{}, fmt.Errorf("%v gets each archive whole, and %d cases of %d members take over a gigabyte; use at most %d", t, d.Layout.Cases, d.Members, most)
	}
	return tests.Procedure{Run: func(s *tally.Sample, results []tests.Result) {
		r, err := t.ask(d, s)
		if results[0] = r.result(t.Value); err != nil {
			results[0] = tests.Fail(err)
		}
	}}, nil
}

// requests has the storage of requests, so that a worker holds one however many tests it has.
var requests = sync.Pool{New: func() any { return new([]byte) }}

func (t Test) ask(d tests.Design, s *tally.Sample) (reply, error) {
	switch {
	case t.Script == nil:
		return reply{}, fmt.Errorf("the external test %v is only named; open its script", t)
	case s.Skipped == d.Layout.Cases:
		return reply{problem: "every case is skipped as tied; use another rule for ties"}, nil
	}
	request := requests.Get().(*[]byte)
	defer requests.Put(request)
	if *request = encode(*request, d, s); s.Context().Err() != nil {
		return reply{}, s.Context().Err()
	}
	return t.Script.ask(s.Context(), *request)
}

// A Probe is a test that learns whether a script works, and what its p-values are called. Run it on archives until it is done.
type Probe struct {
	Script *Script
	// Values are the names of the first reply that had a p-value in it. They are just "" for an only one.
	Values []string
	// Problem is why the first archive had none.
	Problem string

	spent int
}

// A probe gives up after 60 errors. Crashes and hangs take longer, so 12 or 3 of those are enough.
const patience = 60

var costs = [...]int{lived: 1, crashed: 5, hung: 20}

// Done reports whether the script has worked, or has failed too often.
func (p *Probe) Done() bool { return p.Values != nil || p.spent >= patience }

func (p *Probe) String() string { return p.Script.name }

// Prepare implements [tests.Test].
func (p *Probe) Prepare(d tests.Design) (tests.Procedure, error) {
	return tests.Procedure{Run: func(s *tally.Sample, results []tests.Result) {
		r, err := p.Script.Test("").ask(d, s)
		switch {
		case err != nil:
			results[0] = tests.Fail(err)
		case slices.ContainsFunc(r.values, func(v value) bool { return r.result(v.name).Undefined == "" }):
			for _, v := range r.values {
				p.Values = append(p.Values, v.name)
			}
		case p.spent == 0 && len(r.values) > 0:
			p.Problem, p.spent = r.result(r.values[0].name).Undefined, 1
		case p.spent == 0:
			p.Problem, p.spent = r.problem, costs[r.fate]
		default:
			p.spent += costs[r.fate]
		}
	}}, nil
}

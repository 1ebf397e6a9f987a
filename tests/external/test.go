package external

import (
	"fmt"
	"sync"

	"github.com/mcelab/mcelab/internal/trait"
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

// Memory bounds a call's storage for package experiments: the request, and the interpreter with two copies of it.
func (Test) Memory(s trait.Size) (held, running float64) { return 0, 3*s.Cases*(s.Ranks+1) + 1e7 }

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

package external

import (
	"fmt"

	"github.com/mcelab/mcelab/internal/script"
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

// Traits tells package tests that a script gets whole fields where their sites are pooled.
//
// Deprecated: It serves mcelab's own packages.
func (Test) Traits() trait.OfTest[tests.Test] {
	return trait.OfTest[tests.Test]{OnFields: true, Memory: callMemory}
}

// Prepare implements [tests.Test].
func (t Test) Prepare(d tests.Design) (tests.Procedure, error) {
	if err := checkSize(t, d); err != nil {
		return tests.Procedure{}, err
	}
	return tests.Procedure{Run: func(s *tally.Sample, results []tests.Result) {
		if t.Script == nil {
			results[0] = tests.Fail(fmt.Errorf("the external test %v is only named; open its script", t))
			return
		}
		r, err := t.Script.ask(script.Test, d, s)
		results[0] = pValue(r, t.Value)
		if err != nil {
			results[0] = tests.Fail(err)
		}
	}}, nil
}

// pValue returns a reply's answer for one name.
func pValue(r script.Reply, name string) tests.Result {
	p, found := r.Find(name)
	switch {
	case r.Problem != "":
		return tests.Undefined(r.Problem)
	case name == "" && len(r.Values) == 1:
		p = r.Values[0].Number
	case name == "":
		return tests.Undefined("it returned several p-values, and one for the first archives; " +
			"return the same names each time")
	case !found:
		return tests.Undefined("it returned no p-value named " + name)
	}
	return tests.BarePValue(p)
}

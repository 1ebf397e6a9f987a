package external

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/statistic"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Statistic is one value of a script's statistic. The values X_low and X_high are the interval of the value X.
type Statistic struct {
	// Name is the script's. Value names one of several values, and is empty for an only one.
	Name, Value string
	// Script is nil in a statistic that is only named. That can stand in a study, but cannot run.
	Script *Script
}

// Statistic returns a named value of the script's statistic, or with "" its only one.
func (s *Script) Statistic(value string) Statistic { return Statistic{s.name, value, s} }

func (t Statistic) String() string { return Test(t).String() }

// Memory bounds a call's storage.
//
// Deprecated: It serves mcelab's own packages.
func (Statistic) Memory(s trait.Size) (held, running float64) { return callMemory(s) }

// ReadsFields says that a script gets whole fields where their sites are pooled.
func (Statistic) ReadsFields() bool { return true }

// Prepare implements [statistic.Statistic].
func (t Statistic) Prepare(d tests.Design) (statistic.Procedure, error) {
	if err := checkSize(t, d); err != nil {
		return statistic.Procedure{}, err
	}
	return statistic.Procedure{Run: func(s *tally.Sample, values [][]statistic.Value) error {
		if t.Script == nil {
			return fmt.Errorf("the external statistic %v is only named; open its script", t)
		}
		r, err := t.Script.ask(script.Statistic, d, s)
		values[0][0] = estimate(r, t.Value)
		return err
	}}, nil
}

// withoutLimits returns the values of a reply that are not the ends of another one's interval.
func withoutLimits(r script.Reply) []script.Value {
	return slices.DeleteFunc(slices.Clone(r.Values), func(v script.Value) bool {
		name, end := splitLast(v.Name)
		_, hasEstimate := r.Find(name)
		_, _, hasInterval := limits(r, name)
		return hasEstimate && hasInterval && (end == "low" || end == "high")
	})
}

// splitLast parts a name at its last underscore, and puts the end in lower case.
func splitLast(name string) (start, end string) {
	i := strings.LastIndexByte(name, '_')
	return name[:max(i, 0)], strings.ToLower(name[i+1:])
}

func limits(r script.Reply, name string) (low, high float64, ok bool) {
	low, hasLow := r.Find(name + "_low")
	high, hasHigh := r.Find(name + "_high")
	return low, high, hasLow && hasHigh
}

// estimate returns a reply's value of a name, with its interval if it has one.
func estimate(r script.Reply, name string) statistic.Value {
	if r.Problem != "" {
		return statistic.Undefined("statistic() failed: " + r.Problem)
	}
	if name == "" {
		only := withoutLimits(r)
		if len(only) > 1 {
			return statistic.Undefined("statistic() returned several values, and one for the first archives; " +
				"return the same names each time")
		}
		name = only[0].Name
	}
	x, found := r.Find(name)
	low, high, hasInterval := limits(r, name)
	switch {
	case !found:
		return statistic.Undefined("statistic() returned no value named " + name)
	case math.IsNaN(x):
		return statistic.Undefined("statistic() returned NA or NaN")
	case math.IsInf(x, 0):
		return statistic.Undefined("statistic() returned an infinite value")
	case hasInterval:
		return statistic.Interval(x, low, high)
	}
	return statistic.Number(x)
}

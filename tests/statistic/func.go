package statistic

import (
	"fmt"

	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Func is a statistic that is a plain function of a whole archive.
type Func struct {
	// Name is the statistic's name in tables. Names names its values, if it has several.
	Name  string
	Names []string
	// Values returns one value for each name, or the only one. It gets each case's verification, members in
	// the order drawn, and stratum from 1. It may change them but not keep them, and several workers call it at once.
	Values func(obs []float64, ens [][]float64, stratum []int) []Value
}

func (f Func) String() string { return f.Name }

// Prepare implements [Statistic].
func (f Func) Prepare(d tests.Design) (Procedure, error) {
	if f.Values == nil {
		return Procedure{}, fmt.Errorf("the statistic %q has no function; set its Values", f.Name)
	}
	// A tests.Func already lays out the cases for a plain function, and limits their number.
	var got []Value
	gather, err := tests.Func{Name: f.Name, P: func(obs []float64, ens [][]float64, stratum []int) float64 {
		got = f.Values(obs, ens, stratum)
		return 1
	}}.Prepare(d)
	if err != nil {
		return Procedure{}, err
	}
	return Procedure{Names: f.Names, Run: func(s *tally.Sample, values [][]Value) error {
		var outcome [1]tests.Result
		gather.Run(s, outcome[:])
		switch {
		case outcome[0].Undefined != "": // the function was not called
			for i := range values[0] {
				values[0][i] = Undefined(outcome[0].Undefined)
			}
		case len(got) != len(values[0]):
			return fmt.Errorf("the statistic %v returned %d values; return %d", f, len(got), len(values[0]))
		default:
			copy(values[0], got)
		}
		return nil
	}}, nil
}

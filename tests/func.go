package tests

import (
	"fmt"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Func is a test that is a plain function of a whole archive. It makes no claim about where it is valid.
type Func struct {
	// Name is the test's name in tables.
	Name string
	// P returns a p-value, or NaN for none. It gets each case's verification, members in the order drawn,
	// and stratum from 1. It may change them but not keep them, and several workers call it at once.
	P func(obs []float64, ens [][]float64, stratum []int) float64
}

func (t Func) String() string { return t.Name }

func (Func) traits() traits {
	// It keeps every value, and for each case a verification, a stratum and a slice header.
	return traits{Memory: func(s trait.Size) (held, running float64) { return s.Cases * (s.Ranks + 5*trait.Growth), 0 }}
}

const maxFuncValues = 1 << 27

// Prepare implements [Test].
func (t Func) Prepare(d Design) (Procedure, error) {
	n, k := d.Layout.Cases, d.Members
	switch {
	case t.Name == "" || t.P == nil:
		return Procedure{}, fmt.Errorf("the test %q lacks a name or a function; set both", t.Name)
	case n > maxFuncValues/(k+1):
		return Procedure{}, fmt.Errorf("%v gets each archive whole, and %d cases of %d members take over a "+
			"gigabyte; use fewer", t, n, k)
	}
	var (
		obs, members []float64
		ens          [][]float64
		stratum      []int
	)
	return Procedure{Run: func(s *tally.Sample, results []Result) {
		if members == nil {
			members = make([]float64, n*k)
		}
		obs, ens, stratum = obs[:0], ens[:0], stratum[:0]
		eachCase(s, func(b *block, c, g int) {
			ensemble := members[len(obs)*k:][:k:k]
			for m := range ensemble {
				ensemble[m] = b.Values[0].At(m+1, c)
			}
			obs, ens, stratum = append(obs, b.Obs()[c]), append(ens, ensemble), append(stratum, g+1)
		})
		if results[0] = Undefined(emptyArchive); len(obs) > 0 && s.Context().Err() == nil {
			results[0] = BarePValue(t.P(obs, ens, stratum))
		}
	}}, nil
}

package statistic

import (
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
)

// A fieldReader is a statistic that says whether it reads whole fields, even where their sites are pooled.
type fieldReader interface{ ReadsFields() bool }

// ReadsFields reports whether the score is one of whole fields, such as energy.
func (s Score) ReadsFields() bool { return scores.OfFields(s.Name) }

// ReadsFields reports whether a statistic reads whole fields.
//
// Deprecated: It serves mcelab's own packages.
func ReadsFields(s Statistic) bool {
	r, says := s.(fieldReader)
	return says && r.ReadsFields()
}

// onFields reports whether a statistic of a pooled archive is to be computed from its fields instead.
func onFields(s Statistic, d tests.Design) bool { return d.Layout.OfFields && ReadsFields(s) }

func prepareOnFields(s Statistic, pooled tests.Design) (Procedure, error) {
	d, err := pooled.OnFields(s)
	if err != nil {
		return Procedure{}, err
	}
	p, err := Prepare(s, d)
	if err != nil {
		return Procedure{}, err
	}
	var inner *Battery
	p.Run = func(sample *tally.Sample, values [][]Value) (err error) {
		if inner == nil {
			inner, err = NewBattery([]Panel{{d, []Statistic{s}}}, 1)
		}
		if err == nil {
			err = inner.Compute(sample.Context(), sample.Fields)
		}
		if err == nil {
			copy(values[0], inner.Values(0, 0)[0])
		}
		return err
	}
	return p, nil
}

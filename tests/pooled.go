package tests

import (
	"fmt"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// OnFields returns the design of the whole fields whose sites this one pools, for a test or statistic that reads them.
func (d Design) OnFields(reader fmt.Stringer) (Design, error) {
	if d.Criterion != (strata.None{}) {
		mend := "use the criterion none"
		if d.Layout.OfFields || d.Layout.Whole.Preferred {
			mend += ", or leave out --pool"
		}
		return d, fmt.Errorf("%v reads whole fields, whose pooled sites lie in different strata along %v; %s",
			reader, d.Criterion, mend)
	}
	// A tie at the first site is no reason to skip a whole field.
	d.Layout, d.WholeFields, d.Ties = d.Layout.Fields(), true, tally.Random
	return d, nil
}

// prepareOnFields prepares a test of whole fields for an archive that pools their sites. It reads the fields
// themselves.
func prepareOnFields(t Test, pooled Design) (Procedure, error) {
	d, err := pooled.OnFields(t)
	if err != nil {
		return Procedure{}, err
	}
	inner, err := NewBattery([]Panel{{Design: d, Tests: []Test{t}}}, 1)
	if err != nil {
		return Procedure{}, err
	}
	p := inner.procedures[0][0]
	p.Run = func(s *tally.Sample, results []Result) {
		if err := inner.Load(s.Context(), s.Fields); err != nil {
			results[0] = Fail(err)
			return
		}
		copy(results, inner.Results(0, 0, len(results) > 1))
	}
	if p.Sparse != nil {
		p.Sparse = func(*tally.Sample) bool { return inner.Sparse(0, 0) }
	}
	return p, nil
}

// ReadsFields reports whether a test on a pooled archive is to be run on its fields instead.
//
// Deprecated: It serves mcelab's own packages, and is not needed to run or write a test.
func ReadsFields(t Test, l archive.Layout) bool {
	if swapped := TraitsOf(t).Swapped; swapped != nil {
		t = swapped
	}
	traits := TraitsOf(t)
	return traits.OnFields && (l.OfFields || l.Whole.Count > 0 && (l.Whole.Preferred || traits.NeedsFields))
}

// eachTime visits, in the order of time, the sum of a value over each time's cases. Unless the archive is pooled,
// each case that is not skipped is a time.
func eachTime(s *tally.Sample, value func(b *block, c int) float64, visit func(sum float64)) {
	var sums []float64
	eachCase(s, func(b *block, c, _ int) {
		times := b.Layout.Times
		if times == nil {
			visit(value(b, c))
			return
		}
		if sums == nil {
			sums = make([]float64, times.Count())
		}
		time, _ := times.Place(b.First + c)
		sums[time] += value(b, c)
	})
	for _, sum := range sums {
		visit(sum)
	}
}

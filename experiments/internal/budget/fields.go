package budget

import (
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

// A block of whole fields may be thousands of times as large as one of their pooled sites or their pre-ranks.
// This file counts who holds one.

// fieldValues counts a block of the whole fields behind an archive, and a worker's copies of one case.
// It is 0 for single values.
func fieldValues(l archive.Layout) float64 {
	l = l.Fields()
	if l.Dims == 1 {
		return 0
	}
	// A row is padded to an odd number of cache lines, and each site's rows are allocated apart, in rounded sizes.
	const padding, rounding = 16, 1.15
	row, rows := float64(min(l.Cases, archive.BlockSize)+padding), float64(l.Members+2*l.BaselineMembers+2)
	return rounding * (row + 4) * rows * float64(l.Dims)
}

// hiddenFields returns what each lane holds of fields that are not the archive's own blocks.
func hiddenFields(l archive.Layout, panels []tests.Panel) (values float64) {
	switch {
	case l.Prerank != "":
		ranks := float64(l.Members + 1)
		return fieldValues(l) + ranks*(ranks+150) // the second term is a spanning tree's
	case l.OfFields && l.Times.InOrder(): // the sites are not drawn one at a time
		values = fieldValues(l)
	}
	for _, p := range panels {
		for _, t := range seq.Filter(p.Tests, func(t tests.Test) bool { return tests.ReadsFields(t, l) }) {
			values += fieldValues(l)
			if tests.TraitsOf(t).Swapped != nil {
				values += fieldValues(l)
			}
		}
	}
	return values
}

// WithFields adds what scoring some whole fields takes.
func (f Footprint) WithFields(l archive.Layout) Footprint {
	// One block of fields is in use, and one waits for the garbage collector.
	return f.With(2 * fieldValues(l))
}

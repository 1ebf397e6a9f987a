// Package tally holds what a test sees of an archive: its cuts, its rank
// histograms, the exchange test's sums, and a way back to its cases.
//
// A Battery of package tests makes a [Sample] of each archive, and hands it to each test.
package tally

import (
	"context"
	"iter"

	"github.com/mcelab/mcelab/sim/archive"
)

// A Sample is one archive, stratified along one criterion. Its strata and ranks count from 0.
// It is valid until its battery loads the next archive, and must not be changed.
type Sample struct {
	// Cuts part the strata. They are nil if only the histograms are known.
	Cuts []float64
	// Counts has a rank histogram for each stratum, and Totals its number of cases.
	Counts [][]float64
	Totals []float64
	// Skipped is the number of cases that the rule Skip left out.
	Skipped int
	// Exchange has the exchange test's sums, at that test's own cuts, and Expected has
	// sums without contrasts at Cuts. Each is nil unless a test or the panel asked for it.
	Exchange, Expected Sums

	// Context returns the context of the run. Once it is done, Blocks stops early.
	Context func() context.Context
	// Blocks yields the archive in order, for tests that need more than histograms.
	// With each block comes the stratum of each case, or −1 if it is skipped. Along a
	// split criterion the block has the members that the criterion did not read.
	Blocks func() iter.Seq2[*archive.Block, []int]
	// Whole returns a block of the archive with all its members. It is valid until the next use of the sample.
	Whole func(index int) *archive.Block
	// Fields is nil, or the archive of whole fields whose sites are this sample's cases.
	Fields archive.Source
}

// Sums say what would follow if each of a case's values were its verification in turn.
// Strata and contrasts count from 0.
type Sums interface {
	// Expected appends the count that a consistent ensemble expects at each rank of a stratum.
	Expected(dst []float64, stratum int) []float64
	// Statistic returns the exchange statistic and its degrees of freedom, or why there is none.
	// It uses the first so many contrasts, in the strata from first up to last.
	Statistic(contrasts, first, last int) (statistic float64, dof int, err error)
	// Contrast returns one contrast of one stratum in units of its standard error.
	// It reports false if there is no such contrast, or it has no positive variance.
	Contrast(stratum, contrast int) (z float64, ok bool)
}

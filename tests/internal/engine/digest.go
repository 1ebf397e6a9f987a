package engine

import (
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// A digest has the criterion's values and the ranks of a block's cases, less those
// skipped. It is much smaller than the block, so more of them stay in the processor's cache.
type digest struct {
	values    []float64
	exchanged archive.Matrix
	// low is the rank. If tied is not empty, the case is shared from there over so many more.
	low, tied []int
	skipped   int
	kept      []int

	// summary has the least, the greatest and the sum of each case's exchanged values.
	summary archive.Matrix

	// These are found when first needed, and then serve every nested archive that has the whole block.
	totals  [6]total
	stretch stretch

	valueStore, exchangedStore archive.Matrix
}

type total struct {
	sum   float64
	known bool
}

// sum returns the sum of a row of the digest, and remembers it under a number. Different rows need different numbers.
func (d *digest) sum(number int, row []float64) float64 {
	if number >= len(d.totals) {
		return vec.Sum(row)
	}
	if !d.totals[number].known {
		d.totals[number] = total{vec.Sum(row), true}
	}
	return d.totals[number].sum
}

// summarise completes a digest that was just read.
func (d *digest) summarise(p *plan) {
	clear(d.totals[:])
	d.stretch = stretch{}
	if p.exchanges() {
		d.summary.Resize(3, len(d.values))
		vec.Summarise(d.summary.Row(0), d.summary.Row(1), d.summary.Row(2), d.exchanged)
	}
}

func (d *digest) read(p *plan, b *archive.Block) {
	d.valueStore.Resize(1, b.Len())
	d.skipped, d.values, d.exchanged = 0, d.valueStore.Row(0), d.valueStore
	p.Criterion.Values(d.values, b)
	if p.exchanges() {
		strata.Exchange(&d.exchangedStore, p.Criterion, p.edges, b)
		d.exchanged = d.exchangedStore
	}
	d.place(p, strata.Ranked(p.Criterion, b).Ranks())
}

// place applies the rule for ties.
func (d *digest) place(p *plan, ranks *archive.Ranks) {
	if p.Ties == tally.Share && ranks.AnyTied {
		d.low, d.tied = append(d.low[:0], ranks.Below...), append(d.tied[:0], ranks.Tied...)
		return
	}
	if d.low, d.tied = append(d.low[:0], ranks.Random...), d.tied[:0]; p.Ties == tally.Skip && ranks.AnyTied {
		d.skip(p, ranks.Tied)
	}
}

// skip closes up the cases in which every member ties with the verification.
func (d *digest) skip(p *plan, tied []int) {
	d.kept = d.kept[:0]
	for c, members := range tied {
		if members < p.ranks-1 {
			d.kept = append(d.kept, c)
		}
	}
	d.skipped = len(d.values) - len(d.kept)
	d.values, d.low = pick(d.values, d.kept), pick(d.low, d.kept)
	for r := 0; p.exchanges() && r < d.exchanged.Rows(); r++ {
		pick(d.exchanged.Row(r), d.kept)
	}
	d.exchanged = d.exchanged.Window(0, len(d.kept))
}

// pick works in place, since kept ascends.
func pick[T int | float64](all []T, kept []int) []T {
	for i, c := range kept {
		all[i] = all[c]
	}
	return all[:len(kept)]
}

// spread undoes skip for the strata at the front of groups, and gives skipped cases −1.
func (d *digest) spread(groups []int) []int {
	next := len(d.kept) - 1
	for c := len(groups) - 1; c >= 0; c-- {
		if next >= 0 && d.kept[next] == c {
			groups[c] = groups[next]
			next--
		} else {
			groups[c] = -1
		}
	}
	return groups
}

// classify returns the number of cuts that each value exceeds, which is its stratum.
func classify(dst []int, values, cuts []float64, tolerance float64) []int {
	dst = dst[:len(values)]
	if len(cuts) > 64 {
		for c, x := range values {
			dst[c], _ = slices.BinarySearchFunc(cuts, x, func(cut, x float64) int {
				if x > cut+tolerance {
					return -1
				}
				return 1
			})
		}
		return dst
	}
	clear(dst)
	for _, cut := range cuts {
		vec.CountAbove(dst, values, cut+tolerance)
	}
	return dst
}

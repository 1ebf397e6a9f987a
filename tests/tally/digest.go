package tally

import (
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

// A slot holds one block and what each scheme makes of it.
type slot struct {
	block   archive.Block
	index   int // −1 if empty
	digests []digest
}

// A digest has the criterion's values and the ranks of a block's cases, less those skipped.
type digest struct {
	ready     bool
	values    []float64
	exchanged archive.Matrix
	ranks     archive.Ranks
	skipped   int
	kept      []int

	valueStore, exchangedStore archive.Matrix
	rankStore                  archive.Ranks
}

func (s *slot) digest(scheme int, p *plan) *digest {
	d, b := &s.digests[scheme], &s.block
	if d.ready {
		return d
	}
	d.valueStore.Resize(1, b.Len())
	d.ready, d.skipped, d.values, d.exchanged = true, 0, d.valueStore.Row(0), d.valueStore
	p.Criterion.Values(d.values, b)
	if p.exchanges() {
		strata.Exchange(&d.exchangedStore, p.Criterion, p.edges, b)
		d.exchanged = d.exchangedStore
	}
	ranked := strata.Ranked(p.Criterion, b)
	if d.ranks = *ranked.Ranks(); p.Ties == Skip && d.ranks.AnyTied {
		d.skip(ranked.Layout.Members, p.exchanges())
	}
	return d
}

// skip closes up the cases in which every member ties with the verification.
func (d *digest) skip(members int, exchanged bool) {
	d.kept = d.kept[:0]
	for c, tied := range d.ranks.Tied {
		if tied < members {
			d.kept = append(d.kept, c)
		}
	}
	d.skipped = len(d.values) - len(d.kept)
	d.values = pick(d.values, d.values, d.kept)
	for r := 0; exchanged && r < d.exchanged.Rows(); r++ {
		pick(d.exchanged.Row(r), d.exchanged.Row(r), d.kept)
	}
	d.exchanged = d.exchanged.Window(0, len(d.kept))
	own := &d.rankStore
	own.Below = pick(own.Below, d.ranks.Below, d.kept)
	own.Tied = pick(own.Tied, d.ranks.Tied, d.kept)
	own.Random = pick(own.Random, d.ranks.Random, d.kept)
	d.ranks = *own
}

// pick may work in place, since kept ascends.
func pick[T int | float64](dst, src []T, kept []int) []T {
	dst = dst[:0]
	for _, c := range kept {
		dst = append(dst, src[c])
	}
	return dst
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

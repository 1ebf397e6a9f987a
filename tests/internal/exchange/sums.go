// Package exchange computes the exchange test, which is valid along any
// criterion and at any lead time.
//
// Sort a case's members and verification together. For a consistent ensemble each
// of the J values is as likely as any other to be the verification. Let s(j) be the
// stratum that the case would fall in if the j-th were, w(j) a vector of contrasts,
// and b(j) the vector with w(j) in the place of stratum s(j). With m the mean of b
// over j, z = b(rank) − m has mean 0 and a covariance that the case itself gives.
//
// s(j) changes at few j, and m is a sum over those changes of the cumulative
// contrast W. So [Sums] does work only where s changes, and none of order J².
package exchange

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/sim/archive"
)

// A Design is what all sums over archives of one kind share.
type Design struct {
	groups, ranks, contrasts, lead int
	edges                          []int
	runOf                          []int
	// w holds the contrasts of each rank, and cumulative their sum below each edge, over J.
	w, cumulative []float64
}

// maxValues bounds each table of the sums.
const maxValues = 1 << 23

// Check says whether sums of this size fit in memory.
func Check(groups, ranks, runs, contrasts, lead int) error {
	rows := runs
	if lead > 1 {
		rows += runs + ranks
	}
	switch size := groups * contrasts; {
	case size > 1000 || groups*rows*size > maxValues:
		return fmt.Errorf("the exchange test is too large with %d contrasts in %d groups; use fewer of either", contrasts, groups)
	case lead > maxValues/max(size, 1):
		return fmt.Errorf("the exchange test is too large at lead %d; thin the archive so that the lead is shorter", lead)
	}
	return nil
}

// NewDesign returns the design of so many strata at a lead time of 1 or more. It takes the runs of ranks within
// which no stratum changes, as their edges from 0 to J, and contrasts that each have a value for every rank and sum to 0.
func NewDesign(groups int, edges []int, contrasts [][]float64, lead int) *Design {
	d := &Design{groups: groups, ranks: edges[len(edges)-1], contrasts: len(contrasts), lead: lead, edges: edges}
	sum := make([]float64, d.contrasts)
	for run := range d.runs() {
		d.cumulative = append(d.cumulative, sum...)
		for j := edges[run]; j < edges[run+1]; j++ {
			d.runOf = append(d.runOf, run)
			for c, contrast := range contrasts {
				d.w = append(d.w, contrast[j])
				sum[c] += contrast[j] / float64(d.ranks)
			}
		}
	}
	return d
}

func (d *Design) runs() int { return len(d.edges) - 1 }

// Lagged reports whether the cases are dependent, and so must all be given to [Sums.Add] in order.
func (d *Design) Lagged() bool { return d.lead > 1 }

// size is the length of z.
func (d *Design) size() int { return d.groups * d.contrasts }

// row returns row i of a table with rows of the given width.
func row(table []float64, i, width int) []float64 { return table[i*width : (i+1)*width] }

// Sums gathers an archive's cases. Tables are indexed by stratum, then by rank or run.
type Sums struct {
	*Design
	all []float64 // the storage of the next five
	// observed counts the cases by their own rank and stratum.
	observed []float64
	// entering counts the cases whose s(j) enters a stratum at the start of a run, less those that leave.
	entering []float64
	// cross adds up m over the cases that leave there, less those that enter, and crossPast adds up past.
	cross, crossPast []float64
	// lagged adds up past by the case's own rank and stratum.
	lagged []float64

	// history is a ring of the last lead − 1 values of z, and past their sum.
	history, past []float64
	seen          int

	// steady counts the cases of AddSteady, which is quicker in integers.
	steady  []int
	changes []change
	// m and pasts have a row for each case of a block. Between calls m is 0.
	m, pasts []float64
	solver   solver
}

type change struct{ c, run, from, to int }

// NewSums returns empty sums.
func (d *Design) NewSums() *Sums {
	cells, starts := d.groups*d.ranks, d.groups*d.runs()
	lagSize := 0
	if d.lead > 1 {
		lagSize = d.size()
	}
	s := &Sums{
		Design: d, steady: make([]int, cells), all: make([]float64, cells+starts+starts*d.size()+(starts+cells)*lagSize),
		history: make([]float64, (d.lead-1)*lagSize), past: make([]float64, lagSize),
		m: make([]float64, archive.BlockSize*d.size()), pasts: make([]float64, archive.BlockSize*lagSize),
	}
	rest := s.all
	take := func(n int) (part []float64) {
		part, rest = rest[:n], rest[n:]
		return part
	}
	s.observed, s.entering, s.cross = take(cells), take(starts), take(starts*d.size())
	s.crossPast, s.lagged = take(starts*lagSize), take(cells*lagSize)
	return s
}

// Size returns about how many values the sums hold.
func (s *Sums) Size() int { return len(s.all) + len(s.steady) + len(s.m) + len(s.pasts) }

// Reset empties the sums.
func (s *Sums) Reset() {
	clear(s.all)
	clear(s.steady)
	clear(s.history)
	clear(s.past)
	s.seen = 0
}

// Merge adds the sums of other cases, which must be independent of these.
func (s *Sums) Merge(other *Sums) { floats.Add(s.all, other.all) }

// Add takes the next cases, at most a block of them. strata[run][c] is the stratum,
// from 0, that case c would have with its rank in that run. Its rank, from 0, is
// low[c]; or, if tied is not empty, it is shared evenly from there to low[c] + tied[c].
func (s *Sums) Add(strata [][]int, low, tied []int) {
	s.findChanges(strata, len(low))
	size := s.size()
	for _, ch := range s.changes {
		m, w := row(s.m, ch.c, size), row(s.cumulative, ch.run, s.contrasts)
		transfer(row(m, ch.from, len(w)), row(m, ch.to, len(w)), w)
	}
	if s.lead > 1 || len(tied) > 0 {
		s.addInOrder(strata, low, tied)
	} else {
		for c, rank := range low {
			s.observed[strata[s.runOf[rank]][c]*s.ranks+rank]++
		}
	}
	for _, ch := range s.changes {
		from, to := ch.from*s.runs()+ch.run, ch.to*s.runs()+ch.run
		s.entering[from]--
		s.entering[to]++
		transfer(row(s.cross, from, size), row(s.cross, to, size), row(s.m, ch.c, size))
		if s.lead > 1 {
			transfer(row(s.crossPast, from, size), row(s.crossPast, to, size), row(s.pasts, ch.c, size))
		}
	}
	clear(s.m[:len(low)*size])
}

// AddSteady takes the independent cases whose stratum is the same whatever their rank, which is those
// with least[c] = greatest[c]. It appends the others to rest, to be given to [Sums.Add].
func (s *Sums) AddSteady(rest, least, greatest, ranks []int) []int {
	// Neither counting nor listing branches, as which cases are steady is a matter of chance.
	n, steady, width := len(rest), s.steady, s.ranks
	rest, greatest, ranks = slices.Grow(rest, len(least))[:n+len(least)], greatest[:len(least)], ranks[:len(least)]
	for c, g := range least {
		moves := min(greatest[c]-g, 1)
		steady[g*width+ranks[c]] += 1 - moves
		rest[n] = c
		n += moves
	}
	return rest[:n]
}

// Settle must come after AddSteady, before the sums are merged or read.
func (s *Sums) Settle() {
	for g := range s.groups {
		total := 0
		for rank, n := range s.steady[g*s.ranks:][:s.ranks] {
			s.observed[g*s.ranks+rank] += float64(n)
			total += n
		}
		s.entering[g*s.runs()] += float64(total)
	}
	clear(s.steady)
}

// AddFlat takes independent cases whose stratum does not depend on their rank, as one histogram after another.
func (s *Sums) AddFlat(counts []float64) {
	floats.Add(s.observed, counts)
	for g := range s.groups {
		s.entering[g*s.runs()] += floats.Sum(row(counts, g, s.ranks))
	}
}

func transfer(plus, minus, x []float64) {
	for i, v := range x {
		plus[i] += v
		minus[i] -= v
	}
}

func (s *Sums) findChanges(strata [][]int, n int) {
	runs := s.runs()
	for _, g := range strata[0][:n] {
		s.entering[g*runs]++
	}
	s.changes = s.changes[:0]
	for run := 1; run < runs; run++ {
		before := strata[run-1][:n]
		for c, g := range strata[run][:n] {
			if g != before[c] {
				s.changes = append(s.changes, change{c, run, before[c], g})
			}
		}
	}
}

// addInOrder counts shared ranks, and pairs each z with the sum of those just before it.
// Since z = b − m, the product of b goes to lagged, and that of m to crossPast.
func (s *Sums) addInOrder(strata [][]int, low, tied []int) {
	size := s.size()
	for c, first := range low {
		last := first
		if len(tied) > 0 {
			last += tied[c]
		}
		share := 1 / float64(last-first+1)
		for rank := first; rank <= last; rank++ {
			cell := strata[s.runOf[rank]][c]*s.ranks + rank
			if s.observed[cell] += share; s.lead > 1 {
				addScaled(row(s.lagged, cell, size), share, s.past)
			}
		}
		if s.lead == 1 {
			continue
		}
		m, z := row(s.m, c, size), row(s.history, s.seen%(s.lead-1), size)
		s.seen++
		copy(row(s.pasts, c, size), s.past)
		for i := range s.past {
			s.past[i], z[i] = s.past[i]-z[i], -m[i]
		}
		for rank := first; rank <= last; rank++ {
			addScaled(row(z, strata[s.runOf[rank]][c], s.contrasts), share, row(s.w, rank, s.contrasts))
		}
		floats.Add(s.past, z)
	}
}

// addScaled is floats.AddScaled with the same bits on every architecture.
func addScaled(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] += float64(a * v)
	}
}

// Expected appends the count that a consistent ensemble expects at each rank of
// a stratum, counted from 0: the number of cases with s(j) there, over J.
func (s *Sums) Expected(dst []float64, stratum int) []float64 {
	inside := 0.0
	for run, entering := range row(s.entering, stratum, s.runs()) {
		inside += entering
		for range s.edges[run+1] - s.edges[run] {
			dst = append(dst, inside/float64(s.ranks))
		}
	}
	return dst
}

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

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/vec"
)

// A Design is what all sums over archives of one kind share.
type Design struct {
	groups, ranks, contrasts, lead int
	// timeLead is 0 unless the archive is pooled. Then it is the lead in times, and lead is 1.
	timeLead int
	edges    []int
	runOf    []int
	// w holds the contrasts of each rank, and cumulative their sum below each edge, over J.
	w, cumulative []float64
	// placed has b for each stratum and rank. Only a lead above 1 needs it.
	placed []float64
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
		return fmt.Errorf("the exchange test is too large with %d contrasts in %d groups; use fewer of either",
			contrasts, groups)
	case lead > maxValues/max(size, 1):
		return fmt.Errorf("the exchange test is too large at lead %d; thin the archive so that the lead is shorter",
			lead)
	}
	return nil
}

// NewDesign returns the design of so many strata at a lead time of 1 or more. It takes the runs of ranks within
// which no stratum changes, as their edges from 0 to J, and contrasts that each have a value for every rank and sum to
// 0.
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
	for cell := 0; lead > 1 && cell < groups*d.ranks; cell++ {
		b := make([]float64, d.size())
		copy(b[cell/d.ranks*d.contrasts:], row(d.w, cell%d.ranks, d.contrasts))
		d.placed = append(d.placed, b...)
	}
	return d
}

func (d *Design) runs() int { return len(d.edges) - 1 }

// Lagged reports whether the cases are dependent, and so must all be given in order.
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
	// cross adds up m over the cases that leave there, less those that enter, and crossPast the sum of past.
	cross, crossPast []float64
	// lagged adds up the sum of past by the case's own rank and stratum.
	lagged []float64

	// past has the last lead − 1 values of z.
	past vec.Window

	// steady counts the cases that have no changes, which is quicker in integers.
	steady []int
	// m is that of the case at hand.
	m []float64
	// times is nil unless the archive is pooled.
	times  *timeSums
	solver solver
}

// A Change says that a case would be in stratum To, and not From, if its rank were in Run and not in the run before.
type Change struct{ Run, From, To int }

// NewSums returns empty sums.
func (d *Design) NewSums() *Sums {
	cells, starts := d.groups*d.ranks, d.groups*d.runs()
	lagSize := 0
	if d.lead > 1 {
		lagSize = d.size()
	}
	s := &Sums{
		Design: d, steady: make([]int, cells),
		all:  make([]float64, cells+starts+starts*d.size()+(starts+cells)*lagSize),
		past: vec.Window{Sum: make([]float64, lagSize), Ring: make([]float64, (d.lead-1)*lagSize)},
		m:    make([]float64, d.size()),
	}
	if d.Pooled() {
		s.times = d.newTimeSums()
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
func (s *Sums) Size() int { return len(s.all) + len(s.steady) }

// Reset empties the sums.
func (s *Sums) Reset() {
	clear(s.all)
	clear(s.steady)
	s.past.Reset()
	if s.times != nil {
		s.times.reset()
	}
}

// Merge adds the sums of other cases, which must be independent of these. Pooled sums cannot be merged.
func (s *Sums) Merge(other *Sums) { floats.Add(s.all, other.all) }

// AddCase takes the next case. It is in stratum first, from 0, with its rank in the first run, and then has some
// changes. Its rank, from 0, is shared evenly from low to low + tied.
//
// At a lead above 1, each z is paired with the sum of those just before it.
// Since z = b − m, the product of b goes to lagged, and that of m to crossPast.
func (s *Sums) AddCase(first int, changes []Change, low, tied int) {
	if s.lead == 1 && tied == 0 && s.groups == 2 && s.contrasts == 2 {
		s.addUsualCase(first, changes, low)
		return
	}
	size, runs, m := s.size(), s.runs(), s.m
	clear(m)
	for _, ch := range changes {
		w := row(s.cumulative, ch.Run, s.contrasts)
		transfer(m[ch.From*len(w):], m[ch.To*len(w):], w)
	}
	s.entering[first*runs]++
	for _, ch := range changes {
		from, to := ch.From*runs+ch.Run, ch.To*runs+ch.Run
		s.entering[from]--
		s.entering[to]++
		transfer(s.cross[from*size:], s.cross[to*size:], m)
		if s.lead > 1 {
			transfer(s.crossPast[from*size:], s.crossPast[to*size:], s.past.Sum)
		}
	}
	// m becomes z.
	for i := 0; s.lead > 1 && i < len(m); i++ {
		m[i] = -m[i]
	}
	share, stratum := 1/float64(tied+1), first
	for rank := low; rank <= low+tied; rank++ {
		for ; len(changes) > 0 && changes[0].Run <= s.runOf[rank]; changes = changes[1:] {
			stratum = changes[0].To
		}
		cell := stratum*s.ranks + rank
		s.observed[cell] += share
		if s.lead > 1 {
			addScaled(s.lagged[cell*size:], share, s.past.Sum)
			addScaled(m[stratum*s.contrasts:], share, row(s.w, rank, s.contrasts))
		}
	}
	if s.lead > 1 {
		s.past.Push(m)
	}
}

// addUsualCase is AddCase for two contrasts in two strata, an independent case and a whole rank. There each change
// leads to the other stratum, so what one gains the other loses, and m is (m0, m1, −m0, −m1).
func (s *Sums) addUsualCase(first int, changes []Change, rank int) {
	runs, run, stratum := s.runs(), s.runOf[rank], first
	var m0, m1 float64
	for _, ch := range changes {
		sign := float64(ch.To - ch.From)
		m0, m1 = m0+float64(sign*s.cumulative[2*ch.Run]), m1+float64(sign*s.cumulative[2*ch.Run+1])
		if ch.Run <= run {
			stratum = ch.To
		}
	}
	s.entering[first*runs]++
	s.observed[stratum*s.ranks+rank]++
	for _, ch := range changes {
		from, to := ch.From*runs+ch.Run, ch.To*runs+ch.Run
		s.entering[from]--
		s.entering[to]++
		plus, minus := (*[4]float64)(s.cross[4*from:]), (*[4]float64)(s.cross[4*to:])
		plus[0], plus[1], plus[2], plus[3] = plus[0]+m0, plus[1]+m1, plus[2]-m0, plus[3]-m1
		minus[0], minus[1], minus[2], minus[3] = minus[0]-m0, minus[1]-m1, minus[2]+m0, minus[3]+m1
	}
}

// AddLagTerms completes [Sums.AddSteady] at a lead above 1, for the next cases in order, all of which it has counted.
func (s *Sums) AddLagTerms(strata, ranks []int) {
	s.past.Lag(s.lagged, s.placed, strata, ranks, s.ranks)
}

// AddOne takes an independent case whose stratum is the same whatever its rank.
func (s *Sums) AddOne(stratum, rank int) { s.steady[stratum*s.ranks+rank]++ }

// AddCounts takes independent cases whose stratum is the same whatever their rank, as one histogram after another.
func (s *Sums) AddCounts(counts []int) {
	for cell, n := range counts {
		s.steady[cell] += n
	}
}

// AddSteady counts the cases of a block whose stratum is the same whatever their rank, which is those
// with least[c] = greatest[c]. It returns the others in the storage of rest, to be given to [Sums.AddCase].
func (s *Sums) AddSteady(rest, least, greatest, ranks []int) []int {
	var moving vec.Marks
	moving.Unequal(least, greatest)
	rest = moving.Append(rest[:0])
	vec.CountCells(s.steady, least, ranks, s.ranks, rest)
	return rest
}

// Settle must come after the cases are added, before the sums are merged or read.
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
	plus, minus = plus[:len(x)], minus[:len(x)]
	for i, v := range x {
		plus[i] += v
		minus[i] -= v
	}
}

// addScaled is floats.AddScaled with the same bits on every architecture.
func addScaled(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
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

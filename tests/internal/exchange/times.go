package exchange

import (
	"fmt"
	"slices"
)

// This file has the test of a pooled archive. The cases of one time are dependent in a way that is not known, so their
// z are added up to Zₜ, and V = ΣZₜZₜᵀ + Σ(ZₜZᵤᵀ + ZᵤZₜᵀ) over 0 < u − t < L. Like z, Zₜ has mean 0 given all that
// is known when its forecasts are made, whichever sites the time has. So V is not centred.

// maxOpenValues bounds the sums of the times whose cases are still being read.
const maxOpenValues = 1 << 26

// CheckTimes says whether the sums of so many unfinished times fit in memory.
func CheckTimes(groups, contrasts, unfinished int) error {
	if groups*contrasts*unfinished > maxOpenValues {
		return fmt.Errorf("the exchange test is too large with %d contrasts in %d groups at %d times "+
			"that are out of order; sort the rows by time, or use fewer contrasts or groups",
			contrasts, groups, unfinished)
	}
	return nil
}

// NewPooledDesign is [NewDesign] for cases that are added with their times. The lead is counted in times.
func NewPooledDesign(groups int, edges []int, contrasts [][]float64, lead int) *Design {
	d := NewDesign(groups, edges, contrasts, 1)
	d.timeLead = lead
	return d
}

// Pooled reports whether the cases must be added with their times.
func (d *Design) Pooled() bool { return d.timeLead > 0 }

// timeSums gathers the moments of Zₜ.
type timeSums struct {
	// open has Z of each time from finished on, as far as its cases have been added.
	open     []float64
	finished int
	// squares is the lower triangle of ΣZZᵀ, lags is ΣZ·pastᵀ, and sums is ΣZ.
	squares, lags, sums []float64
	// kept has Z of the first times, and white is working storage, both for [Sums.Skewness].
	kept, white []float64
	// pairs has, if there are two contrasts, those of each rank followed by zeros for a case that is not steady.
	pairs [][2]float64
	// history is a ring of the last L − 1 values of Z, and past their sum.
	history, past []float64
}

func (d *Design) newTimeSums() *timeSums {
	n := d.size()
	var pairs [][2]float64
	for rank := 0; d.contrasts == 2 && rank < d.ranks; rank++ {
		pairs = append(pairs, [2]float64(row(d.w, rank, 2)), [2]float64{})
	}
	return &timeSums{
		pairs:   pairs,
		squares: make([]float64, n*n), lags: make([]float64, n*n), sums: make([]float64, n),
		history: make([]float64, (d.timeLead-1)*n), past: make([]float64, n),
	}
}

func (t *timeSums) reset() {
	t.open, t.kept, t.finished = t.open[:0], t.kept[:0], 0
	for _, values := range [][]float64{t.squares, t.lags, t.sums, t.history, t.past} {
		clear(values)
	}
}

// Open makes room for the cases of all the times before the given one.
func (s *Sums) Open(times int) {
	t := s.times
	if had, want := len(t.open), (times-t.finished)*s.size(); want > had {
		t.open = slices.Grow(t.open, want-had)[:want]
		clear(t.open[had:])
	}
}

// AddCaseAt is [Sums.AddCase] for a case of an open time.
func (s *Sums) AddCaseAt(time, first int, changes []Change, low, tied int) {
	z, runs := row(s.times.open, time-s.times.finished, s.size()), s.runs()
	s.entering[first*runs]++
	for _, ch := range changes {
		s.entering[ch.From*runs+ch.Run]--
		s.entering[ch.To*runs+ch.Run]++
		transfer(z[ch.To*s.contrasts:], z[ch.From*s.contrasts:], row(s.cumulative, ch.Run, s.contrasts))
	}
	share, stratum := 1/float64(tied+1), first
	for rank := low; rank <= low+tied; rank++ {
		for ; len(changes) > 0 && changes[0].Run <= s.runOf[rank]; changes = changes[1:] {
			stratum = changes[0].To
		}
		s.observed[stratum*s.ranks+rank] += share
		addScaled(z[stratum*s.contrasts:], share, row(s.w, rank, s.contrasts))
	}
}

// AddSteadyAt is [Sums.AddSteady] for cases of open times.
func (s *Sums) AddSteadyAt(rest, times, least, greatest, ranks []int) []int {
	if s.contrasts == 2 {
		return s.addSteadyPairsAt(rest, times, least, greatest, ranks)
	}
	for c, g := range least {
		if greatest[c] != g {
			rest = append(rest, c)
			continue
		}
		s.steady[g*s.ranks+ranks[c]]++
		z := row(s.times.open, times[c]-s.times.finished, s.size())
		addScaled(z[g*s.contrasts:], 1, row(s.w, ranks[c], s.contrasts))
	}
	return rest
}

// addSteadyPairsAt is AddSteadyAt for the usual two contrasts. Nothing
// in it branches on whether a case is steady, as that is a matter of chance.
func (s *Sums) addSteadyPairsAt(rest, times, least, greatest, ranks []int) []int {
	open, pairs, steady, width, groups := s.times.open, s.times.pairs, s.steady, s.ranks, s.groups
	n, first := len(rest), s.times.finished*groups
	if groups == 1 {
		for c, rank := range ranks[:len(times)] {
			steady[rank]++
			z, b := (*[2]float64)(open[2*(times[c]-first):]), &pairs[2*rank]
			z[0], z[1] = z[0]+b[0], z[1]+b[1]
		}
		return rest
	}
	rest = slices.Grow(rest, len(least))[:n+len(least)]
	times, greatest, ranks = times[:len(least)], greatest[:len(least)], ranks[:len(least)]
	for c, g := range least {
		moves, rank := min(greatest[c]-g, 1), ranks[c]
		steady[g*width+rank] += 1 - moves
		z, b := (*[2]float64)(open[2*(times[c]*groups+g-first):]), &pairs[2*rank+moves]
		z[0], z[1] = z[0]+b[0], z[1]+b[1]
		rest[n] = c
		n += moves
	}
	return rest[:n]
}

// Finish takes in all the times before the given one, which must have no more cases.
func (s *Sums) Finish(times int) {
	s.Open(times)
	t, n := s.times, s.size()
	done := times - t.finished
	room := min(keptTimes, keptValues/n)*n - len(t.kept)
	t.kept = append(t.kept, t.open[:min(done*n, room)]...)
	for i := range done {
		z := row(t.open, i, n)
		for j, x := range z {
			t.sums[j] += x
			addScaled(t.squares[j*n:], x, z[:j+1])
		}
		if s.timeLead == 1 {
			continue
		}
		oldest := row(t.history, (t.finished+i)%(s.timeLead-1), n)
		for j, x := range z {
			addScaled(t.lags[j*n:], x, t.past)
		}
		for j, x := range z {
			t.past[j], oldest[j] = t.past[j]-oldest[j]+x, x
		}
	}
	if done > 0 {
		t.open, t.finished = t.open[:copy(t.open, t.open[done*n:])], times
	}
}

// assembleTimes is [Sums.assemble] for a pooled archive.
func (s *Sums) assembleTimes(contrasts, first, last int) int {
	n, o, t := (last-first)*contrasts, &s.solver, s.times
	o.d, o.v, o.lags = zeros(o.d, n), zeros(o.v, n*n), zeros(o.lags, n*n)
	place := func(i int) int { return (first+i/contrasts)*s.contrasts + i%contrasts }
	for i := range n {
		p := place(i)
		o.d[i] = t.sums[p]
		for j := range n {
			q := place(j)
			o.v[i*n+j], o.lags[i*n+j] = t.squares[max(p, q)*s.size()+min(p, q)], t.lags[p*s.size()+q]
		}
	}
	return n
}

package engine

import (
	"math"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

// leastMemories is the length that an archive needs, in units of its criterion's memory. It comes from simulation.
// Pooled sites need more, since the variance of their test is estimated from the same few stretches of weather.
const leastMemories, leastPooledMemories = 9, 18

// glance is the number of cases that show whether a criterion is persistent at all.
const glance = 48

// Wanders reports whether a scheme's cuts come from an archive that is hardly longer than the criterion's memory.
//
// A forecast follows the verifications before it. If it forgets them only slowly, a run of high verifications lifts the
// later cases and with them the cuts, and so puts itself in a low stratum. This is the bias of a regression near a unit
// root, and it doubles the size of tests that are otherwise exact. Seasons and a file's columns do not follow the
// verifications. Under 18 cases, independent ones would often seem to wander. Beyond 10⁵, the look would cost too much.
func (e *Engine) Wanders(scheme int) bool {
	p := e.plans[scheme]
	if p.wanderRun != e.runs {
		_, column := strata.ColumnOf(p.Criterion)
		p.wanderRun = e.runs
		// A glance clears most archives, since independent cases are each one memory long.
		n, least := e.layout.Length(), float64(leastMemories)
		if e.layout.Times != nil {
			least = leastPooledMemories
		}
		p.wanders = p.own.surveys() && !column && e.layout.Period == 0 && 2*leastMemories <= n && n <= 1e5 &&
			e.memories(scheme, glance) < glance/2 && e.memories(scheme, n) < least
	}
	return p.wanders
}

// memories returns n(1 − ρ) for up to n of the first values of a scheme's criterion, with ρ their correlation
// at lag 1 by von Neumann's ratio. It is infinite if they are all the same.
// In a pooled archive a value is a time's mean.
func (e *Engine) memories(scheme, most int) float64 {
	if e.layout.Times != nil {
		return stretchOf(e.timeMeans(scheme, most)).memories()
	}
	var all stretch
	for i := 0; i < e.layout.Blocks() && all.n < most; i++ {
		d := &e.digest(e.lanes[0], i)[scheme]
		if len(d.values) > most-all.n {
			all.extend(stretchOf(d.values[:most-all.n]))
			break
		}
		if d.stretch.n == 0 {
			d.stretch = stretchOf(d.values)
		}
		all.extend(d.stretch)
	}
	return all.memories()
}

// A stretch sums up n successive values.
type stretch struct {
	n           int
	first, last float64
	// sum and squares are of the values less the first. steps adds up the squared differences of neighbours.
	sum, squares, steps float64
}

func stretchOf(values []float64) stretch {
	if len(values) == 0 {
		return stretch{}
	}
	var sum, squares, steps float64
	first, last := values[0], values[0]
	for _, x := range values {
		sum, squares, steps, last = sum+(x-first), squares+(x-first)*(x-first), steps+(x-last)*(x-last), x
	}
	return stretch{len(values), first, last, sum, squares, steps}
}

// extend appends the values that come next.
func (s *stretch) extend(next stretch) {
	switch {
	case s.n == 0:
		*s = next
	case next.n > 0:
		shift, step, n := next.first-s.first, next.first-s.last, float64(next.n)
		s.sum, s.squares = s.sum+next.sum+n*shift, s.squares+next.squares+shift*(2*next.sum+n*shift)
		s.n, s.last, s.steps = s.n+next.n, next.last, s.steps+step*step+next.steps
	}
}

func (s stretch) memories() float64 {
	if s.steps == 0 {
		return math.Inf(1)
	}
	n := float64(s.n)
	return n * s.steps / (2 * (s.squares - s.sum*s.sum/n))
}

// timeMeans returns the mean of a scheme's criterion at each of the first times of a pooled
// archive, unless all are skipped.
func (e *Engine) timeMeans(scheme, most int) []float64 {
	l, times := e.lanes[0], e.source.Layout().Times
	most = min(most, times.Count())
	sums, cases := make([]float64, most), make([]float64, most)
	for i := 0; times.Finished(i*archive.BlockSize) < most; i++ {
		d := &e.digest(l, i)[scheme]
		l.place(times, i)
		for c, time := range l.timesOf(d) {
			if time < most {
				sums[time], cases[time] = sums[time]+d.values[c], cases[time]+1
			}
		}
	}
	means := sums[:0]
	for time, n := range cases {
		if n > 0 {
			means = append(means, sums[time]/n)
		}
	}
	return means
}

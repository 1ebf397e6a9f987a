package engine

import (
	"math"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

// leastMemories is the length that an archive needs, in units of its criterion's memory. It comes from simulation.
const leastMemories = 9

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
		n := e.layout.Length()
		p.wanders = p.own.surveys() && !column && e.layout.Period == 0 && 2*leastMemories <= n && n <= 1e5 &&
			e.memories(scheme, glance) < glance/2 && e.memories(scheme, n) < leastMemories
	}
	return p.wanders
}

// memories returns n(1 − ρ) for up to n of the first values of a scheme's criterion, with ρ their correlation
// at lag 1 by von Neumann's ratio. It is infinite if they are all the same.
// In a pooled archive a value is a time's mean.
func (e *Engine) memories(scheme, most int) float64 {
	var n, first, last, sum, squares, steps float64
	for i := 0; i < e.layout.Blocks() && int(n) < most; i++ {
		values := e.digest(e.lanes[0], i)[scheme].values
		if e.layout.Times != nil {
			values, i = e.timeMeans(scheme, most), e.layout.Blocks()
		}
		for _, x := range values[:min(len(values), most-int(n))] {
			if n++; n == 1 {
				first = x
			}
			x -= first
			sum, squares, steps, last = sum+x, squares+x*x, steps+(x-last)*(x-last), x
		}
	}
	if steps == 0 {
		return math.Inf(1)
	}
	return n * steps / (2 * (squares - sum*sum/n))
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

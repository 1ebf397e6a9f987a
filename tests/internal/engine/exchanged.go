package engine

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/internal/exchange"
)

// addExchanged gives a block to the exchange test's sums. If the cuts are the histograms' own, so are the groups.
func (l *lane) addExchanged(sums *exchange.Sums, p *plan, d *digest, cuts []float64, groups []int, tolerance float64) {
	// Most cases are steady: they lie so far from every cut that their stratum does not depend on their rank.
	least, greatest := l.span(p, d, cuts, cuts, tolerance)
	for c, g := range groups {
		least[c], greatest[c] = min(least[c], g), max(greatest[c], g)
	}
	l.tracer.setCuts(cuts, tolerance)
	var times []int
	if sums.Pooled() {
		times = l.timesOf(d)
		sums.Open(l.begun)
		defer sums.Finish(l.finished)
	}
	add := func(c, tied int) {
		first, changes := least[c], []exchange.Change(nil)
		switch {
		case greatest[c] == first:
		case groups != nil && d.exchanged.Rows() == p.ranks:
			// A case that lies on a cut must not cross it because its exchanged value rounds otherwise.
			first, changes = l.tracer.throughout(vec.ColumnOf(&d.exchanged, c), p.ranks, d.low[c], groups[c])
		default:
			first, changes = l.tracer.trace(p, vec.ColumnOf(&d.exchanged, c), greatest[c])
		}
		if times != nil {
			sums.AddCaseAt(times[c], first, changes, d.low[c], tied)
		} else {
			sums.AddCase(first, changes, d.low[c], tied)
		}
	}
	switch {
	case len(d.tied) > 0:
		for c, tied := range d.tied {
			add(c, tied)
		}
	case sums.Pooled():
		l.near = sums.AddSteadyAt(l.near[:0], times, least, greatest, d.low)
		for _, c := range l.near {
			add(c, 0)
		}
	case sums.Lagged():
		from := 0
		l.near = sums.AddSteady(l.near, least, greatest, d.low)
		for _, c := range l.near {
			sums.AddLagTerms(least[from:c], d.low[from:c])
			add(c, 0)
			from = c + 1
		}
		sums.AddLagTerms(least[from:], d.low[from:])
	default:
		l.near = sums.AddSteady(l.near, least, greatest, d.low)
		for _, c := range l.near {
			add(c, 0)
		}
	}
}

// place finds the times of a pooled block's cases.
func (l *lane) place(times *archive.Times, index int) {
	first := index * archive.BlockSize
	l.times = resized(l.times, min(archive.BlockSize, times.Cases()-first))
	times.Of(l.times, first)
	l.begun = min(times.Finished(first)+times.Unfinished(len(l.times)), times.Count())
	l.finished = times.Finished(first + len(l.times))
}

// timesOf returns the times of the cases that a digest of the block last placed has kept.
func (l *lane) timesOf(d *digest) []int {
	if d.skipped == 0 {
		return l.times
	}
	l.keptTimes = pick(append(l.keptTimes[:0], l.times...), d.kept)
	return l.keptTimes
}

// span returns each case's lowest stratum at the high cuts and its highest at the low ones, over all its exchanged
// values.
func (l *lane) span(p *plan, d *digest, low, high []float64, tolerance float64) (least, greatest []int) {
	smallest, largest := d.values, d.values
	if p.exchanges() {
		smallest, largest = d.summary.Row(0), d.summary.Row(1)
	}
	return classify(l.least, smallest, high, tolerance), classify(l.greatest, largest, low, tolerance)
}

// A tracer follows one case's stratum through its runs of ranks.
type tracer struct {
	// Stratum g has the values above bounds[g], up to bounds[g+1].
	bounds  []float64
	changes []exchange.Change
}

func (t *tracer) setCuts(cuts []float64, tolerance float64) {
	t.bounds = append(t.bounds[:0], math.Inf(-1))
	for _, cut := range cuts {
		t.bounds = append(t.bounds, cut+tolerance)
	}
	t.bounds = append(t.bounds, math.Inf(1))
}

// trace returns a case's stratum in the first run, and its changes from there. peak is its highest stratum.
func (t *tracer) trace(p *plan, values vec.Column, peak int) (first int, changes []exchange.Change) {
	runs := len(p.edges) - 1
	if !p.traits.Peaked {
		return t.throughout(values, runs, -1, 0)
	}
	// The values rise to the peak from both ends, and mostly reach its stratum within a few runs.
	first, changes = t.stratumOf(values.At(0), peak), t.changes[:0]
	for run, stratum := 1, first; stratum < peak; run++ {
		if x := values.At(run); x > t.bounds[stratum+1] {
			next := t.stratumOf(x, stratum+1)
			changes, stratum = append(changes, exchange.Change{Run: run, From: stratum, To: next}), next
		}
	}
	rising := len(changes)
	for run, stratum := runs-1, t.stratumOf(values.At(runs-1), peak); stratum < peak; run-- {
		if x := values.At(run - 1); x > t.bounds[stratum+1] {
			before := t.stratumOf(x, stratum+1)
			changes, stratum = append(changes, exchange.Change{Run: run, From: before, To: stratum}), before
		}
	}
	slices.Reverse(changes[rising:])
	t.changes = changes
	return first, changes
}

// throughout is trace by looking at every run. Unless it is −1, the run known is in the given stratum whatever its
// value.
func (t *tracer) throughout(values vec.Column, runs, known, given int) (first int, changes []exchange.Change) {
	changes, stratum := t.changes[:0], 0
	for run := range runs {
		next := given
		if run != known {
			next = t.stratumOf(values.At(run), stratum)
		}
		if run == 0 {
			first = next
		} else if next != stratum {
			changes = append(changes, exchange.Change{Run: run, From: stratum, To: next})
		}
		stratum = next
	}
	t.changes = changes
	return first, changes
}

// stratumOf returns the stratum of x, searching from one nearby.
func (t *tracer) stratumOf(x float64, stratum int) int {
	for x > t.bounds[stratum+1] {
		stratum++
	}
	for stratum > 0 && x <= t.bounds[stratum] {
		stratum--
	}
	return stratum
}

// count is stratumOf without a branch on x, for a value that is as likely to lie on one side of a cut as on the other.
func (t *tracer) count(x float64) (stratum int) {
	for _, bound := range t.bounds[1 : len(t.bounds)-1] {
		if x > bound {
			stratum++
		}
	}
	return stratum
}

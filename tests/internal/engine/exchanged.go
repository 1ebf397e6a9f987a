package engine

import (
	"math"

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
	add := func(c, tied int) {
		first, changes := least[c], []exchange.Change(nil)
		switch {
		case greatest[c] == first:
		case groups != nil && d.exchanged.Rows() == p.ranks:
			// A case that lies on a cut must not cross it because its exchanged value rounds otherwise.
			first, changes = l.tracer.trace(d.exchanged, c, d.low[c], groups[c])
		default:
			first, changes = l.tracer.trace(d.exchanged, c, -1, 0)
		}
		sums.AddCase(first, changes, d.low[c], tied)
	}
	switch {
	case len(d.tied) > 0:
		for c, tied := range d.tied {
			add(c, tied)
		}
	case sums.Lagged():
		from := 0
		for c, g := range least {
			if greatest[c] != g {
				sums.AddInOrder(least[from:c], d.low[from:c])
				add(c, 0)
				from = c + 1
			}
		}
		sums.AddInOrder(least[from:], d.low[from:])
	default:
		l.near = sums.AddSteady(l.near[:0], least, greatest, d.low)
		for _, c := range l.near {
			add(c, 0)
		}
	}
}

// span returns each case's lowest stratum at the high cuts and its highest at the low ones, over all its exchanged values.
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

// trace returns a case's stratum in the first run, and its changes from there.
// Unless it is −1, the run known is in the given stratum whatever its value.
func (t *tracer) trace(exchanged archive.Matrix, c, known, given int) (first int, changes []exchange.Change) {
	changes, stratum := t.changes[:0], 0
	for run, runs := 0, exchanged.Rows(); run < runs; {
		next := given
		if run != known {
			next = t.stratumOf(exchanged.At(run, c), stratum)
		}
		if run == 0 {
			first = next
		} else if next != stratum {
			changes = append(changes, exchange.Change{Run: run, From: stratum, To: next})
		}
		end := runs
		if run < known {
			end = known
		}
		stratum, run = next, vec.Leaves(exchanged, c, run+1, end, t.bounds[next], t.bounds[next+1])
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

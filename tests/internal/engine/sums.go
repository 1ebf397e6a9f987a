package engine

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/tests/internal/exchange"
)

// sums is what one pass gathers for one scheme over some of the cases.
type sums struct {
	own, exchanged moment
	// whole counts the cases that are not shared, which is quicker in integers, until settle adds them to counts.
	counts           []float64
	whole            []int
	skipped          int
	test, expectancy *exchange.Sums
	// exchanges lists those of the two that are not nil.
	exchanges []*exchange.Sums
}

func (e *Engine) newSums() []sums {
	all := make([]sums, len(e.plans))
	for i, p := range e.plans {
		t := &all[i]
		t.counts = make([]float64, p.Cut.Groups*p.ranks)
		t.whole = make([]int, p.Cut.Groups*p.ranks)
		if p.test != nil {
			t.test = p.test.NewSums()
			t.exchanges = append(t.exchanges, t.test)
		}
		if p.expectancy != nil {
			t.expectancy = p.expectancy.NewSums()
			t.exchanges = append(t.exchanges, t.expectancy)
		}
	}
	return all
}

// size is about the number of values held.
func (t *sums) size() int { return 2*len(t.counts) + seq.Sum(t.exchanges, (*exchange.Sums).Size) }

func (t *sums) reset(s stage) {
	if t.own, t.exchanged = (moment{}), (moment{}); s == surveying {
		return
	}
	t.skipped = 0
	clear(t.counts)
	for _, x := range t.exchanges {
		x.Reset()
	}
}

func (t *sums) merge(s stage, other *sums) {
	t.own.merge(other.own)
	if t.exchanged.merge(other.exchanged); s == surveying {
		return
	}
	t.skipped += other.skipped
	floats.Add(t.counts, other.counts)
	for i, x := range t.exchanges {
		x.Merge(other.exchanges[i])
	}
}

func (t *sums) count(p *plan, d *digest, l *lane, tolerance float64) {
	if !p.own.surveys() {
		t.own.add(d.sum(0, d.values), len(d.values), 1) // only to find values that are not finite
	}
	t.skipped += d.skipped
	low, tied := d.low, d.tied
	groups := classify(l.groups, d.values, p.own.cuts, tolerance)
	if counts, ranks := t.counts, p.ranks; len(tied) == 0 {
		vec.CountCells(t.whole, groups, low, ranks, nil)
	} else {
		for c, g := range groups {
			floats.AddConst(1/float64(tied[c]+1), counts[g*ranks+low[c]:][:tied[c]+1])
		}
	}
	if t.test != nil {
		l.addExchanged(t.test, p, d, p.exchanged.cuts, nil, tolerance)
	}
	if t.expectancy != nil {
		l.addExchanged(t.expectancy, p, d, p.own.cuts, groups, tolerance)
	}
}

func (t *sums) settle() {
	for i, n := range t.whole {
		t.counts[i] += float64(n)
	}
	clear(t.whole)
	for _, x := range t.exchanges {
		x.Settle()
	}
}

func (e *Engine) checkFinite() error {
	for i, t := range e.total {
		if sum := t.own.sum + t.exchanged.sum; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("the criterion %v gave a value that is not finite; give every case a number",
				e.plans[i].Criterion)
		}
	}
	return nil
}

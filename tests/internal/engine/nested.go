package engine

import (
	"context"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/tally"
)

// RunNested is [Engine.Run] for several engines, from the shortest archive to the longest, each of which
// begins with the one before. Where their schemes agree, each case's rank and criterion are found only once.
func RunNested(ctx context.Context, engines []*Engine, sources []archive.Source) error {
	longest := engines[len(engines)-1]
	var nested []*Engine
	for i, e := range engines {
		var err error
		switch {
		case e == longest && nested != nil:
			nested, err = append(nested, e), e.start(ctx, sources[i], nil)
		case e != longest && e.canBorrow(longest):
			nested, err = append(nested, e), e.start(ctx, sources[i], longest)
		default:
			err = e.Run(ctx, sources[i])
		}
		if err != nil {
			return err
		}
	}
	for _, e := range nested {
		if _, err := e.findCuts(); err != nil {
			return err
		}
	}
	// Sums over more than one chunk are added in another order, and so round otherwise.
	together := slices.DeleteFunc(slices.Clone(nested), func(e *Engine) bool { return e.chunks() > 1 })
	if len(together) < 2 || !longest.countsSteadily() {
		together = nil
	}
	for scheme := 0; together != nil && scheme < len(longest.plans); scheme++ {
		longest.nest.count(together, scheme)
	}
	for i, e := range nested {
		if i >= len(together) && e.pass(counting, 0) != nil {
			break
		}
		if err := e.finish(); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// canBorrow reports whether the digests of a longer archive begin with the engine's own.
func (e *Engine) canBorrow(longest *Engine) bool {
	return longest.digests != nil && e.layout.Times == nil && len(e.lanes) == 1 && len(longest.lanes) == 1 &&
		slices.EqualFunc(e.plans, longest.plans, func(p, q *plan) bool {
			return p.name == q.name && p.Ties == q.Ties && p.Cut.Groups == q.Cut.Groups &&
				p.exchanges() == q.exchanges() && !p.traits.Foreign
		})
}

// borrow returns a block's digests from the longest archive, cut short in the last block.
func (e *Engine) borrow(index int) []digest {
	whole, cases := e.longest.digest(e.longest.lanes[0], index), e.layout.Cases-index*archive.BlockSize
	if cases >= archive.BlockSize {
		return whole
	}
	part, stale := find(e, nil, &e.last, index)
	if stale {
		*part = resized(*part, len(whole))
		for k := range whole {
			(*part)[k] = whole[k].first(cases)
		}
	}
	return *part
}

// first returns the digest of a block's first cases, which shares this one's storage.
func (d *digest) first(cases int) digest {
	n := cases
	if d.skipped > 0 {
		n, _ = slices.BinarySearch(d.kept, cases)
	}
	part := d.window(0, n)
	part.skipped = cases - n
	if part.skipped > 0 {
		part.kept = d.kept[:n]
	}
	if len(d.tied) > 0 && slices.ContainsFunc(d.tied[:n], func(tied int) bool { return tied > 0 }) {
		part.tied = d.tied[:n]
	}
	return part
}

// window returns the values and ranks of some of the digest's cases.
func (d *digest) window(from, to int) digest {
	part := digest{values: d.values[from:to], low: d.low[from:to], exchanged: d.exchanged.Window(from, to)}
	if d.summary.Rows() > 0 {
		part.summary = d.summary.Window(from, to)
	}
	return part
}

// countsSteadily reports whether the archive's cases are independent, and each has one whole rank.
func (e *Engine) countsSteadily() bool {
	for k, p := range e.plans {
		if p.expectancy != nil || p.test != nil && p.test.Lagged() {
			return false
		}
		for i := 0; p.Ties != tally.Random && i < e.layout.Blocks(); i++ {
			if d := &e.digest(e.lanes[0], i)[k]; len(d.tied) > 0 || d.skipped > 0 {
				return false
			}
		}
	}
	return true
}

// A nest counts the cases of nested archives. Each length has its own cuts, but they lie close together,
// so most cases have the same stratum at every length and every rank. Those are counted once for all.
type nest struct {
	// settled counts those cases so far, by stratum and rank, and unsettled holds the others.
	settled   []int
	unsettled []unsettledCase
	// Of the lengths that are still to come, low has the least of each cut, and high the greatest.
	low, high []float64
	// finite adds up the criterion, only to find values that are not finite.
	finite moment
}

func (n *nest) count(engines []*Engine, scheme int) {
	last := engines[len(engines)-1]
	p, l, tolerance := last.plans[scheme], last.lanes[0], last.layout.Tolerance
	n.settled, n.unsettled, n.finite = resized(n.settled, p.Cut.Groups*p.ranks), n.unsettled[:0], moment{}
	clear(n.settled)
	done := 0
	for i, e := range engines {
		n.boundCuts(engines[i:], scheme)
		for done < e.layout.Cases {
			block, from := done/archive.BlockSize, done%archive.BlockSize
			to := min(archive.BlockSize, from+e.layout.Cases-done)
			part := last.digest(l, block)[scheme].window(from, to)
			n.add(p, &part, l, tolerance)
			done += to - from
		}
		t := &e.total[scheme]
		t.reset(counting)
		copy(t.whole, n.settled)
		if t.test != nil {
			t.test.AddCounts(n.settled)
		}
		n.countUnsettled(t, e.plans[scheme], &l.tracer, tolerance)
		t.own.merge(n.finite)
		t.settle()
	}
}

func (n *nest) boundCuts(engines []*Engine, scheme int) {
	first := engines[0].plans[scheme].own.cuts
	n.low, n.high = append(n.low[:0], first...), append(n.high[:0], first...)
	for _, e := range engines {
		p := e.plans[scheme]
		for i, own := range p.own.cuts {
			n.low[i], n.high[i] = min(n.low[i], own, p.exchanged.cuts[i]), max(n.high[i], own, p.exchanged.cuts[i])
		}
	}
}

func (n *nest) add(p *plan, d *digest, l *lane, tolerance float64) {
	if !p.own.surveys() {
		n.finite.add(vec.Sum(d.values), len(d.values), 1)
	}
	least, greatest := l.span(p, d, n.low, n.high, tolerance)
	// A case's own value is one of its exchanged ones, but for rounding.
	own := classify(l.groups, d.values, n.high, tolerance)
	l.own = classify(resized(l.own, archive.BlockSize), d.values, n.low, tolerance)
	var moving vec.Marks
	for _, other := range [...][]int{greatest, own, l.own} {
		moving.Unequal(least, other)
	}
	l.near = moving.Append(l.near[:0])
	vec.CountCells(n.settled, least, d.low, p.ranks, l.near)
	for _, c := range l.near {
		one := unsettledCase{d.values[c], d.values[c], d.values[c], d.low[c], vec.ColumnOf(&d.exchanged, c)}
		if p.exchanges() {
			one.smallest, one.largest = d.summary.At(0, c), d.summary.At(1, c)
		}
		n.unsettled = append(n.unsettled, one)
	}
}

// An unsettledCase lies so near a cut that it is counted anew for each length.
type unsettledCase struct {
	// value is its criterion, and smallest and largest bound its exchanged values.
	value, smallest, largest float64
	rank                     int
	exchanged                vec.Column
}

func (n *nest) countUnsettled(t *sums, p *plan, tr *tracer, tolerance float64) {
	tr.setCuts(p.own.cuts, tolerance)
	for i := range n.unsettled {
		c := &n.unsettled[i]
		t.whole[tr.count(c.value)*p.ranks+c.rank]++
	}
	if t.test == nil {
		return
	}
	tr.setCuts(p.exchanged.cuts, tolerance)
	for i := range n.unsettled {
		c := &n.unsettled[i]
		if least, greatest := tr.count(c.smallest), tr.count(c.largest); least == greatest {
			t.test.AddOne(least, c.rank)
		} else {
			first, changes := tr.trace(p, c.exchanged, greatest)
			t.test.AddCase(first, changes, c.rank, 0)
		}
	}
}

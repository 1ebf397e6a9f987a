package engine

import (
	"sync"

	"github.com/mcelab/mcelab/internal/order"
	"github.com/mcelab/mcelab/sim/strata"
)

// keptValues is how many values a search for equal cuts may hold at once.
const keptValues = 1 << 18

// A cutter finds the cuts of one set of values, in as many passes as it needs.
type cutter struct {
	strata.Cut
	cuts []float64
	done bool

	// The selector only counts and selects, so lanes may feed it in any order.
	mutex    sync.Mutex
	selector order.Selector
}

// surveys reports whether the cuts depend on the values.
func (c *cutter) surveys() bool { return c.Rule != strata.AtValues && c.Groups > 1 }

func (c *cutter) start(values int) {
	c.cuts, c.done = append(c.cuts[:0], c.Values...), !c.surveys()
	if !c.done && c.Rule == strata.Equal {
		c.selector.Reset(c.Groups, values, keptValues)
	}
}

func (c *cutter) add(m *moment, values []float64, sum float64, weight int) {
	m.add(sum, len(values), weight)
	if c.Rule == strata.AtMean {
		m.watch(values)
	} else if !c.done && c.Rule == strata.Equal {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.selector.Add(values, weight)
	}
}

func (c *cutter) next(m moment) {
	switch {
	case c.done:
	case c.Rule == strata.AtMean:
		c.cuts, c.done = append(c.cuts[:0], m.mean()), true
	default:
		if c.selector.Next(); c.selector.Done() {
			c.cuts, c.done = c.selector.Cuts(c.cuts[:0]), true
		}
	}
}

// survey shows a block to the cutters. An exchanged value counts once for each rank of its run.
func (t *sums) survey(p *plan, d *digest) {
	p.own.add(&t.own, d.values, d.sum(0, d.values), 1)
	if p.exchanged == p.own {
		return
	}
	if p.Cut.Rule == strata.AtMean && d.exchanged.Rows() == p.ranks {
		t.exchanged.merge(moment{sum: d.sum(1, d.summary.Row(2)), weight: float64(len(d.values) * p.ranks)})
		t.exchanged.watch(d.summary.Row(0))
		t.exchanged.watch(d.summary.Row(1))
		return
	}
	for run := range d.exchanged.Rows() {
		row := d.exchanged.Row(run)
		p.exchanged.add(&t.exchanged, row, d.sum(1+run, row), p.edges[run+1]-p.edges[run])
	}
}

func (e *Engine) startCuts() {
	for _, p := range e.plans {
		if p.own.start(e.layout.Cases); p.exchanged != p.own {
			p.exchanged.start(e.layout.Cases * (len(p.edges) - 1))
		}
	}
}

func (e *Engine) nextCuts() {
	for i, p := range e.plans {
		if p.own.next(e.total[i].own); p.exchanged != p.own {
			p.exchanged.next(e.total[i].exchanged)
		}
	}
}

// seeksCuts reports whether the cuts need another pass.
func (p *plan) seeksCuts() bool { return !p.own.done || !p.exchanged.done }

package engine

import (
	"context"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// newSample returns the view of a scheme's sums, which every run renews.
func (e *Engine) newSample(scheme int) *tally.Sample {
	p, t := e.plans[scheme], &e.total[scheme]
	blocks := func(yield func(*archive.Block, []int) bool) { e.eachBlock(scheme, yield) }
	s := &tally.Sample{
		Totals: make([]float64, p.Cut.Groups), Whole: e.revisit,
		Context: func() context.Context { return e.ctx },
		Blocks:  func() iter.Seq2[*archive.Block, []int] { return blocks },
	}
	for g := range p.Cut.Groups {
		s.Counts = append(s.Counts, t.counts[g*p.ranks:(g+1)*p.ranks])
	}
	if t.test != nil {
		s.Exchange = t.test
	}
	if t.expectancy != nil {
		s.Expected = t.expectancy
	}
	return s
}

func (e *Engine) eachBlock(scheme int, yield func(*archive.Block, []int) bool) {
	p, l := e.plans[scheme], e.lanes[0]
	for i := 0; i < e.layout.Blocks() && e.ctx.Err() == nil; i++ {
		b := strata.Ranked(p.Criterion, e.revisit(i))
		d := &e.digest(l, i)[scheme]
		groups := classify(l.groups, d.values, p.own.cuts, e.layout.Tolerance)
		if d.skipped > 0 {
			groups = d.spread(groups[:b.Len()])
		}
		if !yield(b, groups) {
			return
		}
	}
}

// addUp sets the totals. Shared counts make whole cases but for rounding.
func addUp(s *tally.Sample) {
	for g, counts := range s.Counts {
		s.Totals[g] = math.Round(floats.Sum(counts))
	}
}

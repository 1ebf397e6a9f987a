package exchange

import (
	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/trait"
)

// AddMoments adds d and V of all strata, which are those of [Sums.Statistic], to some moments.
//
// The excess is that of b·bᵀ. It leaves out the products of z with m, which
// only the cases near a cut have, and which vanish for a consistent ensemble.
func (s *Sums) AddMoments(into *trait.Moments, q trait.Quadratic) {
	n, o := s.assemble(len(q.Contrasts), 0, s.groups), &s.solver
	for i := range n {
		for j := range n {
			into.Null[i*n+j] += o.v[i*n+j] + o.lags[i*n+j] + o.lags[j*n+i]
		}
	}
	if s.Pooled() { // V is made of the products themselves, and so has no excess
		floats.Add(into.Sum, o.d)
		return
	}
	for g := range s.groups {
		o.expected = s.Expected(o.expected[:0], g)
		for rank, expected := range o.expected {
			into.AddExcess(q, g, rank, s.observed[g*s.ranks+rank]-expected)
		}
	}
}

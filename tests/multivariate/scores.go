package multivariate

import (
	"cmp"
	"math"
	"slices"
)

// AppendScores appends the score that the last call gave to each point: a length,
// in the units of the coordinates. Points that tie in [Ranker.Rank] get the same one.
func (r *Ranker) AppendScores(dst []float64) []float64 {
	first := len(dst)
	dst, r.order = append(dst, make([]float64, len(r.scores))...), resize(r.order, len(r.scores))
	for i := range r.order {
		r.order[i] = i
	}
	slices.SortFunc(r.order, func(i, j int) int { return cmp.Compare(r.scores[i].low, r.scores[j].low) })
	for rest := r.order; len(rest) > 0; {
		group, n := r.scores[rest[0]], 1
		for ; n < len(rest) && r.scores[rest[n]].low <= group.high; n++ {
			group.high = max(group.high, r.scores[rest[n]].high)
		}
		length := max(float64((group.low+group.high)/2)+r.leftOut, 0)
		if r.squared {
			length = math.Sqrt(length)
		}
		for _, i := range rest[:n] {
			dst[first+i] = length / r.scale
		}
		rest = rest[n:]
	}
	return dst
}

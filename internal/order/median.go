package order

import (
	"context"
	"iter"
	"math"
	"slices"
)

// A Median finds the lower median of a sample that can be read again and again. The zero value is ready.
type Median struct {
	selector     Selector
	cuts, inside []float64
}

// Of returns the median of up to count values, which come in rows. The error is that of the context.
//
// The middle fifth of the first row nearly always holds the median. Values beyond it then need only be counted.
func (m *Median) Of(ctx context.Context, rows iter.Seq[[]float64], count int) (float64, error) {
	low, high := math.Inf(-1), math.Inf(1)
	for row := range rows {
		m.selector.Reset(5, len(row), len(row))
		m.selector.Add(row, 1)
		m.selector.Next()
		m.cuts = m.selector.Cuts(m.cuts[:0])
		low, high = m.cuts[1], m.cuts[2]
		break
	}
	if median, err := m.clamped(ctx, rows, count, low, high); err != nil || low < median && median < high {
		return median, err
	}
	return m.clamped(ctx, rows, count, math.Inf(-1), math.Inf(1))
}

// clamped returns the median once each value is moved to the nearest from low to high.
func (m *Median) clamped(ctx context.Context, rows iter.Seq[[]float64], count int, low, high float64) (float64, error) {
	for m.selector.Reset(2, count+2, 1<<18); !m.selector.Done(); m.selector.Next() {
		under, over := 0, 0
		for row := range rows {
			m.inside = slices.Grow(m.inside[:0], len(row))[:len(row)]
			below, inside := sift(m.inside, row, low, high)
			m.selector.Add(m.inside[:inside], 1)
			under, over = under+below, over+len(row)-below-inside
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		m.selector.Add([]float64{low}, under)
		m.selector.Add([]float64{high}, over)
	}
	m.cuts = m.selector.Cuts(m.cuts[:0])
	return m.cuts[0], nil
}

// sift copies the values from low to high to the front of dst, without a branch to mispredict.
func sift(dst, values []float64, low, high float64) (below, inside int) {
	for _, x := range values {
		var under, upTo int
		if x < low {
			under = 1
		}
		if x <= high {
			upTo = 1
		}
		dst[inside] = x
		below, inside = below+under, inside+upTo-under
	}
	return below, inside
}

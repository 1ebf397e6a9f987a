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
	last         float64
}

// Of returns the median of up to count values, which come in rows. The error is that of the context.
//
// Values beyond a window that holds the median need only be counted. It tries a narrow one about the last
// median, as samples often differ little, and then the middle fifth of the first row.
func (m *Median) Of(ctx context.Context, rows iter.Seq[[]float64], count int) (float64, error) {
	var low, high float64
	for row := range rows {
		m.selector.Reset(5, len(row), len(row))
		m.selector.Add(row, 1)
		m.selector.Next()
		m.cuts = m.selector.Cuts(m.cuts[:0])
		low, high = m.cuts[1], m.cuts[2]
		break
	}
	reach := (high - low) / 16
	for _, window := range [...][2]float64{{m.last - reach, m.last + reach}, {low, high}, {math.Inf(-1), math.Inf(1)}} {
		if found, err := m.within(ctx, rows, count, window[0], window[1]); found || err != nil {
			return m.last, err
		}
	}
	return 0, nil // there are no values
}

// within finds the median if it lies from low to high.
func (m *Median) within(ctx context.Context, rows iter.Seq[[]float64], count int, low, high float64) (found bool, err error) {
	for m.selector.Reset(2, count+2, 1<<18); !m.selector.Done(); m.selector.Next() {
		under, upTo, total := 0, 0, 0
		for row := range rows {
			m.inside = slices.Grow(m.inside[:0], len(row))[:len(row)]
			below, inside := sift(m.inside, row, low, high)
			m.selector.Add(m.inside[:inside], 1)
			under, upTo, total = under+below, upTo+below+inside, total+len(row)
		}
		if rank := (total + 1) / 2; ctx.Err() != nil || rank <= under || rank > upTo {
			return false, ctx.Err()
		}
		m.selector.Add([]float64{low}, under)
		m.selector.Add([]float64{high}, total-upTo)
	}
	m.cuts = m.selector.Cuts(m.cuts[:0])
	m.last = m.cuts[0]
	return true, nil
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

package scores

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A reader gives the cases of a block one at a time.
type reader struct {
	archive.Block
	gaps             bool // some value of the block is missing
	ordered, asDrawn tile
	present          []float64
	// sums has each case's Σ(x − e₁)/K and Σ(x − mean)², and a working row, once hasSums is set.
	sums    [3][archive.BlockSize]float64
	hasSums bool
}

func (r *reader) load(ctx context.Context, source archive.Source, index int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	source.Fill(&r.Block, index)
	r.gaps, r.hasSums, r.ordered.end, r.asDrawn.end = false, false, 0, 0
	for _, values := range r.Values {
		// A finite total shows at little cost that all its terms are finite.
		totals := r.sums[0][:r.Len()]
		vec.SumAbout(totals, values, values.Row(0))
		if finite(vec.Sum(totals)) {
			continue
		}
		for row := range values.Rows() {
			for c, x := range values.Row(row) {
				if math.IsInf(x, 0) {
					return fmt.Errorf("case %d holds %v; leave the case out, or mark the value as missing", r.First+c+1,
						x)
				}
				r.gaps = r.gaps || math.IsNaN(x)
			}
		}
	}
	return nil
}

// ensemble returns the members that a case has, in ascending order, until the next call.
func (r *reader) ensemble(c int) []float64 {
	if !r.gaps {
		if !r.ordered.has(c) {
			r.ordered.fill(r.Sorted(), c)
		}
		return r.ordered.column(c)
	}
	r.present = slices.DeleteFunc(append(r.present[:0], r.drawn(c)...), math.IsNaN)
	slices.Sort(r.present)
	return r.present
}

// drawn returns a case's members in their own order, with NaN for those missing, until the next call.
func (r *reader) drawn(c int) []float64 {
	if !r.asDrawn.has(c) {
		r.asDrawn.fill(r.Members(), c)
	}
	return r.asDrawn.column(c)
}

// moments returns a case's ensemble mean minus its verification, and its variance. e is its ensemble.
// Measuring from a member makes the variance of equal members exactly 0.
func (r *reader) moments(c int, e []float64) (miss, variance float64) {
	var centre, squares float64
	if r.gaps {
		for _, x := range e {
			centre += x - e[0]
		}
		centre /= float64(len(e))
		for _, x := range e {
			d := x - e[0] - centre
			squares += float64(d * d)
		}
	} else {
		if !r.hasSums {
			r.sumAll()
		}
		centre, squares = r.sums[0][c], r.sums[1][c]
	}
	return e[0] - r.Obs()[c] + centre, squares / float64(max(1, len(e)-1))
}

// sumAll does the arithmetic of moments for all cases at once.
func (r *reader) sumAll() {
	e, n := r.Sorted(), r.Len()
	centres, squares, d := r.sums[0][:n], r.sums[1][:n], r.sums[2][:n]
	vec.SumAbout(centres, e, e.Row(0))
	vec.Fill(d, float64(e.Rows()))
	vec.Div(centres, centres, d)
	clear(squares)
	for m := range e.Rows() {
		vec.Sub(d, e.Row(m), e.Row(0))
		vec.Sub(d, d, centres)
		vec.Mul(d, d, d)
		vec.AddScaled(squares, squares, d, 1)
	}
	r.hasSums = true
}

// A tile holds a few columns of a matrix, each in one run, so that the matrix is read a cache line at a time.
type tile struct {
	values           []float64
	first, end, rows int
}

const tileWidth = 8

func (t *tile) has(c int) bool { return t.first <= c && c < t.end }

func (t *tile) column(c int) []float64 { return t.values[(c-t.first)*t.rows:][:t.rows] }

// fill takes the columns around c.
func (t *tile) fill(m archive.Matrix, c int) {
	k := m.Rows()
	t.first, t.rows = c&^(tileWidth-1), k
	t.end = min(t.first+tileWidth, m.Cases())
	t.values = resized(t.values, tileWidth*k)
	if t.end-t.first < tileWidth {
		for c := t.first; c < t.end; c++ {
			for r := range k {
				t.column(c)[r] = m.At(r, c)
			}
		}
		return
	}
	v := t.values
	c0, c1, c2, c3, c4, c5, c6, c7 := v[:k], v[k:][:k], v[2*k:][:k], v[3*k:][:k], v[4*k:][:k], v[5*k:][:k], v[6*k:][:k],
		v[7*k:][:k]
	for r := range c0 {
		x := (*[tileWidth]float64)(m.Row(r)[t.first:])
		c0[r], c1[r], c2[r], c3[r], c4[r], c5[r], c6[r], c7[r] = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
	}
}

package scores

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
)

// A reader gives the cases of a block one at a time.
type reader struct {
	archive.Block
	gaps   bool // some value of the block is missing
	buffer []float64
}

func (r *reader) load(ctx context.Context, source archive.Source, index int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	source.Fill(&r.Block, index)
	r.gaps = false
	for _, values := range r.Values {
		for row := range values.Rows() {
			for c, x := range values.Row(row) {
				if math.Abs(x) <= math.MaxFloat64 {
					continue
				}
				if !math.IsNaN(x) {
					return fmt.Errorf("case %d holds %v; leave the case out, or mark the value as missing", r.First+c+1, x)
				}
				r.gaps = true
			}
		}
	}
	return nil
}

// ensemble returns the members that a case has, in ascending order, until the next call.
func (r *reader) ensemble(c int) []float64 {
	k := r.Layout.Members
	r.buffer = slices.Grow(r.buffer[:0], k)
	if !r.gaps {
		e, sorted := r.buffer[:k], r.Sorted()
		for m := range e {
			e[m] = sorted.At(m, c)
		}
		return e
	}
	e, members := r.buffer, r.Members()
	for m := range k {
		if x := members.At(m, c); !math.IsNaN(x) {
			e = append(e, x)
		}
	}
	slices.Sort(e)
	return e
}

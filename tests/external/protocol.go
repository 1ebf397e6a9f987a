package external

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/mcelab/mcelab/internal/script"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// callMemory bounds a call's storage: the request, and the interpreter with two copies of it.
func callMemory(s trait.Size) (held, running float64) { return 0, 3*s.Cases*(s.Ranks+1) + 1e7 }

// sites returns how many of each field's sites a script gets.
func sites(d tests.Design) int {
	if d.WholeFields {
		return d.Layout.Dims
	}
	return 1
}

// checkSize refuses archives that are too large to send whole.
func checkSize(user fmt.Stringer, d tests.Design) error {
	if most := script.MaxValues / (d.Members + d.Layout.BaselineMembers + 1) / sites(d); d.Layout.Cases > most {
		return fmt.Errorf("%v gets each archive whole, and %d cases of %d members take over a gigabyte; use at most %d",
			user, d.Layout.Cases, d.Members, most)
	}
	return nil
}

// requests has the storage of requests, so that a worker holds one however many tests it has.
var requests = sync.Pool{New: func() any { return new([]byte) }}

// ask calls the script's test or statistic on a sample.
func (s *Script) ask(f script.Function, d tests.Design, sample *tally.Sample) (script.Reply, error) {
	ctx, cases := sample.Context(), d.Layout.Cases-sample.Skipped
	if cases == 0 {
		return script.Reply{Problem: "every case is skipped as tied; use another rule for ties"}, nil
	}
	offer, err := s.program.Offer(ctx)
	if err != nil {
		return script.Reply{}, err
	}
	if !offer.Defines(f) {
		return script.Reply{}, s.program.Lacks(f)
	}
	request := requests.Get().(*[]byte)
	defer requests.Put(request)
	call := script.Call{
		Function: f, Cases: cases, Members: d.Members, Strata: len(sample.Totals), Sites: sites(d),
		Params: string(d.Layout.Params),
	}
	if offer.ReadsBaseline(f) {
		call.BaselineMembers = d.Layout.BaselineMembers
	}
	*request = appendArrays(offer.AppendHead((*request)[:0], call), call, sample)
	if ctx.Err() != nil {
		return script.Reply{}, ctx.Err()
	}
	return s.program.Ask(ctx, f, *request)
}

// appendArrays completes a request with its seed; the verifications, the members and the baseline's members,
// each as N doubles a site; and N strata as 32-bit integers. All are little-endian.
func appendArrays(head []byte, c script.Call, s *tally.Sample) []byte {
	n, k, order := c.Cases, c.Members, binary.LittleEndian
	size := 8*n*c.Sites*(1+k+c.BaselineMembers) + 4*n
	request := slices.Grow(head, size)[:len(head)+size]
	values, strata, done := request[len(head):], request[len(request)-4*n:], 0
	for b, groups := range s.Blocks() {
		if b.First == 0 {
			g := b.Key.For("external").PCG()
			script.SetSeed(request, uint32(g.Uint64()>>33))
		}
		put := func(place int, row []float64) { putRow(values[8*(place*n+done):], row, groups, s.Skipped > 0) }
		for d, site := range b.Values[:c.Sites] {
			put(d, site.Row(0))
			for m := range k {
				put(c.Sites+d*k+m, site.Row(m+1))
			}
			for m := range c.BaselineMembers {
				put(c.Sites*(1+k)+d*c.BaselineMembers+m, b.Baseline[d].Row(m))
			}
		}
		for _, g := range groups {
			if g >= 0 {
				order.PutUint32(strata[4*done:], uint32(g+1))
				done++
			}
		}
	}
	return request
}

// putRow writes the values of the cases that have a stratum. That is all of them, unless some are skipped.
func putRow(into []byte, row []float64, groups []int, skips bool) {
	if !skips && !cpu.IsBigEndian {
		copy(into, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(row))), 8*len(row)))
		return
	}
	for c, x := range row {
		if groups[c] >= 0 {
			binary.LittleEndian.PutUint64(into, math.Float64bits(x))
			into = into[8:]
		}
	}
}

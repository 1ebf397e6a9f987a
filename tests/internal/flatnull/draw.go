package flatnull

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/internal/vec"
)

const (
	// large is the most cases of a stratum that are simulated as they are.
	large = 1 << 14
	// The sizes of strata differ from one replicate to the next. So histograms are drawn for the
	// multiples of stride, and the other sizes grow from those case by case, which is far cheaper.
	stride = 16
)

// An address names a set of draws.
type address struct{ ranks, bins, cases, repeat, draws int }

func (at address) key(purpose string) rng.Key {
	return rng.NewKey(fmt.Sprint("flat histograms ", at.ranks, at.bins, at.cases, at.repeat)).For(purpose)
}

// A set has each [Distance] of each draw. Both are found at once, since the histograms are the costly part.
type set [2][]float64

var (
	sets       = cache[set]{room: 32 << 20}
	histograms = cache[[]uint16]{room: 32 << 20}
)

// drawn returns the distances of flat histograms of n cases. They are in order if there are [Many].
func (null *Null) drawn(n, repeat int) []float64 {
	at := address{null.bins.Ranks(), null.bins.Len(), n, repeat, null.draws}
	return sets.get(at, 16*at.draws, func() set {
		s := set{make([]float64, at.draws), make([]float64, at.draws)}
		if at.draws == Few && n <= large {
			null.grow(s, at)
			return s
		}
		null.eachHistogram(at, func(i int, counts []float64) {
			s[Absolute][i], s[Logarithmic][i] = null.absolute(counts, float64(n)), null.bins.G(counts)
		})
		if at.draws == Many {
			slices.Sort(s[Absolute])
			slices.Sort(s[Logarithmic])
		}
		return s
	})[null.distance]
}

func (null *Null) eachHistogram(at address, visit func(i int, counts []float64)) {
	key, law, counts := at.key("counts"), rng.NewMultinomial(null.shares), make([]float64, at.bins)
	for i := range at.draws {
		law.Draw(counts, at.cases, key.Sub(i))
		visit(i, counts)
	}
}

// grow fills a set by adding cases to the histograms of the multiple of stride below.
func (null *Null) grow(s set, at address) {
	from := at
	from.cases -= at.cases % stride
	smaller := histograms.get(from, 2*at.bins*at.draws, func() []uint16 {
		all := make([]uint16, at.bins*at.draws)
		null.eachHistogram(from, func(i int, counts []float64) {
			for bin, count := range counts {
				all[i*at.bins+bin] = uint16(count)
			}
		})
		return all
	})
	// G = 2·ΣO·(ln O − ln E), from tables.
	logs, expected, logExpected := make([]float64, at.cases+1), make([]float64, at.bins), make([]float64, at.bins)
	for count := 1; count <= at.cases; count++ {
		logs[count] = vec.Log(float64(count))
	}
	for bin, share := range null.shares {
		expected[bin] = float64(at.cases) * share
		logExpected[bin] = vec.Log(expected[bin])
	}
	source, counts := at.key("further cases").PCG(), make([]uint16, at.bins)
	for i := range at.draws {
		copy(counts, smaller[i*at.bins:])
		for range at.cases - from.cases {
			rank, _ := bits.Mul64(source.Uint64(), uint64(at.ranks))
			counts[null.bins.Of(int(rank))]++
		}
		var absolute, g float64
		for bin, count := range counts {
			absolute += math.Abs(float64(count) - expected[bin])
			g += float64(float64(count) * (logs[count] - logExpected[bin]))
		}
		s[Absolute][i], s[Logarithmic][i] = absolute, 2*g
	}
}

package vec

import (
	"math/bits"
	"sync"
)

// A Sorter orders each case of a matrix with a sorting network, whose fixed
// sequence of comparisons suits all lanes at once. Its zero value is ready.
type Sorter struct {
	rows    int
	network []uint16
}

// Sort puts each case's values in ascending order down the rows, of which
// there may be up to 65,536.
func (s *Sorter) Sort(m Matrix) {
	if m.rows < 2 {
		return
	}
	if s.rows != m.rows {
		s.rows, s.network = m.rows, network(m.rows)
	}
	// Tiles keep the portable path in the cache.
	const tile = 64
	for first := sortVector(m.cases, m.data, m.stride, s.network, len(s.network)/2); first < m.cases; first += tile {
		part := m.Window(first, min(first+tile, m.cases))
		for c := 0; c < len(s.network); c += 2 {
			low, high := part.Row(int(s.network[c])), part.Row(int(s.network[c+1]))
			for i, a := range low {
				low[i], high[i] = swapIf(high[i] < a, a, high[i])
			}
		}
	}
}

var networks = struct {
	sync.Mutex
	bySize map[int][]uint16
}{bySize: map[int][]uint16{}}

// network returns the pairs of rows that Batcher's merge exchange compares.
func network(n int) []uint16 {
	networks.Lock()
	defer networks.Unlock()
	if pairs, ok := networks.bySize[n]; ok {
		return pairs
	}
	var pairs []uint16
	top := 1 << (bits.Len(uint(n-1)) - 1)
	for p := top; p > 0; p /= 2 {
		compare := func(distance, side int) {
			for i := range n - distance {
				if i&p == side {
					pairs = append(pairs, uint16(i), uint16(i+distance))
				}
			}
		}
		compare(p, 0)
		for q := top; q > p; q /= 2 {
			compare(q-p, p)
		}
	}
	// A grid over many sizes must not keep them all.
	if len(networks.bySize) >= 16 {
		clear(networks.bySize)
	}
	networks.bySize[n] = pairs
	return pairs
}

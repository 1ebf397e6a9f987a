package vec

import "math"

// A Sorter orders each case of a matrix with sorting networks, whose fixed
// sequence of comparisons suits all lanes at once. Its zero value is ready.
//
// Up to two runs of rows are sorted in registers. More are cut into runs, and a
// network then treats each run as one value, merging two where it would compare them.
type Sorter struct {
	sorted  Matrix
	runs    int
	network []uint16
}

// Sort returns m with each case's values in ascending order down the rows. The result lasts until the next call.
func (s *Sorter) Sort(m Matrix) Matrix {
	if m.rows <= 2*runRows {
		s.sorted.Resize(m.rows, m.cases)
		sortRows(s.sorted, m)
		return s.sorted
	}
	if runs := (m.rows + runRows - 1) / runRows; s.runs != runs {
		s.runs, s.network = runs, network(runs)
	}
	s.sorted.Resize(s.runs*runRows, m.cases)
	for r := m.rows; r < s.sorted.rows; r++ {
		Fill(s.sorted.Row(r), math.Inf(1))
	}
	// Tiles stay in the cache from one merge to the next.
	const tile = 64
	for first := 0; first < m.cases; first += tile {
		dst, src := s.sorted.Window(first, min(first+tile, m.cases)), m.Window(first, min(first+tile, m.cases))
		for r := 0; r < m.rows; r += 2 * runRows {
			sortRows(dst.Slice(r, dst.rows), src.Slice(r, min(r+2*runRows, m.rows)))
		}
		for c := 0; c < len(s.network); c += 2 {
			low, high := dst.data[int(s.network[c])*runRows*dst.stride:], dst.data[int(s.network[c+1])*runRows*dst.stride:]
			mergeRunsPortable(mergeRunsVector(dst.cases, low, high, dst.stride), dst.cases, low, high, dst.stride)
		}
	}
	return s.sorted.Slice(0, m.rows)
}

func sortRows(dst, src Matrix) {
	if src.rows > 0 {
		done := sortRowsVector(src.cases, dst.data, dst.stride, src.data, src.stride, src.rows)
		sortRowsPortable[src.rows](done, src.cases, dst.data, dst.stride, src.data, src.stride)
	}
}

func ordered(a, b float64) (float64, float64) { return swapIf(b < a, a, b) }

// network returns the pairs of runs that Batcher's odd-even merge sort compares,
// less its first layer: neighbouring runs have been sorted together.
func network(n int) (pairs []uint16) {
	for size := 2; size < n; size *= 2 {
		for distance := size; distance > 0; distance /= 2 {
			for start := distance % size; start+distance < n; start += 2 * distance {
				for i := start; i < min(start+distance, n-distance); i++ {
					if i/(2*size) == (i+distance)/(2*size) {
						pairs = append(pairs, uint16(i), uint16(i+distance))
					}
				}
			}
		}
	}
	return pairs
}

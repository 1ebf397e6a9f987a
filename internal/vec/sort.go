package vec

import (
	"math"
	"math/bits"
)

// A Sorter orders each case of a matrix with sorting networks, whose fixed
// sequence of comparisons suits all lanes at once. Its zero value is ready.
//
// Up to two runs of rows are sorted in registers. More are cut into runs, and a
// network then treats each run as one value, merging two where it would compare them.
type Sorter struct {
	sorted     Matrix
	rows, runs int
	// early sorts the rows before half and those from it, and late merges the two.
	early, late []uint16
	half        int
}

// Median sets dst to the lower median of each case, if there is a quicker way to that than sorting.
func Median(dst []float64, m Matrix) (ok bool) {
	return m.rows <= 2*runRows && m.cases >= Lanes && medianRowsVector(m.cases, dst[:m.cases], m.data, m.stride, m.rows) > 0 &&
		// The last vector overlaps the one before.
		(m.cases%Lanes == 0 || medianRowsVector(Lanes, dst[m.cases-Lanes:], m.data[m.cases-Lanes:], m.stride, m.rows) > 0)
}

// Tiles of cases stay in the cache from one merge to the next.
const tile = 64

// Start takes m through all but the last merge, which [Sorter.Select] does not need.
func (s *Sorter) Start(m Matrix) {
	if s.rows != m.rows || s.sorted.cases != m.cases {
		s.reshape(m)
	}
	if s.runs == 0 {
		sortRows(s.sorted, m)
		return
	}
	for first := 0; first < m.cases; first += tile {
		dst, src := s.sorted.Window(first, min(first+tile, m.cases)), m.Window(first, min(first+tile, m.cases))
		for r := 0; r < m.rows; r += 2 * runRows {
			sortRows(dst.Slice(r, dst.rows), src.Slice(r, min(r+2*runRows, m.rows)))
		}
		merge(dst, s.early)
	}
}

func (s *Sorter) reshape(m Matrix) {
	runs := (m.rows + runRows - 1) / runRows
	if s.rows = m.rows; runs <= 2 {
		s.runs, s.late, s.half = 0, nil, m.rows
		s.sorted.Resize(m.rows, m.cases)
		return
	}
	if s.runs != runs {
		// An even number of runs keeps whole the pairs that are sorted together.
		half := (runs + 2) / 4 * 2
		s.runs, s.half = runs, half*runRows
		s.early, s.late = append(sortNetwork(nil, 0, half), sortNetwork(nil, half, runs)...), mergeNetwork(nil, 0, half, runs)
	}
	// The rows that fill the last run sort to its end, and so stay as they are from one call to the next.
	s.sorted.Resize(runs*runRows, m.cases)
	for r := m.rows; r < s.sorted.rows; r++ {
		Fill(s.sorted.Row(r), math.Inf(1))
	}
}

// Finish returns what was started, with each case ascending down the rows. It may be called
// once, and its result lasts until the next Start.
func (s *Sorter) Finish() Matrix {
	for first := 0; len(s.late) > 0 && first < s.sorted.cases; first += tile {
		merge(s.sorted.Window(first, min(first+tile, s.sorted.cases)), s.late)
	}
	return s.sorted.Slice(0, s.rows)
}

// Select sets dst to the k-th smallest value, from 1, of what was started and is not finished.
// For two sorted lists that is the least over i of max(a[i], b[k − i]), where a[0] and b[0] are −∞.
func (s *Sorter) Select(dst []float64, k int) {
	a, b, n := s.sorted.Slice(0, s.half), s.sorted.Slice(s.half, s.rows), s.sorted.cases
	if k <= a.rows {
		copy(dst, a.Row(k-1))
	} else {
		Fill(dst, math.Inf(1))
	}
	least := func(x, y Matrix, pairs int) {
		done := leastOfGreaterVector(n, dst[:n], x.data, y.data, x.stride, pairs)
		if last := n - Lanes; done > 0 && done < n {
			// The last vector overlaps the one before.
			done = last + leastOfGreaterVector(Lanes, dst[last:n], x.data[last:], y.data[last:], x.stride, pairs)
		}
		for c := done; c < n; c++ {
			best := sortable(dst[c])
			for i := range pairs {
				best = min(best, max(sortable(x.At(i, c)), sortable(y.At(pairs-1-i, c))))
			}
			dst[c] = restored(best)
		}
	}
	if k <= b.rows {
		least(b.Slice(k-1, k), b.Slice(k-1, k), 1)
	}
	if first, last := max(k-b.rows, 1), min(k-1, a.rows); first <= last {
		least(a.Slice(first-1, last), b.Slice(k-last-1, k-first), last-first+1)
	}
}

func merge(m Matrix, network []uint16) {
	for c := 0; c < len(network); c += 2 {
		low, high := m.data[int(network[c])*runRows*m.stride:], m.data[int(network[c+1])*runRows*m.stride:]
		if mergeRunsVector(m.width(), low, high, m.stride) == 0 {
			mergeRunsPortable(0, m.cases, low, high, m.stride)
		}
	}
}

func sortRows(dst, src Matrix) {
	if src.rows > 0 {
		done := sortRowsVector(src.width(), dst.data, dst.stride, src.data, src.stride, src.rows)
		sortRowsPortable[src.rows](done, src.cases, dst.data, dst.stride, src.data, src.stride)
	}
}

// sortable returns an integer in the order of the floats, as those compare far faster without vectors. restored undoes it.
func sortable(x float64) int64 { return mirror(int64(math.Float64bits(x + 0))) }

func restored(x int64) float64 { return math.Float64frombits(uint64(mirror(x))) }

func mirror(x int64) int64 { return x ^ int64(uint64(x>>63)>>1) }

// sortNetwork appends the pairs that merge sort compares among the runs from first up to last.
// Neighbouring runs have been sorted together, two by two.
func sortNetwork(pairs []uint16, first, last int) []uint16 {
	if last-first <= 2 {
		return pairs
	}
	middle := first + (last-first+2)/4*2
	return mergeNetwork(sortNetwork(sortNetwork(pairs, first, middle), middle, last), first, middle, last)
}

// mergeNetwork appends Batcher's odd-even merge of the runs before middle and those from it. Both lists
// are thought of as filled up to a power of two, with −∞ before the first and +∞ after the last, which never move.
func mergeNetwork(pairs []uint16, first, middle, last int) []uint16 {
	size := 1 << bits.Len(uint(max(middle-first, last-middle)-1))
	origin := middle - size
	for distance := size; distance > 0; distance /= 2 {
		for start := distance % size; start+distance < 2*size; start += 2 * distance {
			for i := origin + start; i < origin+start+distance; i++ {
				if i >= first && i+distance < last {
					pairs = append(pairs, uint16(i), uint16(i+distance))
				}
			}
		}
	}
	return pairs
}

package estimates

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/mcelab/mcelab/internal/seq"
)

const (
	// maxBins is the most bins that a sketch has once it is compacted, and heldBins the most at any time.
	maxBins  = 4096
	heldBins = maxBins * 3 / 2
	// The bins of level 0 are as narrow as the smallest float, and those of the top level as wide as the largest.
	finestExponent, topLevel = -1074, 2098
)

// A Sketch is a histogram from which quantiles are read. Its bins are aligned at 0, and their width is the least
// power of two at which no more than maxBins of them hold a value. That depends on the values alone, and not on
// their order, since a bin is the union of two of the level below. Up to maxBins different values are kept exactly.
//
// At half that width w, more than M = maxBins bins are occupied, so R values have a variance of about M³w²/(48R)
// or more. A quantile is off by at most w/2. So that is under a fiftieth of a standard deviation for any
// values up to R = 2 million, and beyond that unless nearly all the variance comes from a few thousand outliers.
type Sketch struct {
	// Level gives the width 2^(Level + finestExponent).
	Level int
	// Bins are in no order, and may overlap, until they are compacted.
	Bins []Bin
}

// A Bin has the least and the greatest of the values in it.
type Bin struct {
	Low, High float64
	Count     int64
}

// binIndex numbers the bin of a level that holds a value. It is infinite where bins are narrower than floats.
func binIndex(x float64, level int) float64 {
	index := math.Floor(math.Ldexp(x, -level-finestExponent))
	if index == 0 && x < 0 {
		return -1 // the quotient has underflowed
	}
	return index
}

func (s *Sketch) add(x float64) { s.take(Bin{x + 0, x + 0, 1}) }

func (s *Sketch) take(b Bin) {
	if len(s.Bins) >= heldBins {
		s.compact()
	}
	if n := len(s.Bins); n == cap(s.Bins) {
		s.Bins = append(make([]Bin, 0, min(2*n+8, heldBins)), s.Bins...)
	}
	s.Bins = append(s.Bins, b)
}

func (s *Sketch) merge(other *Sketch) {
	s.Level = max(s.Level, other.Level)
	for _, b := range other.Bins {
		s.take(b)
	}
}

// compact sorts the bins, and joins them at the lowest level at which they are few enough.
func (s *Sketch) compact() {
	slices.SortFunc(s.Bins, func(a, b Bin) int { return cmp.Compare(a.Low, b.Low) })
	s.Bins = joined(s.Bins[:0], s.Bins, s.Level)
	if len(s.Bins) > maxBins {
		var trial []Bin
		s.Level += sort.Search(topLevel-s.Level, func(up int) bool {
			trial = joined(trial[:0], s.Bins, s.Level+up)
			return len(trial) <= maxBins
		})
		s.Bins = joined(s.Bins[:0], s.Bins, s.Level)
	}
}

// joined appends the bins of a level, made from sorted ones that are no wider.
func joined(dst, sorted []Bin, level int) []Bin {
	var last float64
	for _, b := range sorted {
		index, n := binIndex(b.Low, level), len(dst)
		if n > 0 && (b.Low == dst[n-1].Low || index == last && !math.IsInf(index, 0)) {
			dst[n-1].High, dst[n-1].Count = max(dst[n-1].High, b.High), dst[n-1].Count+b.Count
		} else {
			dst, last = append(dst, b), index
		}
	}
	return dst
}

func (s *Sketch) count() int64 {
	return seq.Sum(s.Bins, func(b Bin) int64 { return b.Count })
}

// possible reports whether a saved sketch could be that of so many values.
func (s *Sketch) possible(values int64) bool {
	wild := func(b Bin) bool { return b.Count < 1 || !finite(b.Low) || !finite(b.High) || b.Low > b.High }
	return 0 <= s.Level && s.Level <= topLevel && len(s.Bins) <= heldBins &&
		s.count() == values && !slices.ContainsFunc(s.Bins, wild)
}

// holding returns the bin of a compacted sketch that has the value of a rank, counted from 0.
func (s *Sketch) holding(rank int64) Bin {
	for _, b := range s.Bins {
		if rank < b.Count {
			return b
		}
		rank -= b.Count
	}
	return s.Bins[len(s.Bins)-1]
}

// quantile returns the p-quantile of a compacted sketch, as R and NumPy define it
// by default, and the most by which that of the values themselves can differ.
func (s *Sketch) quantile(p float64) (q, tolerance float64) {
	rank, share := math.Modf(p * float64(s.count()-1))
	below, above := s.holding(int64(rank)), s.holding(int64(rank)+1)
	half := func(b Bin) float64 { return b.High/2 - b.Low/2 }
	low, high := below.Low+half(below), above.Low+half(above)
	step := share * (high/2 - low/2) // in halves, which cannot overflow
	return low + step + step, (1-share)*half(below) + share*half(above)
}

// A bar counts the values from low up to high. The bar of a tail has an infinite end.
type bar struct {
	low, high float64
	count     int64
}

// histogram returns about 20 to 40 equal bars across the middle 99.8% of a compacted sketch, and one for each tail
// that has values beyond them. It returns none if the middle is a single value.
func (s *Sketch) histogram() (bars []bar) {
	n := s.count()
	from, to := s.holding(n/1000).Low, s.holding(n-1-n/1000).High
	if from == to {
		return nil
	}
	// A bar is made of whole bins, and is wide enough for its ends to be different floats.
	_, exponent := math.Frexp(to/40 - from/40)
	_, size := math.Frexp(max(-from, to))
	level := max(s.Level, max(exponent, size-52)-finestExponent)
	first, last := binIndex(from, level), binIndex(to, level)
	edge := func(index float64) float64 { return math.Ldexp(index, level+finestExponent) + 0 }
	bars = append(bars, bar{low: math.Inf(-1), high: edge(first)})
	for index := first; index <= last; index++ {
		bars = append(bars, bar{low: edge(index), high: edge(index + 1)})
	}
	bars = append(bars, bar{low: edge(last + 1), high: math.Inf(1)})
	for _, b := range s.Bins {
		bars[int(min(max(binIndex(b.Low, level)-first, -1), last-first+1))+1].count += b.Count
	}
	return slices.DeleteFunc(bars, func(b bar) bool { return b.count == 0 && !(finite(b.low) && finite(b.high)) })
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

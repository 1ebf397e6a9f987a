// Package order finds exact quantiles of more values than fit in memory.
package order

import (
	"math"
	"math/bits"
	"slices"
)

// A Selector finds the values that cut a weighted sample into equal shares.
// Show it the whole sample with Add, call Next, and repeat until Done.
//
// While too many values could still be a cut, a pass counts them by their next
// few leading bits. The last pass keeps those that are left and selects.
type Selector struct {
	limit   int
	groups  int
	known   int      // how many leading bits of every cut are known
	digit   int      // how many more this pass counts by; 0 if it keeps the values
	targets []target // ascending
	buckets []bucket
	kept    []item
	done    bool
}

type target struct {
	prefix uint64
	// rank is the cut's place, by weight and from 1, among the values with its prefix.
	rank int
	// first is where the prefix's buckets start.
	first int
}

type bucket struct{ weight, count int }

type item struct {
	key    uint64
	weight int
}

// key maps numbers to integers in the same order.
func key(x float64) uint64 {
	b := math.Float64bits(x + 0)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

func value(key uint64) float64 {
	return math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
}

// Reset starts on a sample of at most count values, of which limit may be kept at once.
func (s *Selector) Reset(groups, count, limit int) {
	s.groups, s.limit, s.known, s.done = groups, limit, 0, groups < 2
	s.targets = slices.Grow(s.targets[:0], groups)[:groups-1]
	clear(s.targets)
	s.plan(count)
}

func (s *Selector) plan(left int) {
	s.kept, s.digit = s.kept[:0], 0
	if left <= s.limit {
		return
	}
	s.digit = min(max(17-bits.Len(uint(len(s.targets))), 6), 64-s.known)
	size := 0
	for i := range s.targets {
		if i == 0 || s.targets[i].prefix != s.targets[i-1].prefix {
			size += 1 << s.digit
		}
		s.targets[i].first = size - 1<<s.digit
	}
	s.buckets = slices.Grow(s.buckets[:0], size)[:size]
	clear(s.buckets)
}

// Done reports whether the cuts are known.
func (s *Selector) Done() bool { return s.done }

// Add shows the selector values that each count weight times.
func (s *Selector) Add(values []float64, weight int) {
	if s.known == 0 && s.digit == 0 {
		// The whole sample is kept, so no value needs its prefix looked up.
		kept := slices.Grow(s.kept, len(values))
		for _, x := range values {
			kept = append(kept, item{key(x), weight})
		}
		s.kept = kept
		return
	}
	for _, x := range values {
		k := key(x)
		prefix := k >> (64 - s.known)
		low, high := 0, len(s.targets)-1
		for s.known > 0 && low < high {
			if middle := (low + high) / 2; s.targets[middle].prefix < prefix {
				low = middle + 1
			} else {
				high = middle
			}
		}
		switch t := &s.targets[low]; {
		case t.prefix != prefix:
		case s.digit == 0:
			s.kept = append(s.kept, item{k, weight})
		default:
			b := &s.buckets[t.first+int(k<<s.known>>(64-s.digit))]
			b.weight += weight
			b.count++
		}
	}
}

// Next ends a pass.
func (s *Selector) Next() {
	if s.known == 0 && !s.aim() {
		return
	}
	if s.digit == 0 {
		s.finish()
		return
	}
	left := 0
	for i := range s.targets {
		t, digit := &s.targets[i], 0
		for ; t.rank > s.buckets[t.first+digit].weight; digit++ {
			t.rank -= s.buckets[t.first+digit].weight
		}
		t.prefix = t.prefix<<s.digit | uint64(digit)
		left += s.buckets[t.first+digit].count
	}
	s.known += s.digit
	if s.done = s.known == 64; !s.done {
		s.plan(left)
	}
}

// aim sets cut g at the order statistic ⌈gN/G⌉. An empty sample is cut at 0.
func (s *Selector) aim() bool {
	total := weight(s.kept)
	if s.digit > 0 {
		for _, b := range s.buckets {
			total += b.weight
		}
	}
	for i := range s.targets {
		whole, rest := total/s.groups, total%s.groups
		s.targets[i].rank = (i+1)*whole + ((i+1)*rest+s.groups-1)/s.groups
		if total == 0 {
			s.targets[i].prefix, s.done = key(0), true
		}
	}
	return total > 0
}

func weight(items []item) (total int) {
	for _, it := range items {
		total += it.weight
	}
	return total
}

// finish turns ranks within a prefix into ranks among all that was kept, and selects.
func (s *Selector) finish() {
	if s.known > 0 {
		below := map[uint64]int{}
		for _, it := range s.kept {
			below[it.key>>(64-s.known)] += it.weight
		}
		sum := 0
		for i := range s.targets {
			if i > 0 && s.targets[i].prefix != s.targets[i-1].prefix {
				sum += below[s.targets[i-1].prefix]
			}
			s.targets[i].rank += sum
		}
	}
	quickselect(narrow(s.kept, s.targets), 0, s.targets)
	s.done = true
}

// narrow divides the items' range into equal spans, keeps only the items whose span holds a target, and turns the
// targets' ranks into ranks among those. That takes three passes, where quickselect would take many.
func narrow(items []item, targets []target) []item {
	const spanBits = 11
	if len(items) < 1<<spanBits/2 {
		return items
	}
	low, high := items[0].key, items[0].key
	for _, it := range items {
		low, high = min(low, it.key), max(high, it.key)
	}
	shift := uint(max(bits.Len64(high-low)-spanBits, 0))
	var (
		weights [1 << spanBits]int
		wanted  [1 << spanBits]bool
	)
	for _, it := range items {
		weights[(it.key-low)>>shift] += it.weight
	}
	span, before, dropped := 0, 0, 0
	for i := range targets {
		for ; targets[i].rank > before+weights[span]; span++ {
			before += weights[span]
			if !wanted[span] {
				dropped += weights[span]
			}
		}
		wanted[span] = true
		targets[i].rank -= dropped
	}
	kept := items[:0]
	for _, it := range items {
		if wanted[(it.key-low)>>shift] {
			kept = append(kept, it)
		}
	}
	return kept
}

// quickselect sets each target's prefix to its whole key. The items follow a weight of before.
func quickselect(items []item, before int, targets []target) {
	for len(targets) > 0 {
		a, b, c := items[0].key, items[len(items)/2].key, items[len(items)-1].key
		pivot := max(min(a, b), min(max(a, b), c))
		less := partition(items, pivot)
		equal := less + partition(items[less:], pivot+1)
		start := before + weight(items[:less])
		end := start + weight(items[less:equal])
		i := 0
		for i < len(targets) && targets[i].rank <= start {
			i++
		}
		quickselect(items[:less], before, targets[:i])
		for ; i < len(targets) && targets[i].rank <= end; i++ {
			targets[i].prefix = pivot
		}
		items, before, targets = items[equal:], end, targets[i:]
	}
}

// partition moves the items below bound to the front, without a branch to mispredict.
func partition(items []item, bound uint64) (n int) {
	for i, it := range items {
		items[i], items[n] = items[n], it
		_, below := bits.Sub64(it.key, bound, 0)
		n += int(below)
	}
	return n
}

// Cuts appends the cuts, in ascending order, once the selector is done.
func (s *Selector) Cuts(dst []float64) []float64 {
	for _, t := range s.targets {
		dst = append(dst, value(t.prefix))
	}
	return dst
}

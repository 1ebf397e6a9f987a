package vec

import "math/bits"

// markedCases is the most cases that [Marks] have room for.
const markedCases = 256

// Marks are a set of cases, with a bit for each. They pick out a few cases without a branch on each,
// which the processor would often mispredict. The zero value is empty.
type Marks [markedCases / 64]uint64

// NotBelow adds the cases in which a < b does not hold.
func (m *Marks) NotBelow(a, b []float64) {
	n := len(a)
	for c := markNotBelowVector(n, m[:(n+63)/64], a, b[:n]); c < n; c++ {
		m[c/64] |= uint64(1-indicator(a[c] < b[c])) << (c % 64)
	}
}

// Unequal adds the cases in which a and b differ.
func (m *Marks) Unequal(a, b []int) {
	n := len(a)
	for c := markUnequalVector(n, m[:(n+63)/64], a, b[:n]); c < n; c++ {
		m[c/64] |= uint64(indicator(a[c] != b[c])) << (c % 64)
	}
}

// Append appends the marked cases, in ascending order.
func (m *Marks) Append(cases []int) []int {
	for i, word := range m {
		for ; word != 0; word &= word - 1 {
			cases = append(cases, 64*i+bits.TrailingZeros64(word))
		}
	}
	return cases
}

// CountCells adds each case to its cell of a table, stratum·width + rank, but for some cases that are left out.
// It is not inlined, since its loop would then spill its registers.
//
//go:noinline
func CountCells(table, strata, ranks []int, width int, leftOut []int) {
	for c, rank := range ranks[:len(strata)] {
		table[strata[c]*width+rank]++
	}
	for _, c := range leftOut {
		table[strata[c]*width+ranks[c]]--
	}
}

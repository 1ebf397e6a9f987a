// Package vec does arithmetic on many cases at once.
//
// Each function hands the leading multiple of [Lanes] cases to a generated
// AVX-512 or AVX2 kernel, and does what is left in a Go loop. That loop is the
// portable twin: without vector instructions it does all the cases. Both give
// the same bits, so the loops use only operations that IEEE 754 defines
// exactly, and wrap products in float64() to stop the compiler fusing them.
package vec

import "slices"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

// Lanes is the number of cases that every path handles together.
const Lanes = 8

// A Path is a set of kernels.
type Path int

// The paths, slowest first.
const (
	Portable Path = iota
	AVX2
	AVX512
)

func (p Path) String() string { return [...]string{"portable", "avx2", "avx512"}[p] }

var path = slices.Max(Paths())

// Active returns the path in use: the fastest that the processor has.
func Active() Path { return path }

// Use switches to one of [Paths], for tests. No kernel may be running.
func Use(p Path) (restore func()) {
	previous := path
	path = p
	return func() { path = previous }
}

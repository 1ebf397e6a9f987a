//go:build cgo

package memory

// Where a C compiler is at hand, Go links the C library, which gives each thread a stack and an arena.
const threadStack, threadSpace = 8 << 20, 72 << 20

//go:build !cgo

package memory

// Without the C library, a thread's stack is part of the heap.
const threadStack, threadSpace = 0, 0

//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// Paths returns the paths that this processor can run.
func Paths() []Path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []Path{Portable}
	case !cpu.X86.HasAVX512F: // not HasAVX512, which GODEBUG=cpu.avx512f=off leaves true
		return []Path{Portable, AVX2}
	}
	return []Path{Portable, AVX2, AVX512}
}

//go:build !amd64 || purego

package vec

// Paths returns the paths that this processor can run.
func Paths() []Path { return []Path{Portable} }

//go:build !linux

package files

// preferHugePages does nothing where there is no way to ask for them.
func preferHugePages([][chunkSize]float64) {}

//go:build !linux

package memory

import "math"

// addressSpace is not limited here: macOS does not enforce ulimit -v, and Windows has none.
func addressSpace() float64 { return math.Inf(1) }

func shedArenas() {}

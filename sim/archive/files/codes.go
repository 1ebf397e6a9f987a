package files

import (
	"maps"
	"math"
	"slices"
)

// maxCodes is the most different values that a column of codes may have, as that is the most strata.
const maxCodes = 1000

// numericCodes returns the different values of each kept column whose numbers repeat:
// it has at least two cases for each.
func (c *collector) numericCodes() [][]float64 {
	codes := make([][]float64, len(c.kept))
	for k, kept := range c.kept {
		seen, cases := map[float64]bool{}, 0
		for i := int32(0); i < c.cases && len(kept.codes) == 0 && len(seen) <= maxCodes; i++ {
			if x := kept.at(i); !math.IsNaN(x) {
				seen[x+0], cases = true, cases+1
			}
		}
		if len(seen) <= min(maxCodes, cases/2) {
			codes[k] = slices.Sorted(maps.Keys(seen))
		}
	}
	return codes
}

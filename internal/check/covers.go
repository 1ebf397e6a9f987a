package check

import "testing"

// Covers holds the share of intervals that cover the truth to 95%.
func Covers(t *testing.T, what string, seeds int, covered func(seed int) bool) {
	t.Helper()
	hits := 0.0
	for seed := range seeds {
		if covered(seed) {
			hits++
		}
	}
	t.Logf("%s: %.1f%% of %d intervals cover", what, 100*hits/float64(seeds), seeds)
	Near(t, what+" coverage", hits/float64(seeds), 0.95, Sigmas(10)*ShareError(0.95, float64(seeds)))
}

package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Sorted samples put the median outside the first row's middle, tied ones put it where the last was, and the largest take several passes.
func TestTheMedianIsTheMiddleValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var m Median
	for trial := range 400 {
		values := make([]float64, 1+random.IntN(600))
		if trial < 4 {
			values = make([]float64, 1<<18+trial)
		}
		for i := range values {
			if values[i] = random.NormFloat64(); trial%2 == 0 {
				values[i] = math.Round(3 * values[i])
			}
		}
		sorted := slices.Sorted(slices.Values(values))
		if trial%3 == 0 {
			values = sorted
		}
		got, err := m.Of(t.Context(), slices.Chunk(values, 1+random.IntN(300)), len(values))
		if want := sorted[(len(values)-1)/2]; got != want || err != nil {
			t.Fatalf("trial %d: got %v, %v, want %v", trial, got, err, want)
		}
	}
}

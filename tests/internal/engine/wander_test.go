package engine

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestStretchesInPiecesGiveVonNeumannsRatioOfTheWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		values, steps := []float64{280}, 0.0
		for range 20 + random.IntN(900) {
			step := random.NormFloat64()
			values, steps = append(values, values[len(values)-1]+step), steps+step*step
		}
		var all stretch
		for rest := values; len(rest) > 0; {
			n := min(random.IntN(100), len(rest))
			all.extend(stretchOf(rest[:n]))
			rest = rest[n:]
		}
		if got, want := all.memories(), steps/(2*stat.PopVariance(values, nil)); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("%d values are %v memories long, want %v", len(values), got, want)
		}
	}
}

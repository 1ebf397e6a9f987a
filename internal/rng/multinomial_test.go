package rng

import (
	"fmt"
	"math"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/theory"
)

func TestMultinomialCellsAreBinomial(t *testing.T) {
	const draws = 100_000
	probabilities := []float64{0.02, 0, 0.6, 0.13, 0.25, 0}
	m, counts, offsets := NewMultinomial(probabilities), make([]float64, 6), []float64{-3, -2, -1, 0, 0.5, 1.5, 3}
	for _, n := range []float64{1, 12, 45, 600, 1e6, 1e12} {
		limit := func(cell, i int) float64 {
			p := probabilities[cell]
			return math.Floor(n*p + offsets[i]*math.Sqrt(n*p*(1-p)))
		}
		var atMost [6][7]float64
		for draw := range draws {
			m.Draw(counts, int(n), NewKey("multinomial").Sub(int(n)).Sub(draw))
			left := n
			for cell, count := range counts {
				left -= count
				for i := range offsets {
					if count <= limit(cell, i) {
						atMost[cell][i]++
					}
				}
			}
			if left != 0 {
				t.Fatalf("%v do not add up to %v", counts, n)
			}
		}
		for cell, p := range probabilities {
			for i := range offsets {
				want := theory.BinomialCDF(limit(cell, i), n, p)
				check.Near(t, fmt.Sprint("n = ", n, ", cell ", cell, " up to ", limit(cell, i)), atMost[cell][i]/draws, want, check.Sigmas(250)*check.ShareError(want, draws))
			}
		}
	}
}

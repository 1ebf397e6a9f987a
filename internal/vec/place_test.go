package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAPlaceAgreesWithABinarySearch(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var p Place
	for range 20 {
		var m Matrix
		m.Resize(1+r.IntN(20), 1+r.IntN(markedCases))
		columns := make([][]float64, m.Cases())
		for c := range columns {
			for row, x := 0, 0.0; row < m.Rows(); row++ {
				x += float64(r.IntN(3)) // with ties
				m.Row(row)[c], columns[c] = x, append(columns[c], x)
			}
		}
		p.Forget()
		for range 6 {
			x := make([]float64, 1+r.IntN(m.Cases()))
			for c := range x {
				x[c] = float64(r.IntN(4*m.Rows()+4)-2) / 2
			}
			p.Move(m, x)
			for c, value := range x {
				below, _ := slices.BinarySearch(columns[c], value)
				padded := slices.Concat([]float64{math.Inf(-1)}, columns[c], []float64{math.Inf(1)})
				if p.Below[c] != below || p.Under[c] != padded[below] || p.Over[c] != padded[below+1] {
					t.Fatalf("%v among %v has %d below, between %v and %v", value, columns[c], p.Below[c], p.Under[c], p.Over[c])
				}
			}
		}
	}
}

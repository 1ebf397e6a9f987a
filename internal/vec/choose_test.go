package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDealAndFindAgreeWithACaseAtATime(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	column := func(m Matrix, c int) (x []float64) {
		for r := range m.Rows() {
			x = append(x, m.At(r, c))
		}
		return x
	}
	for range 30 {
		var m, uniforms, first, second Matrix
		rows, cases := 1+random.IntN(9), 1+random.IntN(600)
		places := random.IntN(rows + 1)
		m.Resize(rows, cases)
		uniforms.Resize(rows, cases)
		first.Resize(places, cases)
		second.Resize(rows-places, cases)
		for r := range rows {
			for c := range cases {
				m.Row(r)[c], uniforms.Row(r)[c] = float64(random.IntN(4)), random.Float64()
			}
		}
		Deal(first, second, m, uniforms)
		found, sought, wanted := make([]int, cases), make([]float64, cases), make([]int, cases)
		for c := range cases {
			var one, other []float64
			wanted[c] = random.IntN(rows)
			sought[c] = m.At(wanted[c], c)
			for r, x := range column(m, c) {
				if uniforms.At(r, c)*float64(rows-r) < float64(places-len(one)) {
					one = append(one, x)
				} else {
					other = append(other, x)
				}
				if r < wanted[c] && x == sought[c] {
					found[c]++
				}
			}
			if !slices.Equal(column(first, c), one) || !slices.Equal(column(second, c), other) {
				t.Fatalf("case %d is dealt as %v and %v, want %v and %v", c, column(first, c), column(second, c), one, other)
			}
		}
		if Find(found, m, sought); !slices.Equal(found, wanted) {
			t.Fatalf("found rows %v, want %v", found, wanted)
		}
	}
}

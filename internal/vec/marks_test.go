package vec

import (
	"math"
	"slices"
	"testing"
)

func TestMarksListTheCasesThatALoopFinds(t *testing.T) {
	for _, p := range Paths() {
		restore := Use(p)
		for cases := 1; cases <= markedCases; cases++ {
			m := awkward(4, cases)
			m.Row(0)[cases/2] = math.NaN()
			a, b := make([]int, cases), make([]int, cases)
			var want []int
			for c := range cases {
				a[c], b[c] = int(m.At(2, c)), int(m.At(3, c))
				if below := m.At(0, c) < m.At(1, c); !below || a[c] != b[c] {
					want = append(want, c)
				}
			}
			var marks Marks
			marks.NotBelow(m.Row(0), m.Row(1))
			marks.Unequal(a, b)
			if got := marks.Append(nil); !slices.Equal(got, want) {
				t.Errorf("on %v, of %d cases %v are marked, want %v", p, cases, got, want)
			}
		}
		restore()
	}
}

package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Whole numbers add without rounding, so the window's running sum must equal a sum taken afresh.
func TestLagAddsTheVectorsBeforeEachCase(t *testing.T) {
	const strata, width, cases = 2, 5, 300
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range Paths() {
		for trial := range 60 {
			size, held := 2+trial%5, 1+trial/5
			terms, groups, ranks := make([]float64, strata*width*size), make([]int, cases), make([]int, cases)
			for i := range terms {
				terms[i] = float64(random.IntN(200) - 100)
			}
			want, cell := make([]float64, len(terms)), func(c int) int { return (groups[c]*width + ranks[c]) * size }
			for c := range cases {
				groups[c], ranks[c] = random.IntN(strata), random.IntN(width)
				for before := max(c-held, 0); before < c; before++ {
					for i := range size {
						want[cell(c)+i] += terms[cell(before)+i]
					}
				}
			}
			got, w := make([]float64, len(terms)), Window{Sum: make([]float64, size), Ring: make([]float64, held*size)}
			restore := Use(p)
			for from := 0; from < cases; from++ {
				to := min(from+random.IntN(20), cases-1)
				w.Lag(got, terms, groups[from:to], ranks[from:to], width)
				AddScaled(got[cell(to):][:size], got[cell(to):], w.Sum, 1)
				w.Push(terms[cell(to):])
				from = to
			}
			restore()
			if !slices.Equal(got, want) {
				t.Fatalf("on %v, %d vectors of %d give %v, want %v", p, held, size, got, want)
			}
		}
	}
}

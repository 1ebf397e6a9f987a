package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCutsAreTheOrderStatistics(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	draws := []func() float64{
		random.NormFloat64,
		func() float64 { return math.Round(2 * random.NormFloat64()) },
		func() float64 { return 280 + 1e-11*random.Float64() },
		func() float64 { return max(random.NormFloat64(), 0) },
	}
	var s Selector
	for trial := range 600 {
		groups, limit, draw := 1+random.IntN(40), []int{1, 30, 1 << 20}[trial%3], draws[trial%4]
		// Every fifth sample is long enough to be narrowed.
		longest := []int{200, 200, 200, 200, 2000}[trial%5]
		rows := make([][]float64, 3)
		var all []float64
		for i := range rows {
			for range 1 + random.IntN(longest) {
				x := draw()
				rows[i], all = append(rows[i], x), append(all, slices.Repeat([]float64{x}, i+1)...)
			}
		}
		for s.Reset(groups, 3*longest, limit); !s.Done(); s.Next() {
			for i, row := range rows {
				s.Add(row, i+1)
			}
		}
		slices.Sort(all)
		var want []float64
		for g := 1; g < groups; g++ {
			want = append(want, all[(g*len(all)+groups-1)/groups-1])
		}
		if got := s.Cuts(nil); !slices.Equal(got, want) {
			t.Fatalf("trial %d: cuts %v, want %v", trial, got, want)
		}
	}
}

func TestAnEmptySampleIsCutAtZero(t *testing.T) {
	for _, limit := range []int{1, 100} {
		var s Selector
		s.Reset(3, 10, limit)
		if s.Next(); !s.Done() || !slices.Equal(s.Cuts(nil), []float64{0, 0}) {
			t.Errorf("done %v with cuts %v", s.Done(), s.Cuts(nil))
		}
	}
}

package flatness

import (
	"flag"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// TestMain seeds the property tests; -rapid.seed still overrides it.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// drawHistogram draws bins of any widths, with fractional and empty counts.
func drawHistogram(t *rapid.T) (Bins, []float64) {
	ranks := rapid.IntRange(2, 40).Draw(t, "ranks")
	b := NewBins(ranks, rapid.IntRange(2, ranks).Draw(t, "bins"))
	b = b.SplitAt(rapid.SliceOfN(rapid.IntRange(1, ranks), 0, 3).Draw(t, "splits"))
	counts := make([]float64, b.Len())
	for i := range counts {
		counts[i] = float64(rapid.IntRange(0, 300).Draw(t, "thirds")) / 3
	}
	counts[rapid.IntRange(0, b.Len()-1).Draw(t, "occupied")]++
	return b, counts
}

func TestBinsAreEvenAndSymmetric(t *testing.T) {
	for ranks := 2; ranks <= 80; ranks++ {
		for bins := 1; bins <= ranks; bins++ {
			b := NewBins(ranks, bins)
			edges := b.Edges()
			if b.Len() != bins || b.Ranks() != ranks || edges[0] != 0 || edges[bins] != ranks {
				t.Fatalf("%d ranks in %d bins: edges %v", ranks, bins, edges)
			}
			if slices.Max(b.widths)-slices.Min(b.widths) > 1 {
				t.Fatalf("uneven edges %v", edges)
			}
			for i, edge := range edges {
				if 2*i != bins && edge != ranks-edges[bins-i] {
					t.Fatalf("asymmetric edges %v", edges)
				}
			}
			for rank := range ranks {
				if i := b.Of(rank); rank < edges[i] || rank >= edges[i+1] {
					t.Fatalf("edges %v: rank %d in bin %d", edges, rank, i)
				}
			}
		}
	}
	for _, bins := range []int{-1, 0, 10001, 20000} {
		if got := NewBins(10001, bins).Len(); got != 10001 {
			t.Errorf("asked for %d bins: got %d, want one a rank", bins, got)
		}
	}
}

func TestSplitAndMerge(t *testing.T) {
	b := NewBins(6, 2)
	b.Edges()[1] = 99
	split := b.SplitAt([]int{5, 3, 1, 1, 0, 6})
	if !slices.Equal(split.Edges(), []int{0, 1, 3, 5, 6}) || !slices.Equal(b.Edges(), []int{0, 3, 6}) {
		t.Errorf("edges %v split into %v", b.Edges(), split.Edges())
	}
	counts := []float64{1, 2, 4, 8, 16, 32}
	for _, dst := range [][]float64{nil, {7, 7, 7, 7, 7}, counts} {
		if got := split.Merge(dst, counts); !slices.Equal(got, []float64{1, 6, 24, 32}) {
			t.Errorf("merged counts %v", got)
		}
	}
}

package flatness

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
)

func family(b Bins) map[string]Cumulative {
	return map[string]Cumulative{"W²": b.CramerVonMises(), "U²": b.Watson(), "A²": b.AndersonDarling()}
}

func TestCumulativeWorkedHistograms(t *testing.T) {
	b, counts := NewBins(4, 0), []float64{10, 5, 3, 2}
	check.Close(t, "W²", b.CramerVonMises().Statistic(counts), 0.7375, 1e-14)
	check.Close(t, "U²", b.Watson().Statistic(counts), 0.209375, 1e-14)
	check.Close(t, "A²", b.AndersonDarling().Statistic(counts), 211.0/60, 1e-14)
	check.Close(t, "KS", b.KolmogorovSmirnov(counts), 5/math.Sqrt(20), 1e-14)

	// Shares 1/4 and 3/4: t = 1/2 and Z = 3 at the inner edge.
	b, counts = NewBins(4, 1).SplitAt([]int{1}), []float64{5, 3}
	check.Close(t, "W²", b.CramerVonMises().Statistic(counts), 4.5/8, 1e-14)
	check.Close(t, "U²", b.Watson().Statistic(counts), 2.25/8, 1e-14)
	check.Close(t, "A²", b.AndersonDarling().Statistic(counts), 3, 1e-14)

	for name, c := range family(NewBins(4, 1)) {
		if c.Statistic([]float64{7}) != 0 || c.Statistic([]float64{0}) != 0 || len(c.Weights()) != 0 {
			t.Errorf("%s finds something to test in one bin", name)
		}
	}
}

// denseWeights recovers the quadratic form from the statistic itself. One case
// in bin i gives Q(i,i), and one each in i and j give (Q(i,i) + 2Q(i,j) + Q(j,j))/2.
func denseWeights(t *rapid.T, c Cumulative) []float64 {
	n := c.bins.Len()
	pair := func(i, j int) float64 {
		counts := make([]float64, n)
		counts[i]++
		counts[j]++
		return c.Statistic(counts)
	}
	form := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			form.SetSym(i, j, (pair(i, j)-(pair(i, i)+pair(j, j))/4)*math.Sqrt(c.bins.share(i)*c.bins.share(j)))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(form, false) {
		t.Fatal("no eigenvalues")
	}
	values := eigen.Values(nil)
	slices.Reverse(values)
	return values[:n-1]
}

func TestWeightsAreThoseOfTheStatistic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		uneven, _ := drawHistogram(t)
		for _, b := range []Bins{uneven, NewBins(2*uneven.Len(), uneven.Len())} {
			for name, c := range family(b) {
				got, want := c.Weights(), denseWeights(t, c)
				if len(got) != len(want) {
					t.Fatalf("%s has %d weights, want %d", name, len(got), len(want))
				}
				for i := range want {
					check.Close(t, name+" weight", got[i], want[i], 1e-12)
				}
			}
		}
	})
}

func TestManyUnevenBinsApproachTheContinuousWeights(t *testing.T) {
	limits := map[string]float64{"W²": 1 / (math.Pi * math.Pi), "U²": 1 / (4 * math.Pi * math.Pi), "A²": 0.5}
	for name, c := range family(NewBins(1501, 1000)) {
		check.Close(t, name+" leading weight", c.Weights()[0], limits[name], 1e-6) // the gap is O(1/Len²)
	}
}

func TestMirroredHistogramGivesTheSameStatistics(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, counts := drawHistogram(t)
		edges, reversed := b.Edges(), slices.Clone(counts)
		for i := range edges {
			edges[i] = b.Ranks() - edges[i]
		}
		slices.Reverse(reversed)
		mirror := NewBins(b.Ranks(), 1).SplitAt(edges)
		mirrored := family(mirror)
		for name, c := range family(b) {
			check.Close(t, name, mirrored[name].Statistic(reversed), c.Statistic(counts), 1e-12)
		}
		check.Close(t, "KS", mirror.KolmogorovSmirnov(reversed), b.KolmogorovSmirnov(counts), 1e-12)
	})
}

func TestStatisticsDoNotAllocate(t *testing.T) {
	b, perRank := NewBins(7, 4), []float64{9, 1, 4, 2, 0, 3, 8}
	watson, null, contrast, steps := b.Watson(), b.KolmogorovNull(), b.Contrasts(1)[0], []int{2}
	var counts []float64
	var e EValue
	allocations := testing.AllocsPerRun(10, func() {
		counts = b.Merge(counts, perRank)
		b.Pearson(counts)
		b.Step(counts, steps)
		b.Theta(counts, 2)
		Projection(counts, contrast)
		watson.Statistic(counts)
		null.LogSurvival(b.KolmogorovSmirnov(counts), 27)
		e.Reset(b)
		e.Add(1)
	})
	if allocations != 0 {
		t.Errorf("%g allocations a replicate", allocations)
	}
}

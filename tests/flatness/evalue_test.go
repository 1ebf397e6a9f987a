package flatness

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// The product is a Dirichlet-multinomial likelihood over the flat one.
func logBayesFactor(b Bins, counts []float64) float64 {
	logRising := func(from, steps float64) float64 {
		top, _ := math.Lgamma(from + steps)
		bottom, _ := math.Lgamma(from)
		return top - bottom
	}
	prior := 200 * math.Sqrt(float64(b.Len()))
	total := -logRising(prior, sum(counts))
	for i, count := range counts {
		total += logRising(prior*b.share(i), count) - count*math.Log(b.share(i))
	}
	return total
}

func TestEValueIsTheLargestBayesFactor(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var e EValue
	for _, b := range []Bins{NewBins(52, 0), NewBins(11, 4)} {
		e.Reset(b)
		counts, want := make([]float64, b.Len()), 0.0
		for range 1000 {
			bin := b.Of(min(random.IntN(b.Ranks()), random.IntN(2*b.Ranks())))
			e.Add(bin)
			counts[bin]++
			want = max(want, logBayesFactor(b, counts))
			check.Close(t, "log maximum", e.LogMax(), want, 1e-9)
		}
	}
}

func TestEValueRecoversFromBelowTheSmallestFloat(t *testing.T) {
	b := NewBins(2000, 0)
	var e EValue
	e.Reset(b)
	counts := make([]float64, b.Len())
	for i := range 100000 {
		e.Add(i % b.Len())
		counts[i%b.Len()]++
	}
	if low := logBayesFactor(b, counts); low > -800 {
		t.Fatalf("the log of the product fell only to %g", low)
	}
	for range 2000 {
		e.Add(0)
		counts[0]++
	}
	check.Close(t, "log maximum", e.LogMax(), logBayesFactor(b, counts), 1e-9)
}

func TestEValueHoldsItsLevelAndHasPower(t *testing.T) {
	const replicates, cases, alpha = 2000, 1000, 0.05
	random := rand.New(rand.NewPCG(2, 2))
	b := NewBins(14, 0)
	rate := func(outliers float64) float64 {
		var e EValue
		rejections := 0.0
		for range replicates {
			e.Reset(b)
			for range cases {
				if random.Float64() < outliers {
					e.Add(13 * random.IntN(2))
				} else {
					e.Add(random.IntN(14))
				}
			}
			if e.LogMax() >= -math.Log(alpha) {
				rejections++
			}
		}
		return rejections / replicates
	}
	if size := rate(0); size > alpha+4*math.Sqrt(alpha*(1-alpha)/replicates) {
		t.Errorf("size %g", size)
	}
	// The mean of χ² is then 73, its deviation about 20, and 30 rejects.
	if power := rate(0.1); power < 0.9 {
		t.Errorf("power %g", power)
	}
}

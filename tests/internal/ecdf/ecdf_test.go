package ecdf

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests/flatness"
)

// naiveLogP follows the chain of binomial steps, and adds up the chances of a first exit.
func naiveLogP(edges []int, n int, gamma float64) float64 {
	ranks, state, p := float64(edges[len(edges)-1]), make([]float64, n+1), 0.0
	state[0] = 1
	for e := 1; e < len(edges)-1; e++ {
		next, h := make([]float64, n+1), float64(edges[e])/ranks
		q := float64(edges[e]-edges[e-1]) / (ranks - float64(edges[e-1]))
		for from, mass := range state {
			for more := 0; mass > 0 && from+more <= n; more++ {
				next[from+more] += mass * distuv.Binomial{N: float64(n - from), P: q}.Prob(float64(more))
			}
		}
		below, above := 0.0, 0.0
		for c := range next {
			law := distuv.Binomial{N: float64(n), P: h}
			if below += law.Prob(float64(c)); below <= gamma*(1+1e-9) {
				p, next[c] = p+next[c], 0
			}
			if above += law.Prob(float64(n - c)); above <= gamma*(1+1e-9) {
				p, next[n-c] = p+next[n-c], 0
			}
		}
		state = next
	}
	return math.Log(p)
}

func TestThePValueIsThatOfANaiveChain(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	far := 0
	for range 150 {
		bins, n := flatness.NewBins(2+random.IntN(20), []int{0, 2, 4, 5}[random.IntN(4)]), 1+random.IntN(120)
		counts, bend := make([]float64, bins.Len()), math.Exp(0.5*random.NormFloat64())
		for range n {
			counts[bins.Of(int(math.Pow(random.Float64(), bend)*float64(bins.Ranks())))]++
		}
		test := New(bins)
		logGamma := test.LogGamma(counts, float64(n))
		got, want := test.LogP(logGamma, float64(n)), naiveLogP(bins.Edges(), n, math.Exp(logGamma))
		if logGamma >= logFarTail {
			check.Near(t, fmt.Sprint("ln p of ", counts), got, want, 1e-9+1e-13/math.Exp(want))
		} else if far++; got < want-1e-9 || got > want+math.Ln2 {
			t.Errorf("in the far tail %v has ln p = %v, and exactly %v", counts, got, want)
		}
	}
	if far == 0 {
		t.Error("the far tail went untried")
	}
}

func TestALongArchiveIsCloseToItsOwnChain(t *testing.T) {
	for _, ranks := range []int{2, 3, 14, 52} {
		for _, gamma := range []float64{0.1, 0.003, 1e-5} {
			const n = 100_003
			exact := New(flatness.NewBins(ranks, 0))
			exact.exactCases = n
			got := New(flatness.NewBins(ranks, 0)).LogP(math.Log(gamma), n)
			check.Near(t, fmt.Sprint("ln p at ", ranks, gamma), got, exact.LogP(math.Log(gamma), n), 0.002)
		}
	}
}

func TestExtremeArchivesKeepTheirLogarithm(t *testing.T) {
	test := New(flatness.NewBins(4, 0))
	for _, n := range []float64{3000, 1e12} {
		logGamma := test.LogGamma([]float64{n, 0, 0, 0}, n)
		check.Close(t, "ln γ", logGamma, -n*math.Log(4), 1e-12)
		// Only all cases in the first or in the last rank are as extreme.
		if got := test.LogP(logGamma, n); got < logGamma || got > logGamma*(1-1e-3) {
			t.Errorf("ln p = %v, with ln γ = %v", got, logGamma)
		}
	}
	check.Near(t, "ln p", test.LogP(-3000*math.Log(4), 3000), math.Ln2-3000*math.Log(4), 1e-7)
}

func TestACurveLeavesTheBandExactlyIfItIsRejected(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	rejections := 0
	for _, n := range []int{1, 4, 30, 360} {
		bins := flatness.NewBins(21, 8)
		test := New(bins)
		low, high := test.Band(float64(n), 0.2)
		for range 500 {
			counts := make([]float64, bins.Len())
			for range n {
				counts[bins.Of(random.IntN(21))]++
			}
			sum, leaves := 0.0, false
			for i, count := range counts {
				sum += count
				leaves = leaves || sum < low[i] || sum > high[i]
			}
			if p := math.Exp(test.LogP(test.LogGamma(counts, float64(n)), float64(n))); leaves != (p <= 0.2) {
				t.Fatalf("%v has p = %v, and the band is from %v to %v", counts, p, low, high)
			}
			if leaves {
				rejections++
			}
		}
	}
	if rejections == 0 {
		t.Error("no curve left its band")
	}
}

package flatness

import (
	"math"
	"math/rand/v2"
	"sort"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
)

// exactSurvival returns the multinomial P(J·max|Z| ≥ limit), from independent
// Poisson counts conditioned on their total.
func exactSurvival(b Bins, n, limit int) float64 {
	inside := map[int]float64{0: 1}
	for bin, edge := range b.edges[1:] {
		law := distuv.Poisson{Lambda: float64(n) * b.share(bin)}
		chance := make([]float64, min(n, int(law.Lambda)+2*limit/b.Ranks()+2)+1)
		for count := range chance {
			chance[count] = law.Prob(float64(count))
		}
		next := map[int]float64{}
		for total := max(0, (n*edge-limit)/b.Ranks()); total <= n && total*b.Ranks() < n*edge+limit; total++ {
			if total*b.Ranks() <= n*edge-limit {
				continue
			}
			p := 0.0
			for count, c := range chance[:min(len(chance), total+1)] {
				p += c * inside[total-count]
			}
			next[total] = p
		}
		inside = next
	}
	return 1 - inside[n]/distuv.Poisson{Lambda: float64(n)}.Prob(float64(n))
}

// statisticAt returns the statistic for which J·max|Z| = limit.
func statisticAt(b Bins, n, limit int) float64 {
	return float64(limit) / float64(b.Ranks()) / math.Sqrt(float64(n))
}

// criticalLimit returns the smallest J·max|Z| that the null rejects at alpha.
func criticalLimit(b Bins, null KolmogorovNull, n int, alpha float64) int {
	return sort.Search(n*b.Ranks(), func(limit int) bool {
		return null.LogSurvival(statisticAt(b, n, limit), float64(n)) <= math.Log(alpha)
	})
}

func TestExactSurvivalMatchesEnumeration(t *testing.T) {
	const n, ranks, sequences = 6, 4, 4096
	b := NewBins(ranks, 3)
	for limit := 1; limit <= n*ranks; limit++ {
		hits := 0.0
		for sequence := range sequences {
			counts := make([]float64, b.Len())
			for i := range n {
				counts[b.Of(sequence>>(2*i)&3)]++
			}
			if b.KolmogorovSmirnov(counts) >= statisticAt(b, n, limit)-1e-12 {
				hits++
			}
		}
		check.Close(t, "survival", exactSurvival(b, n, limit), hits/sequences, 1e-12)
	}
}

func TestKolmogorovNullMatchesTheMultinomial(t *testing.T) {
	for _, c := range []struct {
		bins      Bins
		tolerance float64
	}{
		{NewBins(14, 0), 0.01},
		{NewBins(52, 0), 0.01},
		{NewBins(2, 0), 0.03},
		{NewBins(11, 4), 0.03},
		{NewBins(14, 3).SplitAt([]int{1, 7}), 0.03},
		{NewBins(301, 200), 0.03},
	} {
		null := c.bins.KolmogorovNull()
		ratio := func(n int, alpha float64) float64 {
			limit := criticalLimit(c.bins, null, n, alpha)
			return math.Exp(null.LogSurvival(statisticAt(c.bins, n, limit), float64(n))) / exactSurvival(c.bins, n, limit)
		}
		for _, alpha := range []float64{0.5, 0.05, 0.01, 0.001} {
			check.Close(t, "p over exact p", ratio(1000, alpha), 1, c.tolerance)
		}
		check.Close(t, "p over exact p at N = 27", ratio(27, 0.05), 1.05, 0.05)
	}
}

func TestKolmogorovSize(t *testing.T) {
	const replicates, cases = 5000, 1000
	random := rand.New(rand.NewPCG(1, 1))
	for _, ranks := range []int{14, 52} {
		b, counts, rejections := NewBins(ranks, 0), make([]float64, ranks), 0.0
		null := b.KolmogorovNull()
		for range replicates {
			clear(counts)
			for range cases {
				counts[random.IntN(ranks)]++
			}
			if null.LogSurvival(b.KolmogorovSmirnov(counts), cases) <= math.Log(0.05) {
				rejections++
			}
		}
		check.Close(t, "size", rejections/replicates, 0.05, 4*math.Sqrt(0.05*0.95/replicates))
	}
}

func TestRecursionMatchesQuadratureAtTwoEdges(t *testing.T) {
	b := NewBins(10, 1).SplitAt([]int{3, 4})
	for _, barrier := range []float64{0.1, 0.7, 1.5} {
		// The value at H = 0.4, given x at H = 0.3.
		stay := quad.Fixed(func(x float64) float64 {
			next := distuv.Normal{Mu: x * 6 / 7, Sigma: math.Sqrt(0.6 / 7)}
			return distuv.Normal{Sigma: math.Sqrt(0.21)}.Prob(x) * (next.CDF(barrier) - next.CDF(-barrier))
		}, -barrier, barrier, 100, nil, 0)
		check.Close(t, "exit over quadrature", b.recursiveExit(barrier)/(1-stay), 1, 1e-6)
	}
}

func TestKolmogorovTailIsFiniteAndFalls(t *testing.T) {
	const n = 1e12
	for _, b := range []Bins{NewBins(2, 0), NewBins(14, 0), NewBins(10001, 0), NewBins(10001, 2).SplitAt([]int{1, 5002})} {
		null, previous := b.KolmogorovNull(), 0.0
		for d := 0.4; d < 5e5; d *= 1.02 {
			got := null.LogSurvival(d, n)
			// Between the middle edge's own tail and the continuous bridge's.
			u := d / null.unit
			lower, upper := math.Log(math.Sqrt(2/math.Pi)*u/(1+u*u))-u*u/2, math.Ln2-2*d*d
			if slack := 1e-5 * (1 + d); !(got < previous && lower-slack <= got && got <= upper+slack) {
				t.Fatalf("%d bins, d = %g: log p = %g after %g, want within [%g, %g]", b.Len(), d, got, previous, lower, upper)
			}
			previous = got
		}
		check.Close(t, "log p of a flat histogram", null.LogSurvival(0, 28), 0, 0)
	}
	check.Close(t, "log p of one bin", NewBins(5, 1).KolmogorovNull().LogSurvival(0, 28), 0, 0)
	check.Close(t, "log p of the least possible excess", NewBins(2, 0).KolmogorovNull().LogSurvival(0.5/3, 9), 0, 0)
}

package betabinomial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
)

// logProbability is the definition, as a product.
func logProbability(r, k int, a, b float64) float64 {
	p := 1.0
	for i := range r {
		p *= (a + float64(i)) / float64(i+1) * float64(k-i) / (a + b + float64(i))
	}
	for i := range k - r {
		p *= (b + float64(i)) / (a + b + float64(r+i))
	}
	return math.Log(p)
}

func logLikelihood(counts []float64, a, b float64) (sum float64) {
	for r, count := range counts {
		if count > 0 {
			sum += count * logProbability(r, len(counts)-1, a, b)
		}
	}
	return sum
}

// golden finds the maximum over a parameter's range by golden sections of its logarithm.
func golden(f func(float64) float64) (at, value float64) {
	const ratio = 0.6180339887498949
	low, high := math.Log(least), math.Log(most)
	x, y := high-ratio*(high-low), low+ratio*(high-low)
	fx, fy := f(math.Exp(x)), f(math.Exp(y))
	for high-low > 1e-7 {
		if fx > fy {
			high, y, fy = y, x, fx
			x = high - ratio*(high-low)
			fx = f(math.Exp(x))
		} else {
			low, x, fx = x, y, fy
			y = low + ratio*(high-low)
			fy = f(math.Exp(y))
		}
	}
	return math.Exp(x), fx
}

func naiveFit(counts []float64) (a, b float64) {
	bestB := func(a float64) (float64, float64) {
		return golden(func(b float64) float64 { return logLikelihood(counts, a, b) })
	}
	a, _ = golden(func(a float64) float64 { _, value := bestB(a); return value })
	b, _ = bestB(a)
	return a, b
}

func TestEachFactorIsThatOfANaiveFit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, c := range []struct {
		members, cases int
		a, b           float64
	}{
		{13, 300, 1, 1}, {20, 60, 0.7, 1.3}, {50, 30, 3, 3}, {5, 80, 0.05, 0.05}, {2, 120, 1, 1}, {1, 100, 1, 2},
		{6, 80, 1e4, 1e4}, {3, 100, 30, 5}, {8, 60, 0.01, 5}, {4, 40, 1e-9, 1}, {4, 40, 1, 1e-9},
	} {
		var e EValue
		e.Reset(c.members)
		counts, sum, largest := make([]float64, c.members+1), 0.0, 0.0
		for n := range c.cases {
			p := distuv.Beta{Alpha: c.a, Beta: c.b, Src: random}.Rand()
			rank := 0
			for range c.members {
				if random.Float64() < p {
					rank++
				}
			}
			if n >= 20 {
				a, b := naiveFit(counts)
				sum += math.Log(float64(c.members+1)) + logProbability(rank, c.members, a, b)
				largest = max(largest, sum)
			}
			e.Add(rank)
			counts[rank]++
		}
		check.Near(t, fmt.Sprint(c, " ln product"), e.log, sum, 1e-3)
		check.Near(t, fmt.Sprint(c, " its maximum"), e.LogMax(), largest, 1e-3)
	}
}

// That the factors of all ranks have the mean 1 is what makes the product an e-value.
func TestTheNextFactorHasMeanOneAfterAnyRanks(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	var e EValue
	for range 300 {
		members := 1 + random.IntN(1<<random.IntN(7))
		// A few ranks, which change once, make the fit jump and reach the ends of its range.
		var ranks []int
		for range 2 {
			few := []int{0, members, random.IntN(members + 1), random.IntN(members + 1)}[random.IntN(4):]
			few = few[:1+random.IntN(len(few))]
			for range 10 + random.IntN(30) {
				ranks = append(ranks, few[random.IntN(len(few))])
			}
		}
		mean := 0.0
		for next := range members + 1 {
			e.Reset(members)
			before := 0.0
			for _, rank := range append(slices.Clip(ranks), next) {
				before = e.log
				e.Add(rank)
			}
			mean += math.Exp(e.log-before) / float64(members+1)
		}
		check.Near(t, fmt.Sprint("the mean factor after ", ranks), mean, 1, 1e-7)
	}
}

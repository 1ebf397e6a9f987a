package multivariate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/stat/distuv"
)

var methods = map[string]struct {
	rank  func(*Ranker, []float64, int) (below, tied int)
	score func(point []float64, others [][]float64) float64
}{
	"spanning tree": {(*Ranker).SpanningTree, func(_ []float64, others [][]float64) float64 {
		complete := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for i, p := range others {
			for j, q := range others[:i] {
				complete.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(i), T: simple.Node(j), W: floats.Distance(p, q, 2)})
			}
		}
		return path.Kruskal(simple.NewWeightedUndirectedGraph(0, math.Inf(1)), complete)
	}},
	"nearest": {(*Ranker).Nearest, func(point []float64, others [][]float64) float64 {
		nearest := math.Inf(1)
		for _, p := range others {
			nearest = min(nearest, floats.Distance(point, p, 2))
		}
		return nearest
	}},
}

func draw(n int, value func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value()
	}
	return values
}

// Every point takes its turn as the verification. The grid gives repeated
// points, equal edges and many equally short trees.
func TestRanksMatchTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	laws := []func() float64{random.NormFloat64, func() float64 { return float64(random.IntN(3)) }}
	var r Ranker
	for trial := range 300 {
		size, dims := 2+random.IntN(15), []int{1, 2, 3, 20}[random.IntN(4)]
		if trial == 0 {
			size, dims = fewPoints+1, 2 // too many for their distances to be held
		}
		points := slices.Collect(slices.Chunk(draw(size*dims, laws[trial%2]), dims))
		for name, method := range methods {
			scores := make([]float64, size)
			for i, point := range points {
				scores[i] = method.score(point, slices.Concat(points[:i], points[i+1:]))
			}
			for i, own := range scores {
				wantBelow, wantTied := 0, -1
				for _, score := range scores {
					if math.Abs(score-own) < 1e-11 {
						wantTied++
					} else if score < own {
						wantBelow++
					}
				}
				turned := slices.Concat(slices.Concat(points[i:], points[:i])...)
				if below, tied := method.rank(&r, turned, dims); below != wantBelow || tied != wantTied {
					t.Fatalf("%s of %v in %d dimensions: %d below and %d tied, want %d and %d", name, turned, dims, below, tied, wantBelow, wantTied)
				}
				method.rank(&r, slices.Concat(points...), dims)
				if below, tied := r.Rank(i); below != wantBelow || tied != wantTied {
					t.Fatalf("%s of %v: point %d has %d below and %d tied, want %d and %d", name, points, i, below, tied, wantBelow, wantTied)
				}
			}
		}
	}
}

func TestRanksOfExchangeablePointsAreUniform(t *testing.T) {
	const cases = 10000
	random := rand.New(rand.NewPCG(2, 2))
	var r Ranker
	for _, name := range []string{"spanning tree", "nearest"} {
		for _, c := range []struct{ size, dims int }{{2, 2}, {3, 1}, {9, 1}, {9, 2}, {6, 10}} {
			counts := make([]float64, c.size)
			for range cases {
				below, tied := methods[name].rank(&r, draw(c.size*c.dims, random.NormFloat64), c.dims)
				counts[below+random.IntN(tied+1)]++
			}
			expected := cases / float64(c.size)
			pearson := floats.Dot(counts, counts)/expected - cases
			if p := (distuv.ChiSquared{K: float64(c.size - 1)}).Survival(pearson); !(p > 1e-4) {
				t.Errorf("%s, %+v: counts %v, p = %g", name, c, counts, p)
			}
		}
	}
}

func TestInnerPointsOfALineTieAtAnyScale(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	var r Ranker
	for _, scale := range []float64{1e-300, 1, 1e300} {
		points := draw(200, func() float64 { return scale * math.Exp(3*random.NormFloat64()) })
		points[0] = scale
		if below, tied := r.SpanningTree(points, 1); below != 2 || tied != 197 {
			t.Errorf("scale %g: %d below and %d tied, want the two ends below and the rest tied", scale, below, tied)
		}
	}
}

func TestPointsWithoutAnOrderTie(t *testing.T) {
	for name, method := range methods {
		for _, points := range [][]float64{{0, 0, 0}, {1, math.NaN(), 4}, {math.Inf(-1), 2, 4}} {
			if below, tied := method.rank(new(Ranker), points, 1); below != 0 || tied != 2 {
				t.Errorf("%s of %v: %d below and %d tied", name, points, below, tied)
			}
		}
	}
}

func TestRankingDoesNotAllocate(t *testing.T) {
	points := draw(42, rand.New(rand.NewPCG(4, 4)).NormFloat64)
	var r Ranker
	for name, method := range methods {
		if allocations := testing.AllocsPerRun(10, func() { method.rank(&r, points, 3) }); allocations != 0 {
			t.Errorf("%s: %g allocations a case", name, allocations)
		}
	}
}

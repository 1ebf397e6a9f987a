package size

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
)

// eachHistogram visits every way to put so many cases in cells, with its probability and both statistics.
func eachHistogram(cases int, p []float64, visit func(probability, pearson, g float64)) {
	var fill func(cell, left int, logP, pearson, g float64)
	fill = func(cell, left int, logP, pearson, g float64) {
		if cell == len(p) {
			visit(math.Exp(logP), pearson, g)
			return
		}
		least := 0
		if cell == len(p)-1 {
			least = left
		}
		for count := least; count <= left; count++ {
			x, e := float64(count), float64(cases)*p[cell]
			ways, _ := math.Lgamma(x + 1)
			fill(cell+1, left-count, logP+x*math.Log(p[cell])-ways, pearson+(x-e)*(x-e)/e, g+2*x*math.Log(max(x, 1)/e))
		}
	}
	ways, _ := math.Lgamma(float64(cases + 1))
	fill(0, cases, ways, 0, 0)
}

func TestPearsonsMomentsAreExact(t *testing.T) {
	for _, p := range [][]float64{{0.5, 0.5}, {0.1, 0.3, 0.6}, {0.05, 0.15, 0.2, 0.25, 0.35}} {
		for _, cases := range []int{1, 2, 9} {
			var n Null
			n.AddPearson(float64(cases), CellsOf(p))
			var mean, variance, third float64
			eachHistogram(cases, p, func(probability, x, _ float64) {
				mean, variance, third = mean+probability*x, variance+probability*(x-n.mean)*(x-n.mean), third+probability*(x-n.mean)*(x-n.mean)*(x-n.mean)
			})
			what := fmt.Sprint(cases, " cases in ", p)
			check.Near(t, what+": mean", n.mean, mean, 1e-9)
			check.Near(t, what+": variance", n.variance, variance, 1e-9)
			check.Near(t, what+": third moment", n.third, third, 1e-9)
		}
	}
}

// Few cells are the hardest case for a smooth fit, and their sizes can be summed exactly.
func TestNoExactSizeThatIsCalledSoundIsAboveTheLimit(t *testing.T) {
	for _, c := range []struct {
		p    []float64
		most int
	}{{[]float64{0.5, 0.5}, 200}, {[]float64{1.0 / 3, 2.0 / 3}, 200}, {[]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}, 70}, {[]float64{0.25, 0.25, 0.25, 0.25}, 70}} {
		critical, cells := distuv.ChiSquared{K: float64(len(c.p) - 1)}.Quantile(0.95), CellsOf(c.p)
		for cases := 1; cases <= c.most; cases++ {
			var nulls [2]Null
			nulls[0].AddPearson(float64(cases), cells)
			nulls[0].Discrete(float64(cases), cells)
			nulls[1].AddG(float64(cases), cells)
			var sizes [2]float64
			eachHistogram(cases, c.p, func(probability, pearson, g float64) {
				for i, x := range []float64{pearson, g} {
					if x >= critical {
						sizes[i] += probability
					}
				}
			})
			for i, name := range []string{"Pearson", "G"} {
				if sound := nulls[i].Sound(); sound && sizes[i] > 0.065 || !sound && cases == c.most {
					t.Errorf("%s with %d cases in %.2f has the size %.4f, and sound is %v", name, cases, c.p, sizes[i], sound)
				}
			}
		}
	}
}

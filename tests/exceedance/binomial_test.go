package exceedance

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
)

func TestBinomialCountsPoolsThinCells(t *testing.T) {
	for _, c := range []struct {
		name              string
		counts            []float64
		p, statistic, dof float64
	}{
		{"expects 5, 5", []float64{8, 2}, 0.5, 18.0 / 5, 1},
		{"expects 10, 20, 10", []float64{15, 10, 15}, 0.5, 10, 2},
		{"expects 2+8, 12, 8+2", []float64{5, 7, 6, 8, 6}, 0.5, 0.4 + 3 + 1.6, 2},
		{"expects 27, 27, 9+1", []float64{30, 20, 10, 4}, 0.25, 58.0/27 + 1.6, 2},
		{"expects 1+9, 27, 27", []float64{4, 10, 20, 30}, 0.75, 58.0/27 + 1.6, 2},
		{"expects 81, 18+1", []float64{90, 5, 5}, 0.1, 1 + 81.0/19, 1},
		{"expects 4+8, 4", []float64{8, 0, 8}, 0.5, 0, 0},
		{"expects .75+3, 4.5, 3+.75", []float64{3, 3, 0, 3, 3}, 0.5, 0, 0},
		{"expects 1+4, 6, 4+1", []float64{4, 4, 0, 4, 4}, 0.5, 3.6 + 6, 2},
		{"no cases", []float64{0, 0, 0, 0, 0, 0, 0, 0, 0}, 0.5, 0, 0},
		{"expects 5.5 on each side", []float64{1, 2, 5, 1, 1, 1}, 0.5, 12.5 / 5.5, 1},
		{"no members", []float64{50}, 0.5, 0, 0},
		{"certain", []float64{0, 50}, 1, 0, 0},
		{"no probability", []float64{50, 50}, math.NaN(), 0, 0},
	} {
		statistic, dof, ok := BinomialCounts(c.counts, c.p)
		check.Close(t, c.name, statistic, c.statistic, 1e-12)
		if dof != c.dof || ok != (c.dof > 0) {
			t.Errorf("%s: %g degrees of freedom, ok = %t", c.name, dof, ok)
		}
	}
}

// Pearson's statistic has a mean of exactly dof for any fixed cells, so a case
// that pooling lost or counted twice shows in the mean.
func TestBinomialCountsUnderTheNull(t *testing.T) {
	const replicates = 4000
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ members, cases int }{{13, 500}, {51, 500}, {50, 30}, {64, 14}} {
		var total, rejections, dof float64
		for range replicates {
			counts := make([]float64, c.members+1)
			for range c.cases {
				counts[bits.OnesCount64(random.Uint64()>>(64-c.members))]++
			}
			statistic, degrees, ok := BinomialCounts(counts, 0.5)
			if !ok {
				t.Fatalf("%+v: no test", c)
			}
			total, dof = total+statistic, degrees
			if (distuv.ChiSquared{K: dof}).Survival(statistic) <= 0.05 {
				rejections++
			}
		}
		check.Close(t, "mean over dof", total/replicates/dof, 1, 4*math.Sqrt(2/dof/replicates))
		if c.cases >= 500 {
			check.Close(t, "size", rejections/replicates, 0.05, 4*math.Sqrt(0.05*0.95/replicates))
		}
	}
}

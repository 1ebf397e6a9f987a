package theory

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func nearAll(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s[%d] = %.12g, want %.12g ± %.2g", what, i, got[i], want[i], tolerance)
			return
		}
	}
}

func flawed(change func(*Flaw)) Flaw {
	f := NoFlaw()
	change(&f)
	return f
}

func run(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// The figures in this file are from SciPy quadrature, good to 1e-7.
func TestPatterns(t *testing.T) {
	m := Model{Varying(1, 1, 2), Normal{}, NoFlaw(), 13}
	for _, c := range []struct {
		criterion Criterion
		cut       float64
		low       []float64
	}{
		{Member{7}, 0, slices.Concat(run(7, 0.06257965), run(7, 0.08027749))},
		{Member{3}, -1.27475195, slices.Concat(run(3, 0.05326294), run(11, 0.07638283))},
		{Gap{4, 10}, 1.80855026, slices.Concat(run(4, 0.08113556), run(6, 0.05848592), run(4, 0.08113556))},
		{Gap{1, 13}, 5.00397053, slices.Concat(run(1, 0.09302018), run(12, 0.06782997), run(1, 0.09302018))},
	} {
		cut := check.Must(m.Mean(c.criterion))
		check.Near(t, "cut", cut, c.cut, 1e-7)
		strata := check.Must(m.Histograms(c.criterion, []float64{cut}))
		nearAll(t, fmt.Sprint(c.criterion), strata[0].Frequencies, c.low, 1e-7)
	}
}

func TestRegimeStrength(t *testing.T) {
	for members, want := range map[int][]float64{
		11: {0.22558594, 0.21251915, 0.17771698, 0.08712277, 0.02678421, 0.00522688},
		21: {0.1681881, 0.15076007, 0.10861578, 0.02939666, 0.00338195, 0.00016911},
		51: {0.11011603, 0.08502697, 0.03917333, 0.00178403, 1.076e-05, 1e-08},
	} {
		for i, distance := range []float64{0, 0.25, 0.5, 1, 1.5, 2} {
			m := Model{Regimes(distance), Normal{}, NoFlaw(), members}
			high := check.Must(m.Histograms(Member{(members + 1) / 2}, []float64{distance / 2}))[1]
			check.Near(t, fmt.Sprint(members, distance), float64(members+1)*high.Frequencies[0]-1, want[i], 1e-7)
		}
	}
}

func TestFlawedRanks(t *testing.T) {
	for _, c := range []struct {
		flaw Flaw
		want []float64
	}{
		{flawed(func(f *Flaw) { f.Bias = 0.1 }), []float64{
			0.08440173, 0.08027142, 0.07783107, 0.07598312, 0.07442862, 0.07303842, 0.07174076,
			0.07048691, 0.06923633, 0.06794689, 0.06656354, 0.06499513, 0.0630436, 0.06003247,
		}},
		{flawed(func(f *Flaw) { f.Spread = 0.9 }), []float64{
			0.08911924, 0.07559381, 0.07058998, 0.06791613, 0.06633906, 0.06543059, 0.06501119,
			0.06501119, 0.06543059, 0.06633906, 0.06791613, 0.07058998, 0.07559381, 0.08911924,
		}},
	} {
		strata := check.Must(Model{Varying(1, 1, 2), Normal{}, c.flaw, 13}.Histograms(Unstratified{}, nil))
		nearAll(t, "frequencies", strata[0].Frequencies, c.want, 1e-7)
	}
}

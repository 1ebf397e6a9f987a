package exceedance

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func responses(pattern string) []bool {
	exceeded := make([]bool, len(pattern))
	for i, c := range pattern {
		exceeded[i] = c == '1'
	}
	return exceeded
}

func TestFitsThatDoNotExist(t *testing.T) {
	for _, c := range []struct {
		x       []float64
		pattern string
		want    Status
	}{
		{nil, "", ConstantResponse},
		{[]float64{1}, "1", ConstantResponse},
		{[]float64{1, 2, 3}, "000", ConstantResponse},
		{[]float64{0.1, 0.1}, "01", ConstantPredictor},
		{[]float64{1, 2}, "01", Separated},
		{[]float64{1, 2, 3, 4}, "1100", Separated},
		{[]float64{1, 2, 2, 3}, "0011", Separated},
		{[]float64{0, 0, 0, 0, 7}, "01010", Separated},
		{[]float64{1, math.NaN(), 3}, "010", NotFinite},
		{[]float64{1, 2, math.Inf(1)}, "010", NotFinite},
		{[]float64{0, 5e-324, 1e-323, 1.5e-323}, "0101", NotConverged},
		{[]float64{1, 2, 3, 4, 1e300}, "01011", NotConverged},
	} {
		if got := Logistic(c.x, responses(c.pattern)); got != (Fit{Status: c.want}) {
			t.Errorf("%v %s: got %+v, want only %q", c.x, c.pattern, got, c.want)
		}
	}
}

// With two values of the predictor the fit is that of a 2 × 2 table.
func TestTwoGroupsMatchTheClosedForm(t *testing.T) {
	for _, table := range [][4]int{{3, 7, 8, 2}, {1, 5000, 1, 1}, {2000, 1, 1, 2000}, {4, 4, 9, 9}} {
		for _, values := range [][2]float64{{0, 1}, {279.5, 280.5}, {1e9, 1e9 + 0x1p-20}, {-1e300, 1e300}, {1e-200, 3e-200}} {
			var x []float64
			var exceeded []bool
			for i, count := range table {
				x = append(x, slices.Repeat([]float64{values[i/2]}, count)...)
				exceeded = append(exceeded, slices.Repeat([]bool{i%2 == 0}, count)...)
			}
			var g, variance float64
			for i, count := range table {
				expected := float64((count+table[i^1])*(count+table[i^2])) / float64(len(x))
				g += 2 * float64(count) * math.Log(float64(count)/expected)
				variance += 1 / float64(count)
			}
			first := math.Log(float64(table[0]) / float64(table[1]))
			rise := math.Log(float64(table[2])/float64(table[3])) - first
			gap := values[1] - values[0]

			fit := Logistic(x, exceeded)
			check.Close(t, "slope", fit.Slope*gap, rise, 1e-10)
			check.Close(t, "standard error", fit.SlopeSE*gap, math.Sqrt(variance), 1e-7)
			check.Close(t, "deviance reduction", fit.DevianceReduction, g, 1e-9)
			if rise != 0 {
				check.Close(t, "intercept", fit.Intercept, first-rise*values[0]/gap, 1e-10)
			}
		}
	}
}

func TestOutlierOnTheExpectedSideChangesNothing(t *testing.T) {
	x, exceeded := []float64{1, 2, 3, 4, 5, 6}, responses("010011")
	want := Logistic(x, exceeded)
	for _, outlier := range []float64{1e3, 1e12, 1e100} {
		got := Logistic(append(x, outlier), append(exceeded, true))
		check.Close(t, "slope", got.Slope, want.Slope, 1e-10)
		check.Close(t, "intercept", got.Intercept, want.Intercept, 1e-10)
		check.Close(t, "standard error", got.SlopeSE, want.SlopeSE, 1e-7)
	}
}

// The likelihood is concave, so a fit is right if the score vanishes there.
func TestScoreVanishesForAwkwardPredictors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	cauchy := func() float64 { return random.NormFloat64() / random.NormFloat64() }
	laws := map[string]func() float64{
		"normal":       random.NormFloat64,
		"cubed Cauchy": func() float64 { return math.Pow(cauchy(), 3) },
		"lognormal":    func() float64 { return math.Exp(10 * random.NormFloat64()) },
		"mostly dry":   func() float64 { return max(0, random.NormFloat64()-1) },
		"rounded":      func() float64 { return math.Round(random.NormFloat64()) },
	}
	for _, name := range slices.Sorted(maps.Keys(laws)) {
		draw := laws[name]
		fitted := 0
		for range 3000 {
			x := make([]float64, 3+random.IntN(60))
			exceeded := make([]bool, len(x))
			intercept, slope := random.NormFloat64(), cauchy()*float64(random.IntN(2))
			for i := range x {
				x[i] = draw()
				exceeded[i] = random.Float64() < 1/(1+math.Exp(-intercept-slope*x[i]))
			}
			fit := Logistic(x, exceeded)
			if fit.Status == NotConverged {
				t.Fatalf("%s: no convergence for %v %v", name, x, exceeded)
			}
			if fit.Status != Fitted {
				continue
			}
			fitted++
			var score, size [2]float64
			for i, v := range x {
				sign := float64(2*indicator(exceeded[i]) - 1)
				residual := sign / (1 + math.Exp(sign*(fit.Intercept+fit.Slope*v)))
				for j, term := range [2]float64{residual, residual * v} {
					score[j] += term
					size[j] += math.Abs(term)
				}
			}
			check.Close(t, name+" score of the intercept", score[0]/size[0], 0, 1e-9)
			check.Close(t, name+" score of the slope", score[1]/size[1], 0, 1e-9)
		}
		if fitted < 1000 {
			t.Errorf("%s: only %d fits", name, fitted)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	x, exceeded := []float64{10, 20, 30, 40}, responses("0101")
	var fitter Fitter
	if allocations := testing.AllocsPerRun(10, func() {
		fitter.Logistic(x, exceeded)
		BinomialCounts(x, 0.5)
	}); allocations != 0 {
		t.Errorf("%g allocations a replicate", allocations)
	}
}

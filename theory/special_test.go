package theory

import (
	"math"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

func TestChiSquareLogSurvival(t *testing.T) {
	// Poisson sums in Python's decimal, at 60 digits.
	for _, c := range []struct{ x, dof, want float64 }{
		{3, 2, -1.5},
		{30, 12, -5.8808433334464354},
		{5000, 12, -2465.6652604883948},
		{1000000.0, 1000000.0, -0.69352337770643013},
		{1010000.0, 1000000.0, -27.728796160458735},
		{995000.0, 1000000.0, -0.00019934772807382825},
		{2000000.0, 1000000.0, -153433.88984441588},
		{0.01, 12, -2.160858608595937e-17},
	} {
		check.Near(t, "ln p", ChiSquareLogSurvival(c.x, c.dof), c.want, 1e-12*-c.want)
	}
	for _, x := range []float64{1e-320, 1e-9, 0.5, 2.9, 3.1, 40, 1200} {
		check.Near(t, "one degree", ChiSquareLogSurvival(x, 1), math.Log(math.Erfc(math.Sqrt(x/2))), 1e-12)
	}
	check.Near(t, "at zero", ChiSquareLogSurvival(0, 3), 0, 0)
	check.Near(t, "at infinity", ChiSquareLogSurvival(math.Inf(1), 3), math.Inf(-1), 0)
	if n := testing.AllocsPerRun(5, func() { ChiSquareLogSurvival(30, 13) }); n > 0 {
		t.Errorf("%v allocations, want none", n)
	}
}

func TestBinomialCDF(t *testing.T) {
	// Sums of the terms in Python's decimal, at 60 digits.
	for _, c := range []struct{ k, n, p, want float64 }{
		{3, 10, 0.5, 0.171875},
		{500000000, 1000000000, 0.5, 0.50001261566260691},
		{71420000, 1000000000, 0.07142857142857142, 0.14630571462327593},
		{71440000, 1000000000, 0.07142857142857142, 0.91974184822993776},
		{71200000, 1000000000, 0.07142857142857142, 8.6903356038566999e-174},
		{2, 1000000000, 5e-09, 0.12465201885139859},
		{9, 1000000000, 5e-09, 0.96817194305645093},
		{0, 1000, 0.3, 1.2532566399657381e-155},
		{-1, 5, 0.5, 0}, {5, 5, 0.5, 1}, {0, 5, 0, 1}, {4, 5, 1, 0}, {3.7, 10, 0.5, 0.171875},
	} {
		check.Near(t, "P(X ≤ k)", BinomialCDF(c.k, c.n, c.p), c.want, 1e-9*c.want)
	}
}

func TestBinomialLogitInBothTails(t *testing.T) {
	// With p = ½, P(X ≤ 1) = (n + 1)/2ⁿ.
	for _, n := range []float64{4, 100, 5000} {
		logNu := math.Log(n+1) - n*math.Ln2
		want := logNu - math.Log1p(-math.Exp(logNu))
		if low, high := BinomialLogit(1, n, 0.5), BinomialLogit(n-2, n, 0.5); math.Abs(low-want) > 1e-9 || math.Abs(high+want) > 1e-9 {
			t.Errorf("n = %v: logits %v and %v, want ±%v", n, low, high, want)
		}
	}
}

func TestBinomialLogitFollowsTheCDF(t *testing.T) {
	check.Near(t, "a shared count", BinomialLogit(2.5, 10, 0.5), math.Log(56.0/968), 1e-13)
	// P(X = 0) is (1 − p)ⁿ, and P(X = 1) is np/(1 − p) times that.
	const n, p = 1e12, 1e-9
	check.Near(t, "a long archive", BinomialLogit(1, n, p), n*math.Log1p(-p)+math.Log1p(n*p/(1-p)), 1e-9)
	for _, bad := range []float64{BinomialLogit(1, -5, 0.5), BinomialLogit(1, 5, 2), BinomialLogit(math.NaN(), 5, 0.5)} {
		if !math.IsNaN(bad) {
			t.Errorf("a bad argument gives %v, want NaN", bad)
		}
	}
}

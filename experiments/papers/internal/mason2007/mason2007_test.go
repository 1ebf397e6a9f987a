package mason2007

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/theory"
)

func TestLawAgainstClosedForms(t *testing.T) {
	chance := func(n lawNode) float64 { return n.chance }
	for _, k := range []int{1, 12, 24} {
		if got, want := (orderedForecast{signal: 0.74, gain: 1, k: k, members: 24}).law().mean(chance), 1-float64(k)/25; !(math.Abs(got-want) < 1e-9) {
			t.Errorf("member %d is exceeded with chance %v, want %v", k, got, want)
		}
	}
	// One member is normal: x = 0.5μ + 0.8(0.25 + 0.75η + z), with μ of variance 0.36.
	law := orderedForecast{signal: 0.6, gain: 0.5, bias: 0.25, noise: 0.75, k: 1, members: 1}.law()
	if got, want := law.correlation(), 0.18/math.Sqrt(1.09); !(math.Abs(got-want) < 1e-9) {
		t.Errorf("the correlation is %v, want %v", got, want)
	}
	if got, want := law.mean(chance), (theory.Normal{}).CDF(-0.2/math.Sqrt(1.73)); !(math.Abs(got-want) < 1e-9) {
		t.Errorf("the chance of exceedance is %v, want %v", got, want)
	}
}

// The draws here owe nothing to package sim.
func TestLimitAgainstFits(t *testing.T) {
	const replicates, cases = 400, 4000
	random := rand.New(rand.NewPCG(5, 6))
	x, exceeded := make([]float64, cases), make([]bool, cases)
	var slopes lab.Average
	for range replicates {
		for i := range x {
			mean, z := 0.6*random.NormFloat64(), []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			x[i] = 1.5*mean + 0.8*(0.3+slices.Max(z))
			exceeded[i] = mean+0.8*random.NormFloat64() > x[i]
		}
		slopes.Add(exceedance.Logistic(x, exceeded).Slope)
	}
	limit, sd := orderedForecast{signal: 0.6, gain: 1.5, bias: 0.3, k: 3, members: 3}.law().limit()
	got, se := slopes.Estimate(), sd/math.Sqrt(cases*replicates)
	if !(math.Abs(got.Value-limit.slope) < 5*se && math.Abs(got.SE/se-1) < 5/math.Sqrt(2*replicates)) {
		t.Errorf("the fits give %v, and theory %v ± %v", got, limit.slope, se)
	}
}

// The verification exceeds member k with the chance 1 − k/25, and a second such member exceeds it half the time.
func TestBeyondAgainstClosedForms(t *testing.T) {
	median := theory.OrderedMember{Family: theory.Normal{}, K: medianMember, Members: paperMembers}
	check.Near(t, "the climatology over all medians", meanAbove(-1.55, theory.Normal{}.Survival), 1-medianMember/25.0, 1e-7)
	check.Near(t, "the median's own tail", meanAbove(0.25, func(x float64) float64 { return 1 - median.CDF(x) }), (1-median.CDF(0.25))/2, 1e-9)
}

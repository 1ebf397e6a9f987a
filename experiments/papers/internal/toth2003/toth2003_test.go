package toth2003

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/theory"
)

// With R² = 1/2 and the threshold 0, the event's chance is uniform: every count is as likely, and Laplace's rule
// holds.
func TestLawIsLaplaces(t *testing.T) {
	for _, members := range []int{1, 16, 50} {
		law, k := thresholdEvent{sim.Signal{R: math.Sqrt(0.5)}, members, 1, 0}.law(), float64(members)
		for j := range members + 1 {
			check.Near(t, "p(q)", law.Cases(j), 1/(k+1), 1e-9)
			check.Near(t, "f(q)", law.Frequency(j), float64(j+1)/(k+2), 1e-9)
		}
		check.Near(t, "the Brier score", law.Brier(), (1+1/k)/6, 1e-9)
	}
}

func TestMeasuresMatchTheLibraries(t *testing.T) {
	law := fig2Event(0.5).law()
	d, area, err := relabel(law, law.Probability)
	if err != nil {
		t.Fatal(err)
	}
	check.Near(t, "the base rate", law.BaseRate(), 0.714, 1e-9)
	check.Near(t, "the ROC area", law.Area(), area, 1e-12)
	check.Near(t, "B_rel", law.Reliability(), (d.Score-d.Recalibrated)/d.Uncertainty, 1e-12)
	check.Near(t, "B_res", law.Resolution(), d.Recalibrated/d.Uncertainty, 1e-12)

	// Labels that merge forecasts lose resolution, and labels that fall turn the curve over.
	merged, _, _ := relabel(law, func(j int) float64 { return math.Round(law.Probability(j)) })
	if merged.Recalibrated <= d.Recalibrated {
		t.Errorf("two labels give a recalibrated score of %v, and all of them %v", merged.Recalibrated, d.Recalibrated)
	}
	_, turned, _ := relabel(law, func(j int) float64 { return 1 - law.Probability(j) })
	check.Near(t, "the ROC area of reversed labels", turned, 1-area, 1e-12)
}

func TestSamplingKnowsTheBinomial(t *testing.T) {
	const n, s = 1000, 0.714
	law := fig2Event(0.5).law()
	_, se := law.Sampling(lab.EventTable.BaseRate, n)
	check.Near(t, "the base rate's error", se, math.Sqrt(s*(1-s)/n), 1e-6)
	mean, _ := law.Sampling(lab.EventTable.Uncertainty, n)
	check.Near(t, "the mean of the uncertainty", mean, s*(1-s)*(1-1.0/n), 1e-7)
}

func TestControlNearest(t *testing.T) {
	check.Near(t, "a member like the others", system{bias: 0.3, spread: 0.8, control: 1}.controlNearest(), 1.0/allMembers, 1e-6)
	// The midpoint rule over the verification and the control, on the day of the narrowest control.
	var normal theory.Normal
	const step = 0.01
	s, sum := systemAt(1), 0.0
	for y := -6 + step/2; y < 6; y += step {
		for z := -6 + step/2; z < 6; z += step {
			d := math.Abs(s.spread*s.control*z - y)
			others := 1 - normal.CDF((y+d)/s.spread) + normal.CDF((y-d)/s.spread)
			sum += step * step * normal.Density(y) * normal.Density(z) * math.Pow(others, allMembers-1)
		}
	}
	check.Near(t, "the control on day 1", s.controlNearest(), sum, 1e-5)
}

// Without a signal a calibrated forecast has no information, and counted members have that of a flat multinomial.
func TestInformationWithoutSignal(t *testing.T) {
	counted, calibrated := system{day: 90, spread: 1}.information()
	chances := make([]float64, subsetMembers+1)
	for j := range chances {
		chances[j] = theory.BinomialCDF(float64(j), subsetMembers, 0.1) - theory.BinomialCDF(float64(j-1), subsetMembers, 0.1)
	}
	check.Near(t, "calibrated information", calibrated, 0, 1e-9)
	check.Near(t, "counted information", counted, 1-deciles*floats.Dot(chances, entropyTerms[:]), 1e-9)
	check.Near(t, "the entropy of one member in ten", entropyTerms[1], 0.1, 1e-15)
}

package broecker2008

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/theory"
)

func TestAgainstEveryHistogram(t *testing.T) {
	const cases, bins = 300, 3
	allowed := func(count float64) bool { return count >= 90 && count <= 115 }
	var mean, within, size float64
	for a := 0.0; a <= cases; a++ {
		for b := 0.0; a+b <= cases; b++ {
			chance := math.Exp(combin.LogGeneralizedBinomial(cases, a) + combin.LogGeneralizedBinomial(cases-a, b) - cases*math.Log(bins))
			g := flatness.NewBins(bins, 0).G([]float64{a, b, cases - a - b})
			mean += chance * g
			within += chance * lab.OneIf(allowed(a) && allowed(b) && allowed(cases-a-b))
			size += chance * lab.OneIf(g > -2*math.Log(0.05))
		}
	}
	check.Near(t, "the mean of G", meanG(cases, bins), mean, 1e-9)
	check.Near(t, "the chance of counts within bounds", chanceWithin(cases, bins, allowed), within, 1e-9)
	// Three bins make a coarse lattice, whose steps in size are of order 1/N.
	check.Near(t, "the size", sizeOfG(cases, bins, bins-1), size, 1.0/cases)
}

func TestAppendixFormulasAgree(t *testing.T) {
	for _, sigma := range []float64{0.5, 1, 2} {
		// The midpoint rule, over the positive members.
		const step = 1e-3
		sum := 0.0
		for z := step / 2; z < 8; z += step {
			sum += 2 * step * theory.Normal{}.Density(z) * chanceBelow(z*math.Hypot(1, sigma), sigma)
		}
		check.Near(t, "P(Y < X | X > 0)", chanceBelowIfPositive(sigma), sum, 1e-6)
	}
	check.Near(t, "P(Y < X | X > 0) at σ = 1", chanceBelowIfPositive(1), 2.0/3, 1e-12)
}

// The mean rank follows from P(member < verification) alone, which is a normal probability given σ.
func TestStationMeanRank(t *testing.T) {
	s, w := islandStation, worldAt(48)
	frequencies, err := s.frequencies(w)
	if err != nil {
		t.Fatal(err)
	}
	var got, want float64
	for i, f := range frequencies {
		got += f * float64(3*i+1) / paperMembers
	}
	const nodes = 1000
	for i := range nodes {
		sigma := w.Low + (w.High-w.Low)*(float64(i)+0.5)/nodes
		want += theory.Normal{}.CDF(s.offset/math.Sqrt(2*sigma*sigma-s.local*s.local)) / nodes
	}
	check.Near(t, "the sum of the frequencies", floats.Sum(frequencies), 1, 1e-6)
	// Binning moves a rank by at most 1 of 50, and the moves nearly cancel except in the last bin.
	check.Near(t, "the mean rank", got, want, frequencies[len(frequencies)-1]/paperMembers)
}

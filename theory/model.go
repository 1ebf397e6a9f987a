package theory

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Flaw says how the members depart from the truth. Member i is
//
//	Gain·μ + σ(Bias + RegimeBias·s + Drift·t + Noise·η) + Spread·σ'·cᵢ·zᵢ + Dress·σ·εᵢ
//
// and the verification is μ + σ(z + ObsError·ε). Here s is +1 where μ exceeds
// its median and −1 elsewhere, t ~ U[−1, 1], and η and the ε are standard
// normal. c₁ is Control and the other cᵢ are 1. Start from [NoFlaw]: the zero
// value has neither spread nor signal.
type Flaw struct {
	Bias, Spread, Gain, Noise, RegimeBias, Drift, Control, ObsError, Dress float64

	FlatSpread bool   // σ' is the world's root mean square σ, not the case's σ
	Shape      Family // the law of the zᵢ; nil for the model's family
}

// NoFlaw returns the flaw of a perfect ensemble.
func NoFlaw() Flaw { return Flaw{Spread: 1, Gain: 1, Control: 1} }

func (f Flaw) check() error {
	for _, field := range []struct {
		name   string
		value  float64
		signed bool
	}{
		{"bias", f.Bias, true}, {"gain", f.Gain, true}, {"regime-bias", f.RegimeBias, true}, {"drift", f.Drift, true},
		{"spread", f.Spread, false}, {"noise", f.Noise, false}, {"control", f.Control, false},
		{"obs-error", f.ObsError, false}, {"dress", f.Dress, false},
	} {
		if !finite(field.value) {
			return fmt.Errorf("flaw %s is %v: give a finite number", field.name, field.value)
		}
		if field.value < 0 && !field.signed {
			return fmt.Errorf("flaw %s is %v: give 0 or more", field.name, field.value)
		}
	}
	return nil
}

// Model is an ensemble forecast of a world. Its methods are safe for concurrent
// use.
type Model struct {
	World   World
	Family  Family
	Flaw    Flaw
	Members int
}

// Stratum is the exact rank histogram of one stratum.
type Stratum struct {
	// Share is the probability that a case falls in the stratum.
	Share float64
	// Frequencies holds the probabilities of the Members+1 ranks within the
	// stratum. It is nil where Share < 1e-6.
	Frequencies []float64
}

const (
	minShare = 1e-6
	// accuracy is asked of each integral, relative to its stratum's share. The
	// error estimates are those of a rule of lower order, so there is a margin.
	accuracy = 5e-8
)

// Histograms returns the len(cuts)+1 strata along c. The cuts ascend and may
// repeat; a case belongs to the first stratum whose cut its criterion does not
// exceed.
func (m Model) Histograms(c Criterion, cuts []float64) ([]Stratum, error) {
	if slices.ContainsFunc(cuts, math.IsNaN) || !slices.IsSorted(cuts) {
		return nil, fmt.Errorf("cuts %v are not in order: give ascending numbers", cuts)
	}
	j, err := m.start(c)
	if err != nil {
		return nil, err
	}
	return j.histograms(c, cuts)
}

func (j *job) histograms(c Criterion, cuts []float64) ([]Stratum, error) {
	if len(cuts) == 0 {
		c = Unstratified{}
	}
	bounds := slices.Concat([]float64{math.Inf(-1)}, cuts, []float64{math.Inf(1)})
	joint := c.joint(j, bounds)
	if j.err != nil {
		return nil, j.err
	}
	strata, total := make([]Stratum, len(joint)), 0.0
	for s, row := range joint {
		total += floats.Sum(row)
		for rank, p := range row {
			row[rank] = max(0, p)
		}
		share := floats.Sum(row)
		strata[s].Share = min(1, share)
		if share >= minShare {
			floats.Scale(1/share, row)
			strata[s].Frequencies = row
		}
	}
	if !(math.Abs(total-1) <= 1e-7) {
		return nil, notExact("the quadrature lost probability")
	}
	return strata, nil
}

// Mean returns the population mean of the criterion.
func (m Model) Mean(c Criterion) (float64, error) {
	j, err := m.start(c)
	if err != nil {
		return 0, err
	}
	return j.result(c.mean(j))
}

// Quantile returns the smallest value at which the criterion's CDF reaches p,
// for 0 < p < 1. Along [Member] and [Gap] it is a value whose CDF is within 1e-8
// of p, unless it jumps there. Between regimes far apart, where the CDF is flat,
// that is any point of the flat stretch, and all of them cut the same strata.
func (m Model) Quantile(c Criterion, p float64) (float64, error) {
	if !(p > 0 && p < 1) {
		return 0, fmt.Errorf("quantile level %v is out of range: give a number between 0 and 1", p)
	}
	j, err := m.start(c)
	if err != nil {
		return 0, err
	}
	return j.result(c.quantile(j, p))
}

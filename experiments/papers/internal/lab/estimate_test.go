package lab

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

func TestEstimatesByHand(t *testing.T) {
	var a Average
	values := []float64{1, 2, 6}
	for _, x := range values {
		a.Add(x)
	}
	// The first stratum's χ² is 4 + 4 and the second's 0, on 2 degrees: p = exp(−4).
	fit := Misfit(Histogram{[]float64{120, 80}, []float64{0.5, 0.5}}, Histogram{[]float64{10, 30}, []float64{0.25, 0.75}})
	row := results.Rate{Replicates: 110, Undefined: 14, Rejections: 48}
	for name, c := range map[string]struct{ got, want Estimate }{
		"average":    {a.Estimate(), Estimate{3, math.Sqrt(7.0 / 3)}},
		"mean over":  {MeanOver(values, math.Abs), Estimate{3, math.Sqrt(7.0 / 3)}},
		"difference": {Estimate{1, 3}.Minus(Estimate{3, 4}).Times(-2), Estimate{4, 10}},
		"rate":       {Rejected(row), Estimate{0.5, 0.05}},
		"under p":    {RejectedUnder(row, 0.5), Estimate{0.5, 0.5 / math.Sqrt(96)}},
		"score":      {zScore(math.Log(0.025)), Estimate{z95, 1}},
		"far from p": {ShareUnder(0, 8, 0.5), Estimate{0, 0.5 / math.Sqrt(16*math.Ln2)}},
		"misfit":     {fit, Estimate{-distuv.UnitNormal.Quantile(math.Exp(-4)), 1}},
	} {
		if !(math.Abs(c.got.Value-c.want.Value)+math.Abs(c.got.SE-c.want.SE) < 1e-9) {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
}

// A rate far from its bound has its own error, and not that of the bound.
func TestARateBesideABoundHasItsOwnError(t *testing.T) {
	l := new(Lab)
	l.ClaimRate(Claim{Relation: results.Above}, results.Rate{Replicates: 96, Rejections: 48})
	if got := l.Claims[0].Simulated; got != (Estimate{0.5, 0.05}) {
		t.Errorf("got %v", got)
	}
}

func TestZScoreFarOut(t *testing.T) {
	for _, z := range []float64{10, 37, 38, 500} {
		logP := theory.ChiSquareLogSurvival(z*z, 1) - math.Ln2
		if got := zScore(logP).Value; !(math.Abs(got-z) < 1e-3) {
			t.Errorf("the score of %v is %v", z, got)
		}
	}
}

// A count cannot fall below 0, so only the upper bound can be asked of the tails.
func TestShareUnderHasNormalTails(t *testing.T) {
	const z = 4.7
	for _, b := range []distuv.Binomial{{N: 400, P: 0.05}, {N: 100, P: 0.05}, {N: 1000, P: 0.5}} {
		tails := 0.0
		for hits := 0.0; hits <= b.N; hits++ {
			if e := ShareUnder(hits, b.N, b.P); math.Abs(e.Value-b.P) > z*e.SE {
				tails += b.Prob(hits)
			}
		}
		if ratio := tails / (2 * distuv.UnitNormal.Survival(z)); ratio == 0 || ratio > 1.5 {
			t.Errorf("%v draws at %v: the tails are %v times the normal's", b.N, b.P, ratio)
		}
	}
}

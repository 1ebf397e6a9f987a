package papers

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

func TestEstimatesByHand(t *testing.T) {
	var a average
	values := []float64{1, 2, 6}
	for _, x := range values {
		a.add(x)
	}
	// The first stratum's χ² is 4 + 4 and the second's 0, on 2 degrees: p = exp(−4).
	fit := misfit(histogram{[]float64{120, 80}, []float64{0.5, 0.5}}, histogram{[]float64{10, 30}, []float64{0.25, 0.75}})
	row := results.Rate{Replicates: 110, Undefined: 14, Rejections: 48}
	for name, c := range map[string]struct{ got, want estimate }{
		"average":    {a.estimate(), estimate{3, math.Sqrt(7.0 / 3)}},
		"mean over":  {meanOver(values, math.Abs), estimate{3, math.Sqrt(7.0 / 3)}},
		"difference": {estimate{1, 3}.minus(estimate{3, 4}).times(-2), estimate{4, 10}},
		"rate":       {rejected(row), estimate{0.5, 0.05}},
		"under p":    {rejectedUnder(row, 0.5), estimate{0.5, 0.5 / math.Sqrt(96)}},
		"score":      {zScore(math.Log(0.025)), estimate{z95, 1}},
		"far from p": {shareUnder(0, 8, 0.5), estimate{0, 0.5 / math.Sqrt(16*math.Ln2)}},
		"misfit":     {fit, estimate{-distuv.UnitNormal.Quantile(math.Exp(-4)), 1}},
	} {
		if !(math.Abs(c.got.value-c.want.value)+math.Abs(c.got.se-c.want.se) < 1e-9) {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
}

// A rate far from its bound has its own error, and not that of the bound.
func TestARateBesideABoundHasItsOwnError(t *testing.T) {
	l := new(lab)
	l.claimRate(claim{relation: results.Above}, results.Rate{Replicates: 96, Rejections: 48})
	if got := l.claims[0].simulated; got != (estimate{0.5, 0.05}) {
		t.Errorf("got %v", got)
	}
}

func TestZScoreFarOut(t *testing.T) {
	for _, z := range []float64{10, 37, 38, 500} {
		logP := theory.ChiSquareLogSurvival(z*z, 1) - math.Ln2
		if got := zScore(logP).value; !(math.Abs(got-z) < 1e-3) {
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
			if e := shareUnder(hits, b.N, b.P); math.Abs(e.value-b.P) > z*e.se {
				tails += b.Prob(hits)
			}
		}
		if ratio := tails / (2 * distuv.UnitNormal.Survival(z)); ratio == 0 || ratio > 1.5 {
			t.Errorf("%v draws at %v: the tails are %v times the normal's", b.N, b.P, ratio)
		}
	}
}

// Package exceedance holds the statistics of Mason et al. (2007): the
// conditional exceedance probability, a logistic regression of "the
// verification exceeds a member" on that member's value, and a test for any
// signal from the number of members above a threshold.
//
// A [Fitter] does not allocate once it has seen its longest sample.
package exceedance

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
)

// Status says whether a logistic fit exists, and if not, why.
type Status int

// The outcomes of a fit. Where several hold, the first applies.
const (
	Fitted            Status = iota
	NotFinite                // a predictor is NaN or infinite
	ConstantResponse         // all cases exceed, or none, or there are no cases
	ConstantPredictor        // every predictor is the same
	Separated                // completely or quasi-completely: the best slope is infinite
	NotConverged             // the predictors' scales are beyond floating point
)

var statusNotes = [...]string{
	Fitted:            "fitted",
	NotFinite:         "the predictor has a value that is not finite",
	ConstantResponse:  "the response is constant",
	ConstantPredictor: "the predictor is constant",
	Separated:         "the predictor separates the responses",
	NotConverged:      "the fit did not converge",
}

// String returns a short note for a table.
func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNotes) {
		return fmt.Sprintf("status %d", int(s))
	}
	return statusNotes[s]
}

// Fit is the curve P(exceeded | x) = 1/(1 + exp(−Intercept − Slope·x)).
// DevianceReduction is twice its gain in log likelihood over a level curve,
// which Mason et al. refer to χ² with one degree of freedom. SlopeSE comes from
// the information matrix. Unless Status is Fitted, the numbers are 0 and mean
// nothing.
type Fit struct {
	Intercept, Slope, SlopeSE, DevianceReduction float64
	Status                                       Status
}

const (
	// An outlier on the expected side gains one logit a step until its weight
	// is negligible, which can take as many steps as floats have e-folds.
	maxEvaluations = 1000
	// The last step is this small, and leaves an error of about its square.
	tolerance = 1e-8
)

// Logistic fits the curve by maximum likelihood (Mason et al. 2007, Eqs. 2 and
// 3). The slices hold one value per case and must be equally long.
func Logistic(x []float64, exceeded []bool) Fit { return new(Fitter).Logistic(x, exceeded) }

// A Fitter keeps its storage from one fit to the next. The zero value is ready.
type Fitter struct{ x, sign []float64 }

// Logistic is the function [Logistic].
func (f *Fitter) Logistic(x []float64, exceeded []bool) Fit {
	if len(x) != len(exceeded) {
		panic(fmt.Sprintf("exceedance: %d predictors for %d responses", len(x), len(exceeded)))
	}
	s, status := f.newSample(x, exceeded)
	if status != Fitted {
		return Fit{Status: status}
	}
	best := s.level()
	at := s.evaluate(best)
	nullLoss := at.Loss
	for evaluations := 1; evaluations < maxEvaluations; {
		// About the weighted mean of the predictor the information is diagonal,
		// and centring there anew keeps outliers from costing digits.
		shift := at.WeightU / at.Weight
		information := at.WeightUU - float64(shift*at.WeightU)
		heightStep := at.Residual / at.Weight
		slopeStep := (at.ResidualU - float64(shift*at.Residual)) / information
		if !(information > 0) || !finite(heightStep) || !finite(slopeStep) {
			break
		}
		best = best.about(best.centre + shift)

		// The test is on the step, for the likelihood can look settled while an
		// outlier still holds the slope back.
		if math.Abs(heightStep) <= tolerance && math.Abs(slopeStep) <= tolerance*(1/s.span+math.Abs(best.slope)) {
			return s.fit(best.moved(heightStep, slopeStep), information, nullLoss-at.Loss)
		}
		for fraction := 1.0; evaluations < maxEvaluations; fraction /= 2 {
			trial := best.moved(fraction*heightStep, fraction*slopeStep)
			evaluations++
			// The allowance is for rounding in the sum.
			if next := s.evaluate(trial); next.Loss <= at.Loss*(1+1e-10) {
				best, at = trial, next
				break
			}
		}
	}
	return Fit{Status: NotConverged}
}

// line is the logit height + slope·u, with u = scale·x − centre.
type line struct{ centre, height, slope float64 }

// about returns the same line with another centre.
func (l line) about(centre float64) line {
	return line{centre, l.height + float64(l.slope*(centre-l.centre)), l.slope}
}

func (l line) moved(height, slope float64) line {
	return line{l.centre, l.height + float64(height), l.slope + float64(slope)}
}

// sample is a set of cases for which a finite fit exists.
type sample struct {
	// x is scaled, and sign is 1 for an exceedance and −1 for none. Both are padded with 0 to whole vectors.
	x, sign            []float64
	cases, exceedances int
	scale              float64 // a power of two that brings x within ±1 without rounding
	span               float64 // the range of scale·x
}

func (f *Fitter) newSample(x []float64, exceeded []bool) (sample, Status) {
	s := sample{cases: len(x)}
	inf := math.Inf(1)
	lows, highs := [2]float64{inf, inf}, [2]float64{-inf, -inf}
	for i, v := range x {
		if !finite(v) {
			return s, NotFinite
		}
		y := indicator(exceeded[i])
		s.exceedances += y
		if v < lows[y] {
			lows[y] = v
		}
		if v > highs[y] {
			highs[y] = v
		}
	}
	low, high := min(lows[0], lows[1]), max(highs[0], highs[1])
	switch {
	case s.exceedances == 0 || s.exceedances == len(x):
		return s, ConstantResponse
	case low == high:
		return s, ConstantPredictor
	case highs[0] <= lows[1] || highs[1] <= lows[0]:
		return s, Separated
	}
	_, exponent := math.Frexp(max(-low, high))
	s.scale = math.Ldexp(1, min(-exponent, 1023))
	s.span = float64(s.scale*high) - float64(s.scale*low)
	padded := (len(x) + vec.Lanes - 1) &^ (vec.Lanes - 1)
	f.x, f.sign = slices.Grow(f.x[:0], padded)[:padded], slices.Grow(f.sign[:0], padded)[:padded]
	vec.Affine(f.x[:len(x)], x, s.scale, 0)
	for i, y := range exceeded {
		f.sign[i] = float64(2*indicator(y) - 1)
	}
	clear(f.x[len(x):])
	clear(f.sign[len(x):])
	s.x, s.sign = f.x, f.sign
	return s, Fitted
}

// level returns the best line without a slope, centred on the mean.
func (s *sample) level() line {
	first, total := s.x[0], 0.0
	for _, v := range s.x[:s.cases] {
		total += v - first
	}
	n, exceedances := float64(s.cases), float64(s.exceedances)
	return line{centre: first + total/n, height: vec.Log(exceedances / (n - exceedances))}
}

func (s *sample) evaluate(l line) vec.LogisticSums {
	return vec.Logistic(s.x, s.sign, l.centre, l.height, l.slope)
}

// fit returns the line in the predictor's own units.
func (s *sample) fit(l line, information, gain float64) Fit {
	f := Fit{
		Intercept:         l.about(0).height,
		Slope:             l.slope * s.scale,
		SlopeSE:           s.scale / math.Sqrt(information),
		DevianceReduction: max(0, 2*gain),
	}
	if !finite(f.Intercept) || !finite(f.Slope) || !finite(f.SlopeSE) {
		return Fit{Status: NotConverged}
	}
	return f
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Package exceedance holds the statistics of Mason et al. (2007): the
// conditional exceedance probability, a logistic regression of "the
// verification exceeds a member" on that member's value, and a test for any
// signal from the number of members above a threshold.
//
// The functions keep no state and do not allocate.
package exceedance

import (
	"fmt"
	"math"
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

// String returns a short note for a table.
func (s Status) String() string {
	switch s {
	case Fitted:
		return "fitted"
	case NotFinite:
		return "the predictor has a value that is not finite"
	case ConstantResponse:
		return "the response is constant"
	case ConstantPredictor:
		return "the predictor is constant"
	case Separated:
		return "the predictor separates the responses"
	case NotConverged:
		return "the fit did not converge"
	}
	return fmt.Sprintf("status %d", int(s))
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
func Logistic(x []float64, exceeded []bool) Fit {
	if len(x) != len(exceeded) {
		panic(fmt.Sprintf("exceedance: %d predictors for %d responses", len(x), len(exceeded)))
	}
	s, status := newSample(x, exceeded)
	if status != Fitted {
		return Fit{Status: status}
	}
	best := s.level()
	at := s.evaluate(best)
	nullLoss := at.loss
	for evaluations := 1; evaluations < maxEvaluations; {
		// About the weighted mean of the predictor the information is diagonal,
		// and centring there anew keeps outliers from costing digits.
		shift := at.weightU / at.weight
		information := at.weightUU - float64(shift*at.weightU)
		heightStep := at.residual / at.weight
		slopeStep := (at.residualU - float64(shift*at.residual)) / information
		if !(information > 0) || !finite(heightStep) || !finite(slopeStep) {
			break
		}
		best = best.about(best.centre + shift)

		// The test is on the step, for the likelihood can look settled while an
		// outlier still holds the slope back.
		if math.Abs(heightStep) <= tolerance && math.Abs(slopeStep) <= tolerance*(1/s.span+math.Abs(best.slope)) {
			return s.fit(best.moved(heightStep, slopeStep), information, nullLoss-at.loss)
		}
		for fraction := 1.0; evaluations < maxEvaluations; fraction /= 2 {
			trial := best.moved(fraction*heightStep, fraction*slopeStep)
			evaluations++
			// The allowance is for rounding in the sum.
			if next := s.evaluate(trial); next.loss <= at.loss*(1+1e-10) {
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
	x           []float64
	exceeded    []bool
	exceedances int
	scale       float64 // a power of two that brings x within ±1 without rounding
	span        float64 // the range of scale·x
}

func newSample(x []float64, exceeded []bool) (sample, Status) {
	s := sample{x: x, exceeded: exceeded}
	inf := math.Inf(1)
	lows, highs := [2]float64{inf, inf}, [2]float64{-inf, -inf}
	for i, v := range x {
		if !finite(v) {
			return s, NotFinite
		}
		y := indicator(exceeded[i])
		s.exceedances += y
		lows[y], highs[y] = min(lows[y], v), max(highs[y], v)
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
	return s, Fitted
}

// level returns the best line without a slope, centred on the mean.
func (s sample) level() line {
	first, total := float64(s.scale*s.x[0]), 0.0
	for _, v := range s.x {
		total += float64(s.scale*v) - first
	}
	n, exceedances := float64(len(s.x)), float64(s.exceedances)
	return line{centre: first + total/n, height: math.Log(exceedances / (n - exceedances))}
}

// sums holds minus the log likelihood, and the sums over the cases of the
// residual y − p and the weight p(1 − p), times powers of u.
type sums struct {
	loss                      float64
	residual, residualU       float64
	weight, weightU, weightUU float64
}

func (s sample) evaluate(l line) sums {
	var t sums
	product := 1.0 // of factors up to 2, so one logarithm serves hundreds of cases
	for i, v := range s.x {
		u := float64(s.scale*v) - l.centre
		sign := float64(2*indicator(s.exceeded[i]) - 1)
		margin := sign * (l.height + float64(l.slope*u)) // the logit of what happened
		odds := math.Exp(-math.Abs(margin))
		likelier := 1 / (1 + odds)
		chances := [2]float64{odds * likelier, likelier}
		residual := float64(sign * chances[indicator(margin < 0)])
		weight := float64(chances[0] * chances[1])

		t.loss += max(0, -margin)
		if product *= 1 + odds; product > 0x1p500 {
			t.loss += math.Log(product)
			product = 1
		}
		t.residual += residual
		t.residualU += float64(residual * u)
		t.weight += weight
		t.weightU += float64(weight * u)
		t.weightUU += float64(weight * u * u)
	}
	t.loss += math.Log(product)
	return t
}

// fit returns the line in the predictor's own units.
func (s sample) fit(l line, information, gain float64) Fit {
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

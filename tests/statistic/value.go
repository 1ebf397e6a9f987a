package statistic

import (
	"fmt"
	"math"
)

// A Value is one number that a statistic gives for one archive, or the reason why there is none.
type Value struct {
	// Estimate is the number. One that is NaN or infinite counts as undefined.
	Estimate float64
	// Low and High bound an interval for the true value, if HasInterval. Either may be infinite.
	Low, High   float64
	HasInterval bool
	// Undefined, unless empty, says why there is no number.
	Undefined string

	// se and bias are the jackknife's, for a score that has an interval.
	se, bias float64
}

// Number returns a value without an interval.
func Number(estimate float64) Value { return Value{Estimate: estimate} }

// Interval returns a value with an interval, whose coverage of the true value a study measures.
func Interval(estimate, low, high float64) Value {
	return Value{Estimate: estimate, Low: low, High: high, HasInterval: true}
}

// Undefined returns the value of an archive that has no answer.
func Undefined(reason string) Value { return Value{Undefined: reason} }

const notGiven = "the statistic gave no value"

// LongRun returns what a value of a [Score] that has an interval says of the score of an endless archive. That is
// the value less the jackknife's estimate of its bias. The estimate is rough, so the error includes all of it.
func (v Value) LongRun() (limit, se float64) { return v.Estimate - v.bias, math.Hypot(v.se, v.bias) }

// checked returns the value, or an undefined one if it is not a number or its interval is not an interval.
func (v Value) checked() Value {
	switch {
	case v.Undefined != "":
		return Undefined(v.Undefined)
	case math.IsNaN(v.Estimate):
		return Undefined("it is NA or NaN")
	case math.IsInf(v.Estimate, 0):
		return Undefined("it is infinite")
	case !v.HasInterval || math.IsNaN(v.Low) || math.IsNaN(v.High):
		return Number(v.Estimate)
	case v.Low > v.High:
		return Undefined(fmt.Sprintf("its interval runs backwards, from %g to %g", v.Low, v.High))
	}
	return v
}

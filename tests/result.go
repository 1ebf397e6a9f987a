package tests

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/theory"
)

// A Result is a test's answer for one stratum, or for all jointly.
type Result struct {
	// Statistic grows with the evidence against the null. Only those of [ECDF] and [Entropy] fall.
	// Those that compare two systems have a sign, which says which one leads.
	Statistic float64
	// DOF is the degrees of freedom of a χ² or t null, and 0 for other nulls.
	DOF float64
	// P is the p-value, and LogP its natural logarithm, which does not underflow.
	P, LogP float64
	// Estimate is θ̂ for the step test, the slope for exceedance tests, and the difference of two systems, if
	// Estimated.
	Estimate  float64
	Estimated bool
	// Undefined, unless empty, says why there is no answer.
	Undefined string

	err error
}

// Fail returns the result of a test that cannot go on. It ends the study.
func Fail(err error) Result { return Result{Undefined: err.Error(), err: err} }

// BarePValue returns the result of a test that gives only a p-value, which it checks. The statistic is −ln p.
func BarePValue(p float64) Result {
	switch {
	case math.IsNaN(p):
		return Undefined("it returned NA or NaN")
	case p < 0 || p > 1:
		return Undefined(fmt.Sprintf("it returned %v, which is outside [0, 1]", p))
	}
	return PValue(math.Abs(math.Log(p)), math.Abs(p))
}

// Undefined returns the result of a test without an answer.
func Undefined(reason string) Result { return Result{Undefined: reason} }

// PValue returns the result with a given statistic and p-value.
func PValue(statistic, p float64) Result {
	return Result{Statistic: statistic, P: p, LogP: math.Log(p)}
}

// LogPValue returns the result with a given statistic and logarithm of its p-value.
func LogPValue(statistic, logP float64) Result {
	logP = min(logP, 0) + 0
	return Result{Statistic: statistic, P: math.Exp(logP), LogP: logP}
}

// ChiSquare returns the result of a statistic whose null is χ².
func ChiSquare(statistic, dof float64) Result {
	r := LogPValue(statistic, theory.ChiSquareLogSurvival(statistic, dof))
	r.DOF = dof
	return r
}

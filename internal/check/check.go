// Package check holds what the project's tests share.
package check

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// Sigmas returns how many standard errors so many comparisons may all stay
// within, for a correct program to fail one seed in 10,000.
func Sigmas(comparisons int) float64 {
	return -distuv.UnitNormal.Quantile(0.5e-4 / float64(comparisons))
}

// Near fails the test unless got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g ± %.3g", what, got, want, tolerance)
	}
}

// ShareError is the standard error of a share p of n independent trials.
func ShareError(p, n float64) float64 { return math.Sqrt(p * (1 - p) / n) }

// Must returns a value whose making cannot fail in a sound test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

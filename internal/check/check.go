// Package check holds what the project's tests share.
package check

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Sigmas returns how many standard errors so many comparisons may all stay
// within, for a correct program to fail one seed in 10,000.
func Sigmas(comparisons int) float64 {
	return -distuv.UnitNormal.Quantile(0.5e-4 / float64(comparisons))
}

// A Reporter is a test, or one trial of a property test.
type Reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

// Near fails the test unless got is equal to or within tolerance of want.
func Near(t Reporter, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.15g, want %.15g ± %.3g", what, got, want, tolerance)
	}
}

// Close is [Near] with a tolerance that is relative where want is beyond ±1.
func Close(t Reporter, what string, got, want, tolerance float64) {
	t.Helper()
	Near(t, what, got, want, tolerance*max(1, math.Abs(want)))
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

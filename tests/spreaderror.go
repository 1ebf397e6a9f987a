package tests

import (
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/tally"
)

// SpreadError tests that (error of the ensemble mean)² − (K + 1)/K · variance has mean 0.
//
// That difference is J²/(K(K − 1)) times δ² − mean δ², where δ is the verification's
// distance from the mean of all J values. So its variance is known case by case, as that
// of δ² over the J values, and the test needs no estimate from skewed errors.
type SpreadError struct{}

func (SpreadError) String() string { return "spread-error" }

// Prepare implements [Test].
func (t SpreadError) Prepare(d Design) (Procedure, error) {
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	sums, variances, squares := make([]float64, d.Cut.Groups), make([]float64, d.Cut.Groups), make([]float64, d.Cut.Groups)
	run := func(s *tally.Sample, results []Result) {
		clear(sums)
		clear(variances)
		clear(squares)
		eachCase(s, func(b *block, c, g int) {
			excess, variance := squaredDistance(b.Values[0], c)
			sums[g] += excess
			variances[g] += variance
			squares[g] += variance * variance
		})
		add(s, results, func(g int) Result {
			if variances[g] == 0 {
				return Undefined("all values lie equally far from their mean")
			}
			return Result{Statistic: sums[g] * sums[g] / variances[g], DOF: 1}
		}, ChiSquare)
	}
	// With heavy tails a few cases carry the variance. (Σv)²/Σv² is the number that count.
	sparse := func(*tally.Sample) bool {
		for g, v := range variances {
			if v > 0 && few(v*v/squares[g]/coarseCells) {
				return true
			}
		}
		return false
	}
	return d.judge(Procedure{Run: run, Sparse: sparse}, d.unless(d.Profile.Kind.Flat(), t))
}

// squaredDistance returns the verification's δ² less the mean δ² of a case, and the variance of δ².
func squaredDistance(values archive.Matrix, c int) (excess, variance float64) {
	y, n := values.At(0, c), float64(values.Rows())
	var mean, second, fourth float64
	for r := range values.Rows() {
		mean += values.At(r, c) - y
	}
	mean /= n
	for r := range values.Rows() {
		delta := values.At(r, c) - y - mean
		second += delta * delta / n
		fourth += delta * delta * delta * delta / n
	}
	if variance = fourth - second*second; variance <= 1e-12*fourth {
		return 0, 0
	}
	return mean*mean - second, variance
}

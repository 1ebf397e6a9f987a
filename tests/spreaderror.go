package tests

import (
	"github.com/mcelab/mcelab/internal/vec"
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
		for b, groups := range s.Blocks() {
			excess, variance := squaredDistances(b)
			for c, g := range groups {
				if g >= 0 {
					sums[g] += excess[c]
					variances[g] += variance[c]
					squares[g] += float64(variance[c] * variance[c])
				}
			}
		}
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
	return d.judge(Procedure{Run: run, Sparse: sparse, SparseNote: "a few cases carry most of the variance, too few for its null; use swap:spread-error"}, d.unless(d.Profile.Kind.Flat(), t))
}

// squaredDistances returns for each case the verification's δ² less the mean δ², and the variance of δ².
func squaredDistances(b *block) (excess, variance []float64) {
	values, work := b.Values[0], b.Scratch(4)
	mean, second, fourth, power := work.Row(0), work.Row(1), work.Row(2), work.Row(3)
	share := 1 / float64(values.Rows())
	vec.SumAbout(mean, values, b.Obs())
	vec.Affine(mean, mean, share, 0)
	clear(second)
	clear(fourth)
	for r := range values.Rows() {
		vec.Sub(power, values.Row(r), b.Obs())
		vec.Sub(power, power, mean)
		vec.Mul(power, power, power)
		vec.AddScaled(second, second, power, share)
		vec.Mul(power, power, power)
		vec.AddScaled(fourth, fourth, power, share)
	}
	excess, variance = mean, power
	for c := range excess {
		excess[c], variance[c] = float64(mean[c]*mean[c])-second[c], fourth[c]-float64(second[c]*second[c])
		if variance[c] <= 1e-12*fourth[c] {
			excess[c], variance[c] = 0, 0
		}
	}
	return excess, variance
}

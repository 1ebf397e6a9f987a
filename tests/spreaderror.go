package tests

import (
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/tests/internal/size"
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
	// Each stratum adds up its cases' excesses, their variances, and the squares of those.
	sums := make([]struct{ excess, variance, square float64 }, d.Cut.Groups)
	var cumulants []float64
	run := func(s *tally.Sample, results []Result) {
		cumulants = nil
		clear(sums)
		for b, groups := range s.Blocks() {
			rows := squaredDistances(b)
			excess, variance := rows.excess, rows.variance
			for c, g := range groups {
				if g >= 0 {
					sums[g].excess += excess[c]
					sums[g].variance += variance[c]
					sums[g].square += float64(variance[c] * variance[c])
				}
			}
		}
		add(s, results, func(g int) Result {
			if sums[g].variance == 0 {
				return Undefined("all values lie equally far from their mean")
			}
			return Result{Statistic: sums[g].excess * sums[g].excess / sums[g].variance, DOF: 1}
		}, ChiSquare)
	}
	// A standardised sum with the fourth cumulant κ has a square of variance 2 + κ. One case's kurtosis is
	// at most J, and that bound spares most archives the pass that finds the cumulants.
	with := func(cumulant func(g int) float64) func(*tally.Sample) bool {
		return sparseBy(func(null *size.Null, _ *tally.Sample, g int, _ float64) {
			if variance := sums[g].variance; variance > 0 {
				null.Add(1, 0, max(cumulant(g), 0)/(variance*variance))
			}
		})
	}
	byBound := with(func(g int) float64 { return float64(d.Members+1) * sums[g].square })
	byCumulants := with(func(g int) float64 { return cumulants[g] })
	sparse := func(s *tally.Sample) bool {
		if !byBound(s) {
			return false
		}
		if len(cumulants) == 0 {
			cumulants = fourthCumulants(s)
		}
		return byCumulants(s) || tinyStrata(s)
	}
	return d.judge(Procedure{Run: run, Sparse: sparse, SparseNote: "a few cases carry most of the variance, so its " +
		"size may be wrong; use swap:spread-error"}, d.unless(d.Profile.Kind.Flat(), t)), nil
}

// fourthCumulants adds up, over each stratum's cases, the fourth cumulant of δ² among the case's J values.
func fourthCumulants(s *tally.Sample) []float64 {
	sums := make([]float64, len(s.Totals))
	for b, groups := range s.Blocks() {
		values, d := b.Values[0], squaredDistances(b)
		fourth, power := d.fourth, d.power
		clear(fourth)
		for r := range values.Rows() {
			squareOfDistance(power, b, r, d.mean)
			vec.Sub(power, power, d.second)
			vec.Mul(power, power, power)
			vec.Mul(power, power, power)
			vec.AddScaled(fourth, fourth, power, 1/float64(values.Rows()))
		}
		for c, g := range groups {
			if g >= 0 {
				sums[g] += fourth[c] - 3*d.variance[c]*d.variance[c]
			}
		}
	}
	return sums
}

// squareOfDistance sets dst to δ² of a row of the block, given the mean of all values less the verification.
func squareOfDistance(dst []float64, b *block, row int, mean []float64) {
	vec.Sub(dst, b.Values[0].Row(row), b.Obs())
	vec.Sub(dst, dst, mean)
	vec.Mul(dst, dst, dst)
}

// distances has rows of a block's scratch. For each case they hold the mean of all values less the verification,
// the mean of δ², the verification's δ² less that mean, and the variance of δ². Two more are free.
type distances struct{ mean, second, excess, variance, fourth, power []float64 }

func squaredDistances(b *block) distances {
	values, work := b.Values[0], b.Scratch(6)
	mean, second, excess, variance, fourth, power := work.Row(0), work.Row(1), work.Row(2), work.Row(3), work.Row(4),
		work.Row(5)
	share := 1 / float64(values.Rows())
	vec.SumAbout(mean, values, b.Obs())
	vec.Affine(mean, mean, share, 0)
	clear(second)
	clear(fourth)
	for r := range values.Rows() {
		squareOfDistance(power, b, r, mean)
		vec.AddScaled(second, second, power, share)
		vec.Mul(power, power, power)
		vec.AddScaled(fourth, fourth, power, share)
	}
	for c := range excess {
		excess[c], variance[c] = float64(mean[c]*mean[c])-second[c], fourth[c]-float64(second[c]*second[c])
		if variance[c] <= 1e-12*fourth[c] {
			excess[c], variance[c] = 0, 0
		}
	}
	return distances{mean, second, excess, variance, fourth, power}
}

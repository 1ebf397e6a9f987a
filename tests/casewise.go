package tests

import (
	"errors"
	"fmt"
	"math"

	"github.com/mcelab/mcelab/internal/order"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/multivariate"
	"github.com/mcelab/mcelab/tests/tally"
)

type block = archive.Block

// eachCase visits case c of block b, in stratum g, unless it is skipped.
func eachCase(s *tally.Sample, visit func(b *block, c, g int)) {
	for b, groups := range s.Blocks() {
		for c, g := range groups {
			if g >= 0 {
				visit(b, c, g)
			}
		}
	}
}

// A classifier gives case c a class from 0, using a uniform u to break ties.
type classifier func(b *block, c int, u float64) int

// counter returns a function that counts each stratum's cases by class.
func counter(groups, classes int, purpose string, class classifier) func(*tally.Sample) [][]float64 {
	var counts [][]float64
	return func(s *tally.Sample) [][]float64 {
		for len(counts) < groups {
			counts = append(counts, make([]float64, classes))
		}
		for _, row := range counts {
			clear(row)
		}
		for b, groups := range s.Blocks() {
			for c, u := range b.Uniforms(purpose) {
				if g := groups[c]; g >= 0 {
					counts[g][class(b, c, u)]++
				}
			}
		}
		return counts
	}
}

// equallyLikely is Pearson's test that the classes are equally likely.
func equallyLikely(d Design, t Test, bins flatness.Bins, class classifier) Procedure {
	count := counter(d.Cut.Groups, bins.Ranks(), t.String(), class)
	return Procedure{Sparse: sparseAt(narrowest(bins)), Run: func(s *tally.Sample, results []Result) {
		counts := count(s)
		add(s, results, func(g int) Result {
			return Result{Statistic: bins.Pearson(bins.Merge(counts[g], counts[g])), DOF: float64(bins.Len() - 1)}
		}, ChiSquare)
	}}
}

// PIT is Pearson's test that the verification's probability under the members'
// distribution is uniform, in as many classes as there are ranks.
type PIT struct{}

func (PIT) String() string { return "pit" }

// Prepare implements [Test].
func (t PIT) Prepare(d Design) (Procedure, error) {
	if d.Layout.PIT == nil {
		return Procedure{}, errors.New("pit needs the distribution that the members come from, which is not known here; use pearson")
	}
	p := equallyLikely(d, t, d.Binning(), func(b *block, c int, u float64) int {
		return archive.Pick(d.Layout.PIT(b.Obs()[c], b.ForecastMean[c], b.ForecastSD[c], u), d.Members+1)
	})
	if d.Ties == tally.Skip && d.Layout.Tolerance > 0 {
		return d.judge(p, "skipping tied cases selects on the verification; use swap:pit")
	}
	return d.judge(p, d.unless(d.Profile.Kind == strata.External, t))
}

// Closest tests that each member, in the order drawn, is as often nearest to the verification (Toth et al. 2003).
type Closest struct{}

func (Closest) String() string { return "closest" }

// Prepare implements [Test].
func (t Closest) Prepare(d Design) (Procedure, error) {
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	var nearest []int
	p := equallyLikely(d, t, flatness.NewBins(d.Members, 0), func(b *block, c int, u float64) int {
		least := math.Inf(1)
		for m := range d.Members {
			distance := 0.0
			for _, values := range b.Values {
				difference := values.At(m+1, c) - values.At(0, c)
				distance += float64(difference * difference)
			}
			if distance < least {
				least, nearest = distance, nearest[:0]
			}
			if distance == least {
				nearest = append(nearest, m)
			}
		}
		return nearest[archive.Pick(u, len(nearest))]
	})
	return d.judge(p, d.unless(d.Profile.Kind.Flat(), t))
}

// SpanningTree is Pearson's test of the minimum spanning tree ranks.
type SpanningTree struct{}

func (SpanningTree) String() string { return "mst" }

// Prepare implements [Test].
func (t SpanningTree) Prepare(d Design) (Procedure, error) {
	return multivariateRanks(d, t, (*multivariate.Ranker).SpanningTree)
}

// Nearest is Pearson's test of the ranks of the distance to the nearest neighbour.
type Nearest struct{}

func (Nearest) String() string { return "nearest" }

// Prepare implements [Test].
func (t Nearest) Prepare(d Design) (Procedure, error) {
	return multivariateRanks(d, t, (*multivariate.Ranker).Nearest)
}

func multivariateRanks(d Design, t Test, rank func(*multivariate.Ranker, []float64, int) (below, tied int)) (Procedure, error) {
	// Two points always tie.
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	var (
		ranker multivariate.Ranker
		points []float64
	)
	return d.judge(equallyLikely(d, t, d.Binning(), func(b *block, c int, u float64) int {
		points = points[:0]
		for r := range d.Members + 1 {
			for _, values := range b.Values {
				points = append(points, values.At(r, c))
			}
		}
		below, tied := rank(&ranker, points, len(b.Values))
		return below + archive.Pick(u, tied+1)
	}), d.unlessFlat())
}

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

// Signal tests whether the ensemble ever leaves its climate (Mason et al. 2007). If it
// does not, the number of members above the median of all members is binomial.
type Signal struct{}

func (Signal) String() string { return "signal" }

// Prepare implements [Test].
func (t Signal) Prepare(d Design) (Procedure, error) {
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	var (
		selector order.Selector
		median   []float64
	)
	count := counter(d.Cut.Groups, d.Members+1, "signal", func(b *block, c int, _ float64) (above int) {
		for m := range d.Members {
			if b.Values[0].At(m+1, c) > median[0] {
				above++
			}
		}
		return above
	})
	run := func(s *tally.Sample, results []Result) {
		for selector.Reset(2, d.Layout.Cases*d.Members, 1<<18); !selector.Done(); selector.Next() {
			for b := range s.Blocks() {
				for m := range d.Members {
					selector.Add(b.Members().Row(m), 1)
				}
			}
			if s.Context().Err() != nil {
				return
			}
		}
		median = selector.Cuts(median[:0])
		counts := count(s)
		add(s, results, func(g int) Result { return binomial(counts[g], s.Totals[g]) }, ChiSquare)
	}
	problem := ""
	switch {
	case !d.Layout.NoSignal:
		problem = "its null is a world without signal, such as fixed; for consistency use exchange:2"
	case d.Profile.Kind != strata.External || d.Ties == tally.Skip && d.Layout.Tolerance > 0:
		problem = fmt.Sprintf("choosing cases by %v or by their ties looks like a signal; use it on the whole archive", d.Criterion)
	}
	return d.judge(Procedure{Run: run}, problem)
}

// binomial estimates the chance of lying above the median, which ties move from ½, and gives up a degree of freedom for it.
func binomial(counts []float64, cases float64) Result {
	above := 0.0
	for m, count := range counts {
		above += float64(m) * count
	}
	statistic, dof, ok := exceedance.BinomialCounts(counts, above/(cases*float64(len(counts)-1)))
	if !ok || dof < 2 {
		return Undefined("fewer than three counts of members above the median expect 5 cases")
	}
	return Result{Statistic: statistic, DOF: dof - 1}
}

package tests

import (
	"errors"
	"math"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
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

package tests

import (
	"errors"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/flatness"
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

// A classifier gives each case of a block a class from 0, using its uniform to break ties. The uniforms are the block's
// scratch.
type classifier func(b *block, uniforms []float64, classes []int)

// counter returns a function that counts each stratum's cases by class.
func counter(groups, classes int, purpose string, classify classifier) func(*tally.Sample) [][]float64 {
	var (
		counts [][]float64
		class  []int
	)
	return func(s *tally.Sample) [][]float64 {
		for len(counts) < groups {
			counts = append(counts, make([]float64, classes))
		}
		for _, row := range counts {
			clear(row)
		}
		for b, groups := range s.Blocks() {
			class = slices.Grow(class[:0], b.Len())[:b.Len()]
			classify(b, b.Uniforms(purpose), class)
			for c, g := range groups {
				if g >= 0 {
					counts[g][class[c]]++
				}
			}
		}
		return counts
	}
}

// equallyLikely is Pearson's test that the classes are equally likely.
func equallyLikely(d Design, t Test, bins flatness.Bins, classify classifier) Procedure {
	count := counter(d.Cut.Groups, bins.Ranks(), t.String(), classify)
	return Procedure{Sparse: sparseForPearson(bins), Run: func(s *tally.Sample, results []Result) {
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

func (PIT) traits() traits { return traits{NeedsTruth: true} }

// Prepare implements [Test].
func (t PIT) Prepare(d Design) (Procedure, error) {
	if d.Layout.PIT == nil {
		return Procedure{}, errors.New("pit needs the distribution that the members come from, which is not known " +
			"here; use pearson")
	}
	p := equallyLikely(d, t, d.Binning(), func(b *block, uniforms []float64, classes []int) {
		for c, y := range b.Obs() {
			classes[c] = archive.Pick(d.Layout.PIT(y, b.ForecastMean[c], b.ForecastSD[c], uniforms[c]), d.Members+1)
		}
	})
	if d.Ties == tally.Skip && d.Layout.Tolerance > 0 {
		return d.judge(p, "skipping tied cases selects on the verification; use swap:pit"), nil
	}
	return d.judge(p, d.unless(d.Profile.Kind == strata.External, t)), nil
}

// Closest tests that each member, in the order drawn, is as often nearest to the verification (Toth et al. 2003).
type Closest struct{}

func (Closest) String() string { return "closest" }

// Prepare implements [Test].
func (t Closest) Prepare(d Design) (Procedure, error) {
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	var work archive.Matrix
	p := equallyLikely(d, t, flatness.NewBins(d.Members, 0), func(b *block, uniforms []float64, classes []int) {
		work.Resize(3+d.Members, b.Len())
		least, gap, spare, squares := work.Row(0), work.Row(1), work.Row(2), work.Slice(3, work.Rows())
		for m := range d.Members {
			square := squares.Row(m)
			clear(square)
			for _, values := range b.Values {
				vec.Sub(gap, values.Row(m+1), values.Row(0))
				vec.Mul(gap, gap, gap)
				vec.AddScaled(square, square, gap, 1)
			}
		}
		vec.Summarise(least, gap, spare, squares)
		vec.Tied(classes, squares, least)
		for c, tied := range classes {
			classes[c] = archive.Pick(uniforms[c], tied)
		}
		vec.Find(classes, squares, least)
	})
	return d.judge(p, d.unless(d.Profile.Kind.Flat(), t)), nil
}

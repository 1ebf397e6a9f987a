package strata

import (
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// These criteria add up differences of sorted members. Their bits then do not
// depend on the members' order, and equal members give a spread of exactly 0.

// Mean is the ensemble mean.
type Mean struct{}

func (Mean) String() string { return "mean" }
func (Mean) traits() traits { return traits{Is: trait.EnsembleMean, Peaked: true} }

// Profile implements [Criterion].
func (Mean) Profile(archive.Layout) (Profile, error) { return Profile{Kind: AllMembers}, nil }

// Values implements [Criterion].
func (Mean) Values(dst []float64, b *archive.Block) { copy(dst, b.Mean()) }

// Without v, the mean m of the pooled values becomes m − (v − m)/K.
func (Mean) exchange(dst archive.Matrix, b *archive.Block) {
	pooled := b.Pooled()
	v := pooled.Sorted()
	vec.Stretch(dst, v, pooled.Mean(), -1/float64(v.Rows()-1))
}

func needsSpread(c Criterion, l archive.Layout) (Profile, error) {
	if l.Members < 2 {
		return Profile{}, tooFew(c, 2, l)
	}
	return Profile{Kind: AllMembers}, nil
}

// SD is the ensemble's standard deviation, with divisor K − 1.
type SD struct{}

func (SD) String() string { return "sd" }
func (SD) traits() traits { return traits{Peaked: true} }

// Profile implements [Criterion].
func (c SD) Profile(l archive.Layout) (Profile, error) { return needsSpread(c, l) }

// squares sets dst to weight times the sum of squares about the mean.
func squares(dst []float64, b *archive.Block, weight float64) {
	vec.SquaresAbout(dst, b.Sorted(), b.Mean())
	vec.Affine(dst, dst, weight, 0)
}

// Values implements [Criterion].
func (SD) Values(dst []float64, b *archive.Block) {
	squares(dst, b, 1/float64(b.Layout.Members-1))
	vec.Root(dst, dst)
}

// Without v, the pooled sum of squares falls by (v − m)²·J/K.
func (SD) exchange(dst archive.Matrix, b *archive.Block) {
	pooled := b.Pooled()
	v, sum := pooled.Sorted(), pooled.Scratch(1).Row(0)
	k := float64(v.Rows() - 1)
	squares(sum, pooled, 1/(k-1))
	vec.RootOfSquares(dst, v, pooled.Mean(), sum, -(k+1)/(k*(k-1)))
	// Where the K others are equal, the root would magnify what the subtraction leaves.
	lowest, second, nextToLast, highest := v.Row(0), v.Row(1), v.Row(v.Rows()-2), v.Row(v.Rows()-1)
	for c := range lowest {
		if second[c] == highest[c] {
			dst.Row(0)[c] = 0
		}
		if lowest[c] == nextToLast[c] {
			dst.Row(v.Rows() - 1)[c] = 0
		}
	}
}

// ERPS is the ranked probability score that the ensemble expects of itself,
// Σᵢⱼ|xᵢ − xⱼ| / (2(K − 1)²): Bröcker's (2008) leave-one-out estimate.
type ERPS struct{}

func (ERPS) String() string { return "erps" }
func (ERPS) traits() traits { return traits{Peaked: true} }

// Profile implements [Criterion].
func (c ERPS) Profile(l archive.Layout) (Profile, error) { return needsSpread(c, l) }

// pairs sets dst to weight times the sum of |xᵢ − xⱼ| over i < j. The gap above
// the m-th of n values lies between m(n − m) pairs.
func pairs(dst []float64, e archive.Matrix, weight float64) {
	clear(dst)
	for m := 1; m < e.Rows(); m++ {
		vec.AddDiff(dst, e.Row(m), e.Row(m-1), weight*float64(m*(e.Rows()-m)))
	}
}

// Values implements [Criterion].
func (ERPS) Values(dst []float64, b *archive.Block) {
	k := b.Layout.Members
	pairs(dst, b.Sorted(), 1/float64((k-1)*(k-1)))
}

// Leaving out v[j+1] in place of v[j] moves one value down across the gap
// between them, away from the J − j − 1 values above and towards the j − 1 below.
func (ERPS) exchange(dst archive.Matrix, b *archive.Block) {
	pooled := b.Pooled()
	v := pooled.Sorted()
	ranks := v.Rows()
	weight := 1 / float64((ranks-2)*(ranks-2))
	pairs(dst.Row(0), v.Slice(1, ranks), weight)
	for j := 1; j < ranks; j++ {
		copy(dst.Row(j), dst.Row(j-1))
		vec.AddDiff(dst.Row(j), v.Row(j), v.Row(j-1), weight*float64(ranks-2*j))
	}
}

package tests

import (
	"slices"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/internal/engine"
	"github.com/mcelab/mcelab/tests/multivariate"
)

// A pointRule ranks the verification by a score that treats all of a case's points alike.
type pointRule func(r *multivariate.Ranker, points []float64, dims int) (below, tied int)

// A pointTest is Pearson's test of the ranks that its rule gives.
type pointTest interface {
	Test
	rule() pointRule
}

// SpanningTree is Pearson's test of the minimum spanning tree ranks.
type SpanningTree struct{}

func (SpanningTree) String() string { return "mst" }

func (SpanningTree) traits() traits {
	// The tree may be a star, with a gap between each two of its branches. Up to 128 points keep their distances too.
	return traits{OnFields: true, Memory: func(s trait.Size) (held, running float64) {
		return s.Ranks * (s.Ranks + 150), 0
	}}
}

func (SpanningTree) rule() pointRule { return (*multivariate.Ranker).SpanningTree }

// Prepare implements [Test].
func (t SpanningTree) Prepare(d Design) (Procedure, error) { return preparePoints(d, t) }

// Nearest is Pearson's test of the ranks of the distance to the nearest neighbour.
type Nearest struct{}

func (Nearest) String() string { return "nearest" }

func (Nearest) traits() traits { return traits{OnFields: true} }

func (Nearest) rule() pointRule { return (*multivariate.Ranker).Nearest }

// Prepare implements [Test].
func (t Nearest) Prepare(d Design) (Procedure, error) { return preparePoints(d, t) }

// A caseRanker applies a rule to one case after another.
type caseRanker struct {
	multivariate.Ranker
	rule   pointRule
	points []float64
	rows   [][]float64
}

func (r *caseRanker) rankCase(b *block, c int) (below, tied int) {
	// A block's cases come in order, so the first looks up the rows for all.
	if c == 0 {
		r.rows = r.rows[:0]
		for i := range b.Values[0].Rows() {
			for d := range b.Values {
				r.rows = append(r.rows, b.Values[d].Row(i))
			}
		}
		r.points = slices.Grow(r.points[:0], len(r.rows))[:len(r.rows)]
	}
	for i, row := range r.rows {
		r.points[i] = row[c]
	}
	return r.rule(&r.Ranker, r.points, len(b.Values))
}

func preparePoints(d Design, t pointTest) (Procedure, error) {
	// Two points always tie.
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	ranker := caseRanker{rule: t.rule()}
	return d.judge(equallyLikely(d, t, d.Binning(), func(b *block, uniforms []float64, classes []int) {
		for c, u := range uniforms {
			below, tied := ranker.rankCase(b, c)
			classes[c] = below + archive.Pick(u, tied+1)
		}
	}), d.unlessFlat()), nil
}

// scoredOnce is a [pointTest] within a swap. Swapping changes no point's rank, so
// round 0 ranks them all, and the later rounds swap the ranks as they did the points.
type scoredOnce struct {
	points pointTest
	source *engine.Swapped
}

func (t scoredOnce) String() string { return t.points.String() }

// canScoreOnce reports whether every round ranks the same members, unlike along
// a split criterion, and whether their ranks fit in 8 MB.
func canScoreOnce(d Design) bool {
	return d.Members == d.Layout.Members && d.Layout.Cases <= 1<<20/(d.Members+1)
}

func (t scoredOnce) Prepare(d Design) (Procedure, error) {
	const unit = 1 << 20 // a rank is held as below·unit + tied
	var (
		layout  = archive.Layout{Cases: d.Layout.Cases, Members: d.Members, Dims: 1}
		ranker  = caseRanker{rule: t.points.rule()}
		ranks   = make([]block, layout.Blocks())
		swapped block
	)
	return equallyLikely(d, t, d.Binning(), func(b *block, uniforms []float64, classes []int) {
		index := b.First / archive.BlockSize
		held := &ranks[index]
		if t.source.Round == 0 {
			held.Reset(layout, index, b.Key)
			for c := range b.Len() {
				ranker.rankCase(b, c)
				for i := range d.Members + 1 {
					below, tied := ranker.Rank(i)
					held.Values[0].Row(i)[c] = float64(below*unit + tied)
				}
			}
		} else {
			swapped.Copy(held, b.Key)
			swapped.Swap()
			held = &swapped
		}
		for c, rank := range held.Obs() {
			classes[c] = int(rank)/unit + archive.Pick(uniforms[c], int(rank)%unit+1)
		}
	}), nil
}

package papers

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/multivariate"
)

// broecker2008Points is the number of points in a case: the verification and ten members.
const broecker2008Points = 11

// broecker2008Ranks counts the ranks that a score of each case's points gives: first with ties
// broken at random, and then with only the lower scores counted.
func broecker2008Ranks(l *lab, world sim.Field, flaw sim.Flaw, rank func(points []float64, dims int) (below, tied int)) ([]histogram, error) {
	counted := flatly([]histogram{{counts: make([]float64, broecker2008Points)}, {counts: make([]float64, broecker2008Points)}})
	points := make([]float64, broecker2008Points*world.Dims)
	model := sim.Model{World: world, Family: sim.Normal{}, Flaw: flaw, Members: broecker2008Points - 1, Cases: l.size(200_000, 20_000)}
	return counted, l.read(model, 1, func(b *archive.Block) {
		for c, u := range b.Uniforms("symmetric ties") {
			for i := range points {
				points[i] = b.Values[i%world.Dims].At(i/world.Dims, c)
			}
			below, tied := rank(points, world.Dims)
			counted[0].counts[below+archive.Pick(u, tied+1)]++
			counted[1].counts[below]++
		}
	})
}

// broecker2008Trees answers the question that section 1.2 leaves open. The J values of a symmetric
// function, each with one point left out, are exchangeable, so the verification's rank among them is uniform.
func broecker2008Trees(l *lab) error {
	f := l.figure(results.Figure{
		Figure: "spanning-tree", Kind: results.Extension, Title: "Ranks by the minimum spanning tree", Columns: 3, SharedY: true,
		Caption: "Ten members of a correlated field. A perfect ensemble's ranks are uniform in any dimension. Members that are too smooth " +
			"have the right margins, but leave the verification outside their tree. Bands hold 95% of perfect archives.",
		XLabel: "rank of the tree without the verification", YLabel: "frequency",
	})
	var ranker multivariate.Ranker
	for _, c := range []struct {
		name     string
		dims     int
		flaw     sim.Flaw
		relation results.Relation
	}{{"perfect", 2, nil, results.Equal}, {"perfect", 8, nil, results.Equal}, {"too smooth", 8, sim.Range(1.5), results.Above}} {
		counted, err := broecker2008Ranks(l, sim.Field{Dims: c.dims, Range: 2}, c.flaw, ranker.SpanningTree)
		if err != nil {
			return err
		}
		setting := fmt.Sprintf("%d dimensions, %s", c.dims, c.name)
		f.histogram(setting, "simulated", "uniform", counted[0])
		l.claimFit(claim{text: "Spanning-tree ranks " + areOrNot(c.relation) + " uniform: " + setting, source: "§1.2", kind: results.Extension, relation: c.relation}, counted[0])
	}
	return nil
}

// broecker2008Maximum tries a symmetric function that seems to fail: all its values but one tie.
func broecker2008Maximum(l *lab) error {
	var others, scores []float64
	counted, err := broecker2008Ranks(l, sim.Field{Dims: 2, Range: 2}, nil, func(points []float64, dims int) (below, tied int) {
		scores = scores[:0]
		for i := 0; i < len(points); i += dims {
			others = append(append(others[:0], points[:i]...), points[i+dims:]...)
			scores = append(scores, slices.Max(others))
		}
		for _, score := range scores[1:] {
			below, tied = below+int(oneIf(score < scores[0])), tied+int(oneIf(score == scores[0]))
		}
		return below, tied
	})
	if err != nil {
		return err
	}
	f := l.figure(results.Figure{
		Figure: "maximum", Kind: results.Extension, Title: "A symmetric function that ties", Columns: 2,
		Caption: "The largest value in ten members of a field takes the place of the tree's length. Leaving out any point but the one that holds it changes nothing, " +
			"so the ranks are uniform only if ties are broken at random. Bands hold 95% of archives.",
		XLabel: "rank of the maximum without the verification", YLabel: "frequency",
	})
	random, strict := counted[0], counted[1]
	clear(strict.predicted)
	strict.predicted[0], strict.predicted[1] = 1.0/broecker2008Points, 1-1.0/broecker2008Points
	f.histogram("Ties ignored", "simulated", "theory", strict)
	f.histogram("Ties broken at random", "simulated", "theory", random)
	l.claim(claim{
		text: "Ranks by the maximum, ties ignored: share of rank 2 of 11", source: "§1.2", kind: results.Extension,
		note:      "Ties can make a symmetric function seem to break Eq. 3, as the paper's trials suggested that some do.",
		predicted: &strict.predicted[1], simulated: shareUnder(strict.counts[1], strict.cases(), strict.predicted[1]),
	})
	l.claimFit(claim{text: "Ranks by the maximum are uniform once ties are broken at random", source: "§1.2", kind: results.Extension}, random)
	return nil
}

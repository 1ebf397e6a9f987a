package broecker2008

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/multivariate"
)

// pointsPerCase is the number of points in a case: the verification and ten members.
const pointsPerCase = 11

// countRanks counts the ranks that a score of each case's points gives: first with ties
// broken at random, and then with only the lower scores counted.
func countRanks(l *lab.Lab, world sim.Field, flaw sim.Flaw,
	rank func(points []float64, dims int) (below, tied int)) ([]lab.Histogram, error) {
	counted := []lab.Histogram{lab.Uniform(pointsPerCase), lab.Uniform(pointsPerCase)}
	points := make([]float64, pointsPerCase*world.Dims)
	model := sim.Model{World: world, Family: sim.Normal{}, Flaw: flaw, Members: pointsPerCase - 1,
		Cases: l.Size(200_000, 20_000)}
	return counted, l.Read(model, 1, func(b *archive.Block) {
		for c, u := range b.Uniforms("symmetric ties") {
			for i := range points {
				points[i] = b.Values[i%world.Dims].At(i/world.Dims, c)
			}
			below, tied := rank(points, world.Dims)
			counted[0].Counts[below+archive.Pick(u, tied+1)]++
			counted[1].Counts[below]++
		}
	})
}

// spanningTrees answers the question that section 1.2 leaves open. The J values of a symmetric
// function, each with one point left out, are exchangeable, so the verification's rank among them is uniform.
func spanningTrees(l *lab.Lab) error {
	f := l.Figure(results.Figure{Figure: "spanning-tree", Kind: results.Extension,
		Title: "Ranks by the minimum spanning tree", Columns: 3, SharedY: true,
		Caption: "Ten members of a correlated field. A perfect ensemble's ranks are uniform in any dimension. " +
			"Members that are too smooth have the right margins, but leave the verification outside their tree. " +
			"Bands hold 95% of perfect archives.", XLabel: "rank of the tree without the verification",
		YLabel: "frequency"})
	var ranker multivariate.Ranker
	for _, c := range []struct {
		name     string
		dims     int
		flaw     sim.Flaw
		relation results.Relation
	}{{"perfect", 2, nil, results.Equal}, {"perfect", 8, nil, results.Equal},
		{"too smooth", 8, sim.Range(1.5), results.Above}} {
		counted, err := countRanks(l, sim.Field{Dims: c.dims, Range: 2}, c.flaw, ranker.SpanningTree)
		if err != nil {
			return err
		}
		setting := fmt.Sprintf("%d dimensions, %s", c.dims, c.name)
		f.Histogram(setting, "simulated", "uniform", counted[0])
		l.ClaimFit(lab.Claim{Text: "Spanning-tree ranks " + lab.AreOrNot(c.relation) + " uniform: " + setting,
			Source: "§1.2", Kind: results.Extension, Relation: c.relation}, counted[0])
	}
	return nil
}

// tiedMaximum tries a symmetric function that seems to fail: all its values but one tie.
func tiedMaximum(l *lab.Lab) error {
	var others, scores []float64
	world := sim.Field{Dims: 2, Range: 2}
	counted, err := countRanks(l, world, nil, func(points []float64, dims int) (below, tied int) {
		scores = scores[:0]
		for i := 0; i < len(points); i += dims {
			others = append(append(others[:0], points[:i]...), points[i+dims:]...)
			scores = append(scores, slices.Max(others))
		}
		for _, score := range scores[1:] {
			below, tied = below+int(lab.OneIf(score < scores[0])), tied+int(lab.OneIf(score == scores[0]))
		}
		return below, tied
	})
	if err != nil {
		return err
	}
	f := l.Figure(results.Figure{Figure: "maximum", Kind: results.Extension, Title: "A symmetric function that ties",
		Columns: 2,
		Caption: "The largest value in ten members of a field takes the place of the tree's length. Leaving out any " +
			"point but the one that holds it changes nothing, so the ranks are uniform only if ties are broken at " +
			"random. Bands hold 95% of archives.", XLabel: "rank of the maximum without the verification",
		YLabel: "frequency"})
	random, strict := counted[0], counted[1]
	clear(strict.Predicted)
	strict.Predicted[0], strict.Predicted[1] = 1.0/pointsPerCase, 1-1.0/pointsPerCase
	f.Histogram("Ties ignored", "simulated", "theory", strict)
	f.Histogram("Ties broken at random", "simulated", "theory", random)
	l.Claim(lab.Claim{Text: "Ranks by the maximum, ties ignored: share of rank 2 of 11", Source: "§1.2",
		Kind: results.Extension,
		Note: "Ties can make a symmetric function seem to break Eq. 3, as the paper's trials " +
			"suggested that some do.",
		Predicted: &strict.Predicted[1],
		Simulated: lab.ShareUnder(strict.Counts[1], strict.Cases(), strict.Predicted[1])})
	l.ClaimFit(lab.Claim{Text: "Ranks by the maximum are uniform once ties are broken at random", Source: "§1.2",
		Kind: results.Extension}, random)
	return nil
}

package scores

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// Three ways to a difference must agree: the report's, a selection's, and the mean of the cases' own scores.
// The report of each system alone is the reference, which other tests hold to a naive implementation.
func TestDifferencesAreThoseOfEachSystemScoredAlone(t *testing.T) {
	for _, family := range []sim.Family{sim.Normal{}, sim.Rain{P: 0.4}} {
		world := sim.World(sim.Siegert())
		if sim.Tied(family) {
			world = sim.Field{Dims: 3, Range: 2}
		}
		sampler := check.Must(sim.NewSampler(sim.Model{
			World: world, Family: family, Flaw: sim.Bias(0.2), Members: 40, Cases: 600,
		}, 1))
		source := check.Must(sampler.WithBaseline(sim.Baseline{Flaw: sim.Spread(1.3), Members: 51})).Archive(1)
		l, block := source.Layout(), new(archive.Block)
		blocks := func(index int) *archive.Block {
			source.Fill(block, index)
			return block
		}
		both, alone := check.Must(Compute(t.Context(), source, Options{})), check.Must(Compute(t.Context(), archive.SecondOf(source), Options{}))
		score := func(r *Report, name string) Score {
			return r.Scores[slices.IndexFunc(r.Scores, func(s Score) bool { return s.Name == name })]
		}
		for _, name := range CasewiseNames() {
			if OfFields(name) && l.Dims == 1 {
				continue
			}
			got, want := score(both, name+Difference), *score(both, name).Value-*score(alone, name).Value
			if math.IsNaN(want) || math.IsInf(want, 0) {
				if got.Value != nil || got.Note == "" {
					t.Errorf("%s is infinite for a system, and its difference is %+v", name, got)
				}
				continue
			}
			check.Near(t, name+" in the report", *got.Value, want, 1e-12)
			selected := check.Must(check.Must(Select(l, Options{}, name+Difference)).Compute(t.Context(), l, blocks))[0]
			check.Near(t, name+" selected", selected.Value, want, 1e-12)
			check.Near(t, name+"'s standard error", selected.SE, *got.SE, 1e-10)

			c, means, values := check.Must(NewCasewise(name, l, Options{})), [2]float64{}, make([]float64, archive.BlockSize)
			check.Must(0, c.Start(t.Context(), l, blocks))
			for i := range l.Blocks() {
				for system, b := range []*archive.Block{blocks(i), block.Second()} {
					c.Values(values, b)
					means[system] += floats.Sum(values[:b.Len()]) / float64(l.Cases)
				}
			}
			if c.Rooted() {
				means = [2]float64{math.Sqrt(means[0]), math.Sqrt(means[1])}
			}
			check.Near(t, name+" by cases", means[0], *score(both, name).Value, 1e-12)
			check.Near(t, name+" by cases of the baseline", means[1], *score(alone, name).Value, 1e-12)
		}
		if !slices.ContainsFunc(both.Remarks, func(n Note) bool { return n.Kind == "unfair-score" && n.Warning }) {
			t.Errorf("ensembles of 40 and 51 members get no warning: %v", both.Notes)
		}
	}
}

// The difference in bias is the bias of the system against the baseline's mean, so the two have one standard error.
// That holds only if the systems are paired batch by batch.
func TestTheErrorOfADifferenceIsThatOfThePairs(t *testing.T) {
	model := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.Bias(0.2), Members: 5, Cases: 250}
	sampler := check.Must(sim.NewSampler(model, 1))
	source := check.Must(sampler.WithBaseline(sim.Baseline{Flaw: sim.Spread(1.3), Members: 7})).Archive(1)
	b := new(archive.Block)
	source.Fill(b, 0)
	var means [][]float64
	for _, mean := range b.Mean() {
		means = append(means, []float64{mean})
	}
	errorOf := func(source archive.Source, name string) float64 {
		all := check.Must(Compute(t.Context(), source, Options{})).Scores
		return *all[slices.IndexFunc(all, func(s Score) bool { return s.Name == name })].SE
	}
	pairs := check.Must(archive.New(b.Second().Mean(), means, 1, 1))
	check.Near(t, "the standard error", errorOf(source, "bias"+Difference), errorOf(pairs, "bias"), 1e-12)
}

package siegert2012

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/theory"
)

func TestPatternsByHand(t *testing.T) {
	fixed := []worldNode{{0, 1, 1}}
	// With two members, the mean is below 0 and rank 1 comes if three normals with the correlations
	// 1/2, −1/2 and −1/2 are positive: that is 1/8 + Σ asin(ρ)/4π = 1/12, or 1/6 of the stratum.
	if got := exactFrequencies(lowByMean, fixed, 2, 0); !floats.EqualApprox(got[0], []float64{1.0 / 6, 1.0 / 3, 1.0 / 2}, 1e-9) {
		t.Errorf("along the mean: %v", got)
	}
	// Below 0, the verification's rank is j + 1 with chance 2∫ Binomial(j; 2, u) du up to 1/2.
	if got := exactFrequencies(lowByVerification, fixed, 2, 0); !floats.EqualApprox(got[0], []float64{7.0 / 12, 4.0 / 12, 1.0 / 12}, 1e-9) {
		t.Errorf("along the verification: %v", got)
	}
}

func TestStrengthIsACentralBinomial(t *testing.T) {
	l := &lab.Lab{Workers: 1, Ctx: t.Context()}
	for _, members := range []int{3, 11, 51} {
		_, exact, err := patternStrength(l, sim.Fixed{}, members, 1000)
		want := math.Ldexp(combin.GeneralizedBinomial(float64(members+1), float64(members+1)/2), -members-1)
		if err != nil || !floats.EqualApprox(exact[:], []float64{-want, want}, 1e-6) {
			t.Errorf("K = %d: %v and %v, want ±%v", members, exact, err, want)
		}
	}
}

func TestEventsAgainstTheory(t *testing.T) {
	w := sim.Siegert()
	tables := exactEvents(varyingNodes(w), 13, 1)
	m := theory.Model{World: theory.Varying(w.A, w.Low, w.High), Family: theory.Normal{}, Flaw: theory.NoFlaw(),
		Members: 13}
	// No member exceeds 1 if the greatest does not, and the median then has half of all cases below 0.
	top, err := m.Histograms(theory.Member{K: 13}, []float64{1})
	if err != nil {
		t.Fatal(err)
	}
	got := []float64{tables[0][0] + tables[0][1], floats.Sum(tables[1]), floats.Sum(tables[3]), tables[1].Bias(), tables[2].BrierExcess()}
	if want := []float64{top[0].Share, 0.5, 0.5, 0, 0}; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTableAgainstScores(t *testing.T) {
	const cases, members = 5000, 5
	random, table := rand.New(rand.NewPCG(1, 2)), make(lab.EventTable, 2*(members+1))
	var obs []float64
	var ensembles [][]float64
	var brier lab.Average
	for range cases {
		mean, values := random.NormFloat64(), make([]float64, members+1)
		for i := range values {
			values[i] = min(max(math.Ceil(mean+random.NormFloat64()), 0), 1)
		}
		obs, ensembles = append(obs, values[0]), append(ensembles, values[1:])
		table[int(2*floats.Sum(values[1:])+values[0])]++
		brier.Add(math.Pow(floats.Sum(values[1:])/members-values[0], 2))
	}
	source, err := archive.New(obs, ensembles, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	report, err := scores.Compute(t.Context(), source, scores.Options{Threshold: new(0.5)})
	if err != nil {
		t.Fatal(err)
	}
	for name, got := range map[string]float64{"brier": table.Brier(), "brier_skill": table.Skill(), "roc_area": table.Area()} {
		want := *report.Scores[slices.IndexFunc(report.Scores, func(s scores.Score) bool { return s.Name == name })].Value
		if !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	_, se := table.Sampling(lab.EventTable.Brier, cases)
	if got, want := se, brier.Estimate().SE*math.Sqrt(1-1.0/cases); !(math.Abs(got/want-1) < 1e-5) {
		t.Errorf("the delta method gives a mean the error %v, want %v", got, want)
	}
}

func TestSimplexOfUniformPoints(t *testing.T) {
	const n = 1_000_000
	random := rand.New(rand.NewPCG(3, 4))
	var lattice simplexLattice
	right, wrong := newDirichletTest(theory.Dirichlet{1, 1, 1}), newDirichletTest(theory.Dirichlet{1, 1, 1.05})
	for range n {
		q := []float64{random.ExpFloat64(), random.ExpFloat64(), random.ExpFloat64()}
		floats.Scale(1/floats.Sum(q), q)
		lattice.add(q)
		right.add(q)
		wrong.add(q)
	}
	if sound, unsound := lab.Misfit(lab.Flat(right.pairs...)...).Value, lab.Misfit(lab.Flat(wrong.pairs...)...).Value; math.Abs(sound) > 5 || unsound < 5 {
		t.Errorf("the right law scores %v, and a wrong one %v", sound, unsound)
	}
	// The density is 2 everywhere, and a whole cell expects 2n/40² points.
	for cell, q := range map[float64][]float64{1: {0.25, 0.25, 0.5}, 1.0 / 2: {0.5, 0.5, 0}, 1.0 / 6: {0, 1, 0}} {
		if got := lattice.density(q); math.Abs(got/2-1) > 5/math.Sqrt(cell*2*n/1600) {
			t.Errorf("the density at %v is %v", q, got)
		}
	}
}

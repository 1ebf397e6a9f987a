package tests

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/exchange"
	"github.com/mcelab/mcelab/tests/tally"
)

// evaluate returns the value of a form on a sample, by its definition.
func evaluate(t *testing.T, form trait.Quadratic, s *tally.Sample) (statistic float64) {
	if form.Exchanged {
		size := len(s.Counts) * len(form.Contrasts)
		m := trait.NewMoments(size)
		s.Exchange.(*exchange.Sums).AddMoments(m, form)
		var solved mat.VecDense
		if err := solved.SolveVec(mat.NewDense(size, size, m.Null), mat.NewVecDense(size, m.Sum)); err != nil {
			t.Fatal(err)
		}
		return floats.Dot(m.Sum, solved.RawVector().Data)
	}
	for g, counts := range s.Counts {
		for c, contrast := range form.Contrasts {
			term := math.Pow(floats.Dot(counts, contrast), 2) / s.Totals[g]
			if form.Weights != nil {
				term *= form.Weights[c]
			}
			statistic += term
		}
	}
	return statistic
}

func TestAStatedQuadraticFormIsTheStatistic(t *testing.T) {
	t.Parallel()
	forms := []Test{
		Pearson{}, Slope{}, Convexity{}, CramerVonMises{}, Watson{}, AndersonDarling{},
		Exchange{}, Exchange{Contrasts: 2},
	}
	for seed, world := range []sim.World{sim.Siegert(), sim.AR1{A: 0.8, Lead: 3}} {
		model := sim.Model{World: world, Family: sim.Normal{}, Flaw: sim.Spread(0.8), Members: 9, Cases: 2000}
		sampler := check.Must(sim.NewSampler(model, int64(seed)))
		for _, bins := range []int{0, 4} {
			options := Options{Bins: bins, Cut: strata.Cut{Groups: 3}}
			d := check.Must(NewDesign(sampler.Layout(), check.Must(strata.Parse("sd")), options))
			b := check.Must(NewBattery([]Panel{{Design: d, Tests: forms}}, 1))
			if err := b.Load(t.Context(), sampler.Archive(1)); err != nil {
				t.Fatal(err)
			}
			for i, test := range forms {
				form, ok := TraitsOf(test).Quadratic(10, bins, 9)
				if !ok {
					t.Fatalf("%v has no form", test)
				}
				want := b.Results(0, i, false)[0].Statistic
				what := fmt.Sprint(test, " in ", world, ", bins ", bins)
				check.Near(t, what, evaluate(t, form, b.Sample(0)), want, 1e-8*want)
			}
		}
	}
	for _, test := range []Test{G{}, Step{}, KolmogorovSmirnov{}, Swap{Test: Pearson{}}, struct{ Pearson }{}} {
		if TraitsOf(test).Quadratic != nil {
			t.Errorf("%#v claims to be a quadratic form", test)
		}
	}
}

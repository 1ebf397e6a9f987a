package tests

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// A foreignCriterion or a foreignTest works as the one within it, but is not known to, and so gets no short cut.
type (
	foreignCriterion struct{ strata.Criterion }
	foreignTest      struct{ Test }
)

func TestASwapThatLooksUpItsOutcomesEqualsOneThatMakesItsBlocks(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	oneOf := func(names ...string) string { return names[r.IntN(len(names))] }
	compared := 0
	for range 150 {
		m := sim.Model{
			World: sim.Siegert(), Family: check.Must(sim.ParseFamily(oneOf("normal", "rain:0.7", "rounded:1"))),
			Flaw: sim.None{}, Members: 2 + r.IntN(14), Cases: 20 + r.IntN(600),
		}
		name := oneOf("pearson", "g", "step", "slope", "cvm", "ks", "evalue", "exchange:2", "spread-error", "closest")
		criterion := check.Must(strata.Parse(oneOf("true-mean", "median", "iqr", "member:1", "mean", "sd", "erps", "verification", "pooled:sd")))
		slow := strata.Criterion(foreignCriterion{criterion})
		o := Options{Cut: strata.Cut{Groups: 1 + r.IntN(4)}, Ties: tally.Ties(r.IntN(3)), Swaps: 19}
		source, test := check.Must(sim.NewSampler(m, r.Int64())).Archive(1), check.Must(Parse(name))
		got, err := Apply(t.Context(), Swap{test}, source, criterion, o)
		if err != nil {
			continue // step cannot be formed along every criterion
		}
		if name == "exchange:2" && !slices.Contains([]string{"median", "iqr", "member:1", "true-mean", "pooled:sd"}, criterion.String()) {
			continue // the foreign criterion's exchanged values round otherwise
		}
		compared++
		if want := check.Must(Apply(t.Context(), Swap{foreignTest{test}}, source, slow, o)); !slices.Equal(got, want) {
			t.Errorf("swap:%s along %v of %+v with %+v gives\n%v, want\n%v", name, criterion, m, o, got, want)
		}
	}
	if compared < 100 {
		t.Errorf("only %d settings were compared", compared)
	}
}

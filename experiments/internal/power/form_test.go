package power

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/theory"
)

func TestTheTailOfAFormIsThatOfItsSpecialCases(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for _, dof := range []int{1, 2, 4, 13, 51, mostElements} {
		for range 10 {
			// The law of equal variances is a scaled noncentral χ², and that without shifts a weighted χ².
			scale, cases, lambda := 0.1+random.Float64(), math.Exp(8*random.Float64()), 0.0
			equal := normalForm{slices.Repeat([]float64{scale}, dof), make([]float64, dof)}
			central := normalForm{make([]float64, dof), make([]float64, dof)}
			for i := range dof {
				equal.shifts[i] = 20 * random.Float64() * scale / cases / math.Sqrt(float64(dof))
				central.variances[i], lambda = 2*random.Float64(), lambda+cases*equal.shifts[i]/scale
			}
			x := float64(dof) + 5*random.Float64()*math.Sqrt(float64(2*dof))
			what := fmt.Sprint(dof, " degrees at ", x)
			want := theory.NoncentralChiSquareSurvival(x, float64(dof), lambda)
			check.Near(t, what, equal.exceeds(scale*x, cases), want, 1e-7)
			weighted := theory.NewWeightedChiSquare(central.variances, 1)
			check.Near(t, what, central.exceeds(x, cases), math.Exp(weighted.LogSurvival(x)), 1e-7)
		}
	}
}

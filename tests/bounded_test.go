package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/exchange"
)

// A variance between V₀ and L·V₀ puts the contrast between that of lead 1 and that over √L.
// Within those bounds it is the plain contrast, which other tests hold to its definition.
func TestTheBoundedContrastIsThePlainOneWithinItsBounds(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(9, 10))
	for _, pooled := range []bool{false, true} {
		var raised, plain, lowered int
		for trial := range 24 {
			n, lead := newNetwork(r, 200, 4, 1, 0, false), 2+trial%3
			for c := range n.obs {
				n.obs[c] += float64(trial % 2 * 4)
			}
			sums := func(lead int) *exchange.Sums {
				n.Source = check.Must(archive.New(n.obs, n.members, lead, 1))
				source := n.Source
				if pooled {
					source = n
				}
				d := check.Must(NewDesign(source.Layout(), strata.None{}, Options{}))
				b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{Exchange{2}}}}, 1))
				check.Must(0, b.Load(t.Context(), source))
				return b.Sample(0).Exchange.(*exchange.Sums)
			}
			independent, lagged := sums(1), sums(lead)
			for contrast := range 2 {
				first, _ := independent.Contrast(0, contrast)
				want, positive := lagged.Contrast(0, contrast)
				switch least := first / math.Sqrt(float64(lead)); {
				case !positive || math.Abs(want) > math.Abs(first):
					want, lowered = first, lowered+1
				case math.Abs(want) < math.Abs(least):
					want, raised = least, raised+1
				default:
					plain++
				}
				got, _ := lagged.BoundedContrast(0, contrast)
				what := fmt.Sprintf("pooled %v, trial %d, contrast %d", pooled, trial, contrast)
				check.Close(t, what, got, want, 1e-9)
			}
		}
		// The cases of one time follow each other, so unless they are pooled their lag terms are seldom negative.
		if raised == 0 || plain == 0 || pooled && lowered == 0 {
			t.Errorf("pooled %v: %d contrasts were raised, %d plain and %d lowered", pooled, raised, plain, lowered)
		}
	}
}

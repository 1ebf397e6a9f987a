package tabulate

import (
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// Both bars have the frequency ½, so each batch is 3 from what its own size leads one to expect.
// The ten give the variance 10/9 · 10 · 3² = 100 for a count, whose binomial variance is 200/4.
func TestTheDesignEffectAllowsForBatchesOfUnequalSize(t *testing.T) {
	counts := slices.Repeat(batchedCounts{{{8, 2}}, {{12, 18}}, {{0, 0}}}, 5)
	effects, batches := counts.designEffects(0, []float64{100, 100})
	check.Near(t, "the batches that have cases", batches, 10, 0)
	check.Close(t, "the first bar's effect", effects[0], 2, 1e-12)
	check.Close(t, "the second bar's effect", effects[1], 2, 1e-12)
}

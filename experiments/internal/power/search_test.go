package power

import (
	"context"
	"fmt"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/theory"
)

func TestTheIntervalCoversAKnownCurve(t *testing.T) {
	t.Parallel()
	// The power is that of a χ² test on 13 degrees of freedom with λ = u².
	power := func(u float64) float64 { return theory.NoncentralChiSquareSurvival(22.36203249, 13, u*u) }
	for _, c := range []struct {
		truth, start float64
		replicates   int
	}{{4.2, 4, 100}, {4.2, 0.1, 1000}, {4.2, 100, 10_000}, {3, 3, 100_000}, {5.2, 5, 10_000}, {5.9, 1, 2500}, {6.6, 1, 30_000}} {
		check.Covers(t, fmt.Sprint(c), 1000, func(seed int) bool {
			key, counts := rng.NewKey(fmt.Sprint(c, seed)), make([]float64, 2)
			s := search{target: power(c.truth), replicates: c.replicates, least: 1e-3, start: c.start, most: 1e3}
			s.measure = func(_ context.Context, u float64, replicates int) (point, error) {
				key = key.Sub(0)
				rng.NewMultinomial([]float64{power(u), 1 - power(u)}).Draw(counts, replicates, key.For("draw"))
				return point{u, int64(counts[0]), int64(replicates), ""}, nil
			}
			found := check.Must(s.solve(t.Context()))
			return found.low <= c.truth && c.truth <= found.high
		})
	}
}

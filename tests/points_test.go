package tests

import (
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// opaque hides a test's type, so that a swap scores every round anew.
type opaque struct{ Test }

func TestSwappingRanksIsSwappingPoints(t *testing.T) {
	for _, c := range []struct {
		world, family, criterion string
		ties                     tally.Ties
	}{
		{"varying", "normal", "none", tally.Random}, {"varying", "rounded:1", "sd", tally.Share}, {"varying", "rain:0.8", "median", tally.Skip},
		{"varying", "normal", "split:mean", tally.Random}, {"field:3:2", "normal", "pooled:sd", tally.Random},
	} {
		source, criterion := simulated(c.world, c.family, "none", 4, 300), check.Must(strata.Parse(c.criterion))
		for _, test := range []Test{SpanningTree{}, Nearest{}} {
			o := Options{Ties: c.ties, Swaps: 29}
			got, want := check.Must(Apply(t.Context(), Swap{test}, source, criterion, o)), check.Must(Apply(t.Context(), Swap{opaque{test}}, source, criterion, o))
			if !slices.Equal(got, want) || got[0].Undefined != "" {
				t.Errorf("%v, %v: got %v, want %v", test, c, got, want)
			}
		}
	}
}

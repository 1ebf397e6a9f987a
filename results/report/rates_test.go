package report

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/results"
)

func TestAPowerCurveIsNotDrawnAcrossThePerfectEnsemble(t *testing.T) {
	// Each list of flaws has the place of the gap in its line, or −1.
	for flaws, want := range map[string]int{
		"spread:0.8 spread:0.9 spread:1.2":     2,
		"spread:0.8 spread:1 spread:1.2":       -1,
		"bias:-0.2 bias:0.1 bias:0.2":          1,
		"bias:0.5 bias:1.5":                    -1,
		"bias:0.1+gain:0.5 bias:0.1+gain:1.25": 1,
	} {
		set := new(results.Set)
		for flaw := range strings.FieldsSeq(flaws) {
			rate := rateWith("", "g", 600)
			rate.Flaw = flaw
			set.Rates = append(set.Rates, rate)
		}
		var heights []float64
		for _, point := range drawn(t, figureNamed(t, set, "power-flaw"), "", "g", results.Line) {
			heights = append(heights, point.Y)
		}
		if got := slices.IndexFunc(heights, math.IsNaN); got != want {
			t.Errorf("%s: the line has the heights %v", flaws, heights)
		}
	}
}

package budget

import (
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/internal/seq"
)

// Seconds estimates the time of all the scenarios on one core, from that of a few bundles from across the grid.
func (b *Budget) Seconds(timeOf func(bundle []*grid.Scenario) (float64, error)) (seconds float64, err error) {
	const samples = 6
	var all, sampled float64
	stretch := (len(b.bundles) + samples - 1) / samples
	for i, units := range b.bundles {
		bundle := seq.Map(units, func(unit int) *grid.Scenario { return b.scenarios[unit] })
		// One bundle stands for each stretch of the grid, in proportion to the values drawn.
		all += Cost(bundle)
		if i%stretch == i/stretch%stretch {
			more, err := timeOf(bundle)
			if err != nil {
				return 0, err
			}
			seconds, sampled = seconds+more, sampled+Cost(bundle)
		}
	}
	return seconds * all / sampled, nil
}

// Cost returns the values that are drawn for one archive of each scenario.
func Cost(bundle []*grid.Scenario) float64 {
	return seq.Sum(bundle, (*grid.Scenario).Cost)
}

// Shorten returns scenarios that are short enough to be timed, and how many times as much work the true ones are.
// Archives that are too long for their draws to be kept share little, so one of them stands for all.
func Shorten(bundle []*grid.Scenario, seed int64) (short []*grid.Scenario, longer float64, err error) {
	longest := slices.MaxFunc(bundle, func(a, b *grid.Scenario) int { return a.Layout.Cases - b.Layout.Cases })
	if len(bundle) > 1 && longest.Cost() <= 1<<22 {
		return bundle, 1, nil
	}
	m := longest.Sampler.Model()
	perCase := int(longest.Cost()) / m.Cases
	// A thousand cases let each test do its usual work. Fewer must do for large fields, which take long to draw.
	m.Cases = min(m.Cases, max(1<<21/perCase, min(1000, max(1<<25/perCase, 30))))
	one, err := longest.With(m, seed)
	if err != nil {
		return nil, 0, err
	}
	return []*grid.Scenario{one}, Cost(bundle) / one.Cost(), nil
}

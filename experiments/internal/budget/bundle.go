package budget

import (
	"slices"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// A bundle is scenarios that one worker runs together, on the same draws. These limits keep it in memory.
const (
	maxBundled  = 512
	bundleBytes = 128e6
)

// Bundles parts some scenarios of one group, given by their places, into bundles.
func (b *Budget) Bundles(units []int) [][]int {
	bundles, _ := b.bundle(units)
	return bundles
}

// bundle also returns what a worker holds for each bundle: the draws, and tests for each length and each set of cuts.
func (b *Budget) bundle(units []int) (bundles [][]int, work []Footprint) {
	var held map[results.Cell]bool
	var draws float64
	for _, unit := range units {
		sc, own, last := b.scenarios[unit], b.needs[unit].Work, len(bundles)-1
		key := sc.Base
		if !slices.ContainsFunc(sc.Panels, func(p tests.Panel) bool { return p.Design.Cut.Rule == strata.Population }) {
			key.Flaw = ""
		}
		if last < 0 || len(bundles[last]) == maxBundled || !held[key] &&
			work[last].On(1)+own.On(1) > bundleBytes+8*draws {
			bundles, work, held, draws = append(bundles, []int{unit}), append(work, own),
				map[results.Cell]bool{key: true}, 0
			continue
		}
		f, more := &work[last], max(sim.DrawsBytes(sc.Layout)/8-draws, 0)
		bundles[last], f.once, draws = append(bundles[last], unit), f.once+more, draws+more
		if !held[key] {
			f.once, f.lane, f.mostLanes, held[key] = f.once+own.once, f.lane+own.lane, max(f.mostLanes, own.mostLanes),
				true
		}
	}
	return bundles, work
}

// Package budget estimates the memory and the time of a study, and fits its workers to the memory that is free.
package budget

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/internal/memory"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
)

// A Need is the memory that one scenario takes.
type Need struct {
	// Tables is the bytes of its results, which are held for every scenario at once.
	Tables float64
	// Work is what it takes while one of its archives is worked on.
	Work Footprint
	// Preparation is the bytes that it takes for a while before that.
	Preparation float64
}

// The bytes that a row, or a test's tally, takes on its way to the tables, the saved work, the text and the report.
const (
	rowBytes      = 900
	keptBytes     = 600
	tallyBytes    = 20_000
	scenarioBytes = 40_000
	// baseBytes covers the writers, fonts and figures.
	baseBytes = 60e6
)

// Rows returns the bytes of a scenario that has so many finished rows.
func Rows(rows int) float64 { return scenarioBytes + rowBytes*float64(rows) }

// ScoreRows returns about how many rows the scores and diagrams of an archive have.
func ScoreRows(l archive.Layout) int { return 300 + 6*l.Members }

// ArchiveRows returns how many rows describe an archive of so many cases along a scenario's criteria.
func ArchiveRows(sc *grid.Scenario, cases int) (rows int) {
	for _, panel := range sc.Panels {
		d := panel.Design
		filled := min(d.Cut.Groups, cases)
		rows += d.Cut.Groups + filled*(d.Binning().Len()+len(panel.Tests)) + len(panel.Tests)
		if slices.ContainsFunc(panel.Tests, func(t tests.Test) bool { return tests.TraitsOf(t).Band != nil }) {
			rows += filled * d.Binning().Len()
		}
		if hasCurves(panel) {
			rows += filled * (d.Members + 1)
		}
	}
	return rows
}

// Tallies returns the bytes of a scenario's rates at so many levels, with so many replicates kept.
// The direct engine holds the probability of every bar.
func Tallies(sc *grid.Scenario, levels, kept int, direct bool) (bytes float64) {
	for _, panel := range sc.Panels {
		each := rowBytes*float64(levels+rates.PValueBins/2) + tallyBytes + keptBytes*float64(kept)
		bytes += each * float64(len(panel.Tests))
		if direct {
			bytes += 10 * float64(panel.Design.Cut.Groups*(panel.Design.Members+1))
		}
	}
	return bytes
}

// A Budget is the needs of a study's scenarios, and what the free memory allows.
type Budget struct {
	// Workers is how many to use, and Note says so if that is fewer than were wanted.
	Workers int
	Note    string
	// TablesShortage says that the memory is too small for the results, and WorkShortage for those and the work.
	TablesShortage, WorkShortage error

	scenarios []*grid.Scenario
	needs     []Need
	bundles   [][]int
	// bundled is needs, but the first scenario of each bundle has the work of them all.
	bundled []Need
}

// New returns the budget of some scenarios, given the need of each and the number of the group whose draws it shares.
func New(scenarios []*grid.Scenario, needs []Need, groups []int) *Budget {
	b := &Budget{scenarios: scenarios, needs: needs, bundled: slices.Clone(needs)}
	members := make([][]int, len(groups))
	for i, group := range groups {
		members[group] = append(members[group], i)
	}
	for _, units := range members {
		bundles, work := b.bundle(units)
		b.bundles = append(b.bundles, bundles...)
		for i, bundle := range bundles {
			b.bundled[bundle[0]].Work = work[i]
		}
	}
	return b
}

// Fit holds the scenarios against the memory that is free now. Up to so many archives of each may be worked on at once.
// If the user gave the number of workers, too many is a shortage.
func (b *Budget) Fit(archives, workers int, given bool) {
	b.Workers = workers
	tables := baseBytes + seq.Sum(b.needs, func(n Need) float64 { return n.Tables })
	if err := memory.Check(tables); err != nil {
		b.TablesShortage = fmt.Errorf("the study %w; split it into smaller ones, "+
			"with fewer cells, groups or kept replicates, or use more memory", err)
		b.WorkShortage = b.TablesShortage
		return
	}
	need := func(workers int) float64 { return tables + working(b.bundled, archives, workers) }
	shortage, short := errors.AsType[*memory.Shortage](memory.Check(need(workers)))
	if !short {
		return
	}
	fitting := func(free float64) int { return sort.Search(workers, func(n int) bool { return need(n+1) > free }) }
	switch most := fitting(shortage.Free); {
	case most == 0:
		shortage.Need = need(1)
		b.WorkShortage = fmt.Errorf("even on one worker the study %w; "+
			"use fewer members, groups, criteria, tests or cases, or more memory", shortage)
	case given:
		// Go places its heap at random, so the next run may have one more of its 64 MiB arenas mapped.
		most = max(fitting(shortage.Free-64<<20), 1)
		b.WorkShortage = fmt.Errorf("on %d workers the study %w; give --workers %d, which changes no number",
			workers, shortage, most)
	default:
		b.Workers, b.Note = most, fmt.Sprintf("the memory has room for only %d of the %d workers", most, workers)
	}
}

// working returns the most bytes that so many workers hold at once: those of the largest archives.
func working(needs []Need, archives, workers int) (bytes float64) {
	lanes := max(workers/max(len(needs)*archives, 1), 1)
	sizes := seq.Map(needs, func(n Need) float64 { return max(n.Work.On(lanes), n.Preparation) })
	slices.Sort(sizes)
	for _, size := range slices.Backward(sizes) {
		bytes += size * float64(min(archives, workers))
		workers -= min(archives, workers)
	}
	return bytes
}

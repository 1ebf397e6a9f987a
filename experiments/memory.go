package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/mcelab/mcelab/internal/memory"
)

// CheckMemory returns an error, with the mend, if the run's work cannot fit in the memory of
// the machine, the job or the process. Unless the study gives its workers, there are only as many as fit.
func (r *Run) CheckMemory() error { return r.workShortage }

// fit holds the run against the memory that is free now, before any saved work has been read into it.
func (r *Run) fit(workersGiven bool) {
	tables, need := r.tablesSize(), r.workSize()
	r.tablesShortage, r.workShortage = nil, nil
	if err := memory.Check(tables); err != nil {
		r.tablesShortage = fmt.Errorf("the study %w; split it into smaller ones, with fewer cells, groups or kept replicates, or use more memory", err)
		r.workShortage = r.tablesShortage
		return
	}
	shortage, short := errors.AsType[*memory.Shortage](memory.Check(tables + need(r.study.Workers)))
	if !short {
		return
	}
	fitting := func(free float64) int {
		return sort.Search(r.study.Workers, func(n int) bool { return tables+need(n+1) > free })
	}
	switch most := fitting(shortage.Free); {
	case most == 0:
		shortage.Need = tables + need(1)
		r.workShortage = fmt.Errorf("even on one worker the study %w; use fewer members, groups, criteria, tests or cases, or more memory", shortage)
	case workersGiven:
		// Go places its heap at random, so the next run may have one more of its 64 MiB arenas mapped.
		most = max(fitting(shortage.Free-64<<20), 1)
		r.workShortage = fmt.Errorf("on %d workers the study %w; give --workers %d, which changes no number", r.study.Workers, shortage, most)
	default:
		r.notes = append(r.notes, fmt.Sprintf("the memory has room for only %d of the %d workers", most, r.study.Workers))
		r.study.Workers = most
	}
}

// workSize returns the bytes that so many workers hold at once. It follows how the commands share them out.
func (r *Run) workSize() func(workers int) float64 {
	all := make([]footprint, len(r.scenarios))
	for i, sc := range r.scenarios {
		all[i] = r.footprint(sc)
	}
	units := len(all) * r.replicates()
	return func(workers int) (bytes float64) {
		sizes, lanes := make([]float64, len(all)), max(workers/units, 1)
		for i, f := range all {
			sizes[i] = f.on(lanes)
		}
		switch {
		case r.command == PlanCommand:
			return float64(workers) * slices.MaxFunc(all, func(a, b footprint) int { return cmp.Compare(a.on(1), b.on(1)) }).on(1)
		case r.counts():
			return float64(min(workers, units)) * slices.Max(sizes)
		}
		slices.Sort(sizes)
		for _, size := range sizes[max(len(sizes)-workers, 0):] {
			bytes += size
		}
		return bytes
	}
}

// The bytes that a row, or a test's tally, takes on its way to the tables, the saved work, the text and the report.
const (
	rowBytes      = 900
	keptBytes     = 600
	tallyBytes    = 20_000
	scenarioBytes = 40_000
	// scoreRows is about the rows of an archive's scores and diagrams, beside those for each rank.
	scoreRows, scoreRowsByRank = 300, 6
	// baseBytes covers the writers, fonts and figures.
	baseBytes = 60e6
)

// tablesSize returns the bytes of the results, and of all else that is held for every scenario at once.
func (r *Run) tablesSize() float64 {
	s, bytes := &r.study, baseBytes
	for _, sc := range r.scenarios {
		rows := 0
		if r.command == CheckCommand || s.Scores {
			rows += scoreRows + scoreRowsByRank*sc.layout.Members
		}
		for _, panel := range sc.panels {
			groups, ranks, tests := panel.Design.Cut.Groups, panel.Design.Members+1, len(panel.Tests)
			switch {
			case r.counts():
				rows += tests * (len(s.Alpha) + pValueBins/2)
				bytes += float64(tests) * (tallyBytes + keptBytes*float64(s.keptReplicates()))
				if s.Engine != Members {
					bytes += 10 * float64(groups*ranks) // the direct engine's probabilities
				}
			case r.command == PlanCommand:
				rows += tests * len(s.Alpha) * len(s.Power)
			default:
				filled := min(groups, sc.layout.Cases)
				if r.command == TheoryCommand {
					filled = groups
				}
				if rows += groups + filled*(panel.Design.Binning().Len()+tests) + tests; hasCurves(panel) {
					rows += filled * ranks
				}
			}
		}
		if bytes += rowBytes * float64(rows); !r.counts() {
			bytes += scenarioBytes
		}
	}
	return bytes
}

func (s *Study) keptReplicates() int {
	if s.KeepReplicates {
		return s.Replicates
	}
	return 0
}

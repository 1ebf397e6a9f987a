package experiments

import (
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/internal/version"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// savedWork describes the run to package checkpoint, with a unit for each scenario.
func (r *Run) savedWork() *checkpoint.Work {
	study := studytext.Hash(r.Provenance().Settings, r.freeKeys()...)
	w := &checkpoint.Work{
		Study: study, Stream: sim.StreamVersion, Replicates: r.replicates(),
		Version: version.String(), Revision: version.Revision,
	}
	for i, sc := range r.scenarios {
		unit := r.command.(tabulator).unit(r, sc)
		unit.Cells, unit.Group, unit.Added = cellNames(sc), r.groups[i], sc.Added
		w.Units = append(w.Units, unit)
	}
	return w
}

// versionWarning returns a warning if other versions did any of the work.
func versionWarning(p *checkpoint.Progress) []results.Note {
	others := strings.Join(p.OtherVersions(), " and ")
	if others == "" {
		return nil
	}
	return []results.Note{notes.Warning(notes.MixedVersions, "", "these results include work saved by another version "+
		"of mcelab, %s; no correction that this version knows of changes that work, "+
		"but to have them from one version, run the study in a new folder", others)}
}

// replicates returns how many replicates each scenario needs. One that makes rows is done in a single step.
func (r *Run) replicates() int {
	if r.isReplicated() {
		return r.study.Replicates
	}
	return 1
}

// freeKeys are the settings in which a study stays the same one: a calibration or audit may be given more
// replicates. What is stored about the scripts is guarded by their probes instead, which allow for rounding.
func (r *Run) freeKeys() []string {
	free := []string{factsKey, unseededKey}
	if r.isReplicated() {
		free = append(free, replicatesKey)
	}
	return free
}

// cellNames names a scenario's cells. Saved work is kept only if this text is the same, so its form must not change.
func cellNames(sc *grid.Scenario) string {
	var cells strings.Builder
	fmt.Fprintln(&cells, sc.Base.Group, sc.Base.World, sc.Base.Family, sc.Base.Flaw, sc.Base.Members, sc.Base.Cases)
	if sc.Base.Params != "" {
		fmt.Fprintln(&cells, sc.Base.Params)
	}
	// The hash of a file's data leaves its times out.
	if times := sc.Layout.Times; times != nil {
		fmt.Fprintln(&cells, "pooled", times.Count(), times.Effective(), sc.Layout.Lead)
	}
	if sc.Base.BaselineMembers > 0 {
		fmt.Fprintln(&cells, "baseline", sc.Base.BaselineFlaw, sc.Base.BaselineMembers)
	}
	if sc.Base.Prerank != "" {
		fmt.Fprintln(&cells, "prerank", sc.Base.Prerank)
	}
	for _, panel := range sc.Panels {
		fmt.Fprint(&cells, panel.Design.Criterion)
		for _, t := range panel.Tests {
			// The settings of a check need not name a script's p-values, and merge does not run it to ask.
			if _, isScript := scripts.Of(t); !isScript || sc.Group == nil {
				fmt.Fprint(&cells, " ", t)
			}
		}
		fmt.Fprintln(&cells)
	}
	for _, m := range sc.Measures {
		fmt.Fprintln(&cells, m.Panel, m.Name, m.Stratum)
	}
	return cells.String()
}

package experiments

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/internal/version"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
)

// savedWork describes the run to package checkpoint, with a unit for each scenario.
func (r *Run) savedWork() *checkpoint.Work {
	study := studytext.Hash(r.Provenance().Settings, r.freeKeys()...)
	w := &checkpoint.Work{
		Study: study, Stream: sim.StreamVersion, Replicates: r.replicates(),
		Version: version.String(), Revision: version.Revision,
	}
	for i, sc := range r.scenarios {
		unit := checkpoint.Unit{Cells: r.cellNames(sc), Group: i, Corrected: version.Revision, New: checkpoint.NewRows}
		if r.counts() {
			unit.Corrected = sc.lastCorrection()
			unit.New = func() checkpoint.Accumulator {
				return &scenarioTallies{verdicts: sc.verdicts, levels: len(r.study.Alpha), keep: r.study.KeepReplicates}
			}
		}
		w.Units = append(w.Units, unit)
	}
	return w
}

// lastCorrection returns the last [version.Revision] that changed a scenario's tallies, or 0.
// Finished rows need no such list, since those of any earlier revision are made again.
func (sc *scenario) lastCorrection() int {
	m := sc.sampler.Model()
	_, realArchive := m.World.(sim.Resampled)
	correctedFlaw := slices.ContainsFunc(sim.Parts(m.Flaw), func(flaw sim.Flaw) bool {
		_, gain := flaw.(sim.Gain)
		return gain || flaw == sim.FlatSpread{}
	})
	byColumn := slices.ContainsFunc(sc.panels, func(panel tests.Panel) bool {
		_, column := panel.Design.Criterion.(strata.Column)
		return column
	})
	if realArchive && correctedFlaw || byColumn {
		return 1
	}
	return 0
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
	if r.counts() {
		return r.study.Replicates
	}
	return 1
}

// freeKeys are the settings in which a study stays the same one: a calibration or audit may be given more replicates.
func (r *Run) freeKeys() []string {
	if r.counts() {
		return []string{replicatesKey}
	}
	return nil
}

// cellNames names a scenario's cells. Saved work is kept only if this text is the same, so its form must not change.
func (r *Run) cellNames(sc *scenario) string {
	var cells strings.Builder
	fmt.Fprintln(&cells, sc.base.Group, sc.base.World, sc.base.Family, sc.base.Flaw, sc.base.Members, sc.base.Cases)
	for _, panel := range sc.panels {
		fmt.Fprint(&cells, panel.Design.Criterion)
		for _, t := range panel.Tests {
			// The settings of a check need not name a script's p-values, and merge does not run it to ask.
			if _, isScript := externalOf(t); !isScript || r.command != CheckCommand {
				fmt.Fprint(&cells, " ", t)
			}
		}
		fmt.Fprintln(&cells)
	}
	return cells.String()
}

// scenarioTallies is the accumulator of a calibration. The names of its exported fields are stored.
type scenarioTallies struct {
	// Notes say which cuts are estimates.
	Notes []string
	// Tallies has one for each test of each panel.
	Tallies [][]rateTally

	// These give the shape that saved tallies must have.
	verdicts [][]verdict
	levels   int
	keep     bool
}

func (s *scenarioTallies) Add(other checkpoint.Accumulator) {
	for panel, tallies := range other.(*scenarioTallies).Tallies {
		for k := range tallies {
			s.Tallies[panel][k].merge(&tallies[k])
		}
	}
}

func (s *scenarioTallies) Restore(replicates int) error {
	wrong := func(t rateTally) bool { return !t.addsUp(int64(replicates), s.levels, s.keep) }
	fits := func(tallies []rateTally, verdicts []verdict) bool {
		return len(tallies) == len(verdicts) && !slices.ContainsFunc(tallies, wrong)
	}
	if !slices.EqualFunc(s.Tallies, s.verdicts, fits) {
		return errors.New("the tallies do not add up")
	}
	return nil
}

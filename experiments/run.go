package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/diagnose"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/external"
)

// A Run is a study that has been checked and laid out, with no work done yet.
type Run struct {
	command   Command
	study     Study
	scenarios []*scenario
	// remarks are stored with the results. notes are about this process alone, such as its memory, and are not.
	remarks []results.Note
	notes   []string
	// digests are hashes of the files that were read.
	digests, scriptDigests []string
	scripts                []*external.Script
	// trials is set only if they had to be made to check the study.
	trials []*trial
	// These say that the memory is too small for the results, or for those and the work.
	tablesShortage, workShortage error
}

// Prepare finds whatever is wrong with a study. A cell that cannot be formed is left
// out with a note; a world, family, flaw, criterion or test that no cell can use is an error.
// It tries each external test, whose own fault is an [external.Failure]. A run that has any must be closed.
func Prepare(ctx context.Context, c Command, s Study) (*Run, error) {
	r := &Run{command: c, study: s.withDefaults(c)}
	if err := r.prepare(ctx, s); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// prepare takes the study as given, before its defaults.
func (r *Run) prepare(ctx context.Context, given Study) (err error) {
	c := r.command
	if err := cmp.Or(r.study.check(c), given.checkPlan(c)); err != nil {
		return err
	}
	if r.study.Cut, err = r.study.Cut.Resolve(); err != nil {
		return err
	}
	if c == ReproduceCommand {
		return nil
	}
	if slices.Contains(simulated, c) {
		if err := r.loadWorlds(ctx, len(given.Members) > 0); err != nil {
			return err
		}
	}
	if err := r.openScripts(); err != nil {
		return err
	}
	if c == AuditCommand {
		err = r.layOutAudit()
	} else {
		err = r.layOut(ctx, given)
	}
	if err != nil {
		return err
	}
	if c == GenerateCommand && len(r.scenarios) > 1 {
		return fmt.Errorf("generate writes one archive, and these settings make %d; give each one value", len(r.scenarios))
	}
	if r.fit(given.Workers > 0); len(r.scripts) > 0 {
		if err := r.bindScripts(ctx); err != nil {
			return err
		}
		r.fit(given.Workers > 0) // a script may stand for many tests
	}
	if c == CheckCommand && len(given.Tests) == 0 {
		r.study.Tests = nil // named in a study file, they would also run where they are not valid
	}
	if size := len(r.Provenance().Settings); size > studytext.MaxSize-100 {
		return fmt.Errorf("the settings take %d bytes with their ranges written out, and a study file may have 1 MiB; use fewer values", size)
	}
	r.noteChanges()
	return r.checkDirect(ctx)
}

// noteChanges warns if a result folder's study is repeated on something else than it first was.
func (r *Run) noteChanges() {
	first := r.study.named
	for _, change := range []struct {
		what    string
		changed bool
	}{
		{"data", r.dataChanged()},
		{"scripts", first.scriptDigests != nil && !slices.Equal(first.scriptDigests, r.scriptDigests)},
		{"random streams", first.stream != 0 && first.stream != sim.StreamVersion},
	} {
		if change.changed {
			r.notes = append(r.notes, "warning: the "+change.what+" are not those that this study was first run with, so its results may differ")
		}
	}
}

func (r *Run) dataChanged() bool {
	first := r.study.named.dataDigests
	return first != nil && !slices.Equal(first, r.digests)
}

// checkDirect makes the trials of a study that asks for the direct engine, since only they show whether it can run.
func (r *Run) checkDirect(ctx context.Context) error {
	if r.study.Engine != Direct || !slices.Contains(replicated, r.command) || r.tablesShortage != nil {
		return nil
	}
	r.trials = make([]*trial, len(r.scenarios))
	return forEach(ctx, len(r.trials), r.study.Workers, func(ctx context.Context, i int) (err error) {
		r.trials[i], err = r.scenarios[i].trial(ctx, Direct, 1)
		return err
	})
}

// CheckSaves returns an error for a run whose work is not saved in parts, and so cannot be opened or split.
func (r *Run) CheckSaves() error {
	if r.command == GenerateCommand || r.command == ReproduceCommand {
		return fmt.Errorf("%s is done in one go, and has no shards; use mcelab run without --shard", r.command)
	}
	return nil
}

// counts reports whether the run's work is tallies of replicates, to which more can be added.
func (r *Run) counts() bool { return r.command == CalibrateCommand || r.command == AuditCommand }

// Command returns the question that the run answers.
func (r *Run) Command() Command { return r.command }

// Study returns the study with its defaults filled in.
func (r *Run) Study() Study { return r.study }

// Provenance returns what a table must carry for the run to be repeated.
func (r *Run) Provenance() results.Provenance {
	return results.Provenance{Stream: sim.StreamVersion, Settings: r.study.toml(r.command, r.digests, r.scriptDigests)}
}

// Name returns the command and a hash of the settings, which is the same for the same study.
func (r *Run) Name() string {
	return fmt.Sprintf("%s-%.10s", r.command, studytext.Hash(r.Provenance().Settings))
}

// Archive returns the first cell's archive of the study's Replicate: the very one that [Calibrate] uses.
// It is nil for a check or a reproduction, which have no model.
func (r *Run) Archive() archive.Source {
	if r.command == CheckCommand || r.command == ReproduceCommand {
		return nil
	}
	return r.scenarios[0].sampler.Archive(r.study.Replicate)
}

// Do runs the study, and stores nothing: [Run.Open] does. If the context ends first, it returns the context's error.
func (r *Run) Do(ctx context.Context) (*results.Set, error) {
	p := r.savedWork().Start(checkpoint.Whole, checkpoint.ByGroup)
	if err := r.work(ctx, p); err != nil {
		return nil, err
	}
	return r.tables(p), nil
}

// work does what a shard's progress lacks.
func (r *Run) work(ctx context.Context, p *checkpoint.Progress) error {
	if err := cmp.Or(r.CheckAllowed(), r.CheckMemory()); err != nil {
		return err
	}
	switch r.command {
	case SimulateCommand:
		return r.eachScenario(ctx, p, r.simulate)
	case TheoryCommand:
		return r.eachScenario(ctx, p, r.theory)
	case CheckCommand:
		return r.eachScenario(ctx, p, r.check)
	case PlanCommand:
		return r.eachScenario(ctx, p, r.plan)
	case CalibrateCommand, AuditCommand:
		return r.calibrate(ctx, p)
	}
	return errNoTables
}

var errNoTables = errors.New("this run makes no tables; call Archive for generate, and package papers for reproduce")

// tables takes the progress of the whole study.
func (r *Run) tables(p *checkpoint.Progress) *results.Set {
	set := new(results.Set)
	if r.counts() {
		for _, rows := range r.rateTables(checkpoint.Accumulators[*scenarioTallies](p)) {
			set.Append(rows)
		}
	} else {
		for _, rows := range checkpoint.Accumulators[*checkpoint.Rows](p) {
			set.Append(*rows.Set())
		}
	}
	if r.command == AuditCommand {
		r.addAudit(set)
	}
	if r.command == CheckCommand {
		set.Findings = diagnose.AcrossGroups(set.Findings, r.study.Alpha[0])
	}
	set.Remarks = append(set.Remarks, versionWarning(p)...)
	r.addNotes(set)
	return set
}

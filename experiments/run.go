package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

// A Run is a study that has been checked and laid out, with no work done yet. [Prepare] returns one.
type Run struct {
	name      Command
	command   command
	study     Study
	scenarios []*grid.Scenario
	// groups has, for each scenario, the number of the group whose draws it shares.
	groups []int
	budget *budget.Budget
	// fileNotes and gridNotes are stored with the results. processNotes are about this process alone, and are not.
	fileNotes, gridNotes []results.Note
	processNotes         []string
	// digests are hashes of the data files that were read.
	digests []string
	scripts scripts.Set
	// unnamedTests keeps the tests out of the stored study.
	unnamedTests bool
}

// Prepare finds whatever is wrong with a study. A cell that cannot be formed is left
// out with a note; a world, family, flaw, criterion or test that no cell can use is an error.
// It tries each external test, whose own fault is an [external.Failure]. A run that has any must be closed.
func Prepare(ctx context.Context, c Command, s Study) (*Run, error) {
	if commands[c] == nil {
		return nil, fmt.Errorf("unknown command %q; use one of the constants of package experiments", c)
	}
	if err := s.checkComplete(); err != nil {
		return nil, err
	}
	r := &Run{name: c, command: commands[c], study: s.withDefaults(c)}
	if err := r.prepare(ctx, &s); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// prepare takes the study as given, before its defaults.
func (r *Run) prepare(ctx context.Context, given *Study) error {
	s := &r.study
	if err := cmp.Or(s.tidyParams(r.name), s.checkValues()); err != nil {
		return err
	}
	if len(s.Preranks) > 0 && !r.name.takes(prerankSetting.Key) {
		return fmt.Errorf("%s takes no pre-ranks; leave them out", r.name)
	}
	if err := r.command.check(given, s); err != nil {
		return err
	}
	s.Cut, _ = s.Cut.Resolve() // it has been checked
	if r.name.takes(worldKey) {
		if err := r.loadWorlds(ctx, len(given.Members) > 0); err != nil {
			return err
		}
	}
	if err := r.openScripts(ctx); err != nil {
		return err
	}
	if err := r.layOut(ctx, given); err != nil {
		return err
	}
	if err := r.bindScripts(ctx, given); err != nil {
		return err
	}
	scripts.ShareWorlds(r.scenarios, s.Workers)
	r.gridNotes = append(r.gridNotes, r.unusedSettings()...)
	if r.unnamedTests {
		s.Tests = nil
	}
	if size := len(r.Provenance().Settings); size > studytext.MaxSize-100 {
		return fmt.Errorf("the settings take %d bytes with their ranges written out, and a study file may have 1 MiB; "+
			"use fewer values", size)
	}
	r.noteChanges()
	return r.checkDirect(ctx)
}

// layOut forms the cells, and holds them against the memory that is free now, before any saved work is read into it.
func (r *Run) layOut(ctx context.Context, given *Study) error {
	g, err := r.command.layOut(ctx, r, given)
	if err != nil {
		return err
	}
	s := &r.study
	r.scenarios, r.gridNotes, r.processNotes = g.Scenarios, g.Notes, append(r.processNotes, g.Dropped...)
	s.Strata, s.Tests = g.Strata, g.Tests
	needs := make([]budget.Need, len(r.scenarios))
	r.groups = make([]int, len(r.scenarios))
	for i, sc := range r.scenarios {
		needs[i], r.groups[i] = r.command.need(r, sc), i
	}
	if r.isReplicated() {
		r.groups = grid.Groups(r.scenarios)
	}
	first, last := r.replicateRange()
	r.budget = budget.New(r.scenarios, needs, r.groups)
	r.budget.Fit(last-first+1, s.Workers, given.Workers > 0)
	if r.budget.Workers < s.Workers {
		s.Workers, r.processNotes = r.budget.Workers, append(r.processNotes, r.budget.Note)
	}
	return nil
}

// schedule says how the run's work is divided among its workers.
func (r *Run) schedule() replicate.Schedule {
	return replicate.Schedule{Workers: r.study.Workers, Bundle: r.budget.Bundles, Progress: r.study.Progress}
}

// replicateRange returns the first and the last replicate that the run draws of a scenario.
func (r *Run) replicateRange() (first, last int) {
	if r.name.takes(replicatesKey) {
		return 1, r.study.Replicates
	}
	return r.study.Replicate, r.study.Replicate
}

// noteChanges warns if a result folder's study is repeated on something else than it first was.
func (r *Run) noteChanges() {
	first := r.study.named
	for _, change := range []struct {
		what    string
		changed bool
	}{
		{"data", r.dataChanged()},
		{"scripts", first.scriptDigests != nil && !slices.Equal(first.scriptDigests, r.scripts.Digests)},
		{"random streams", first.stream != 0 && first.stream != sim.StreamVersion},
	} {
		if change.changed {
			r.processNotes = append(r.processNotes,
				"warning: the "+change.what+" are not those that this study was first run with, so its "+
					"results may differ")
		}
	}
}

func (r *Run) dataChanged() bool {
	first := r.study.named.dataDigests
	return first != nil && !slices.Equal(first, r.digests)
}

// CheckMemory returns an error, with the mend, if the run's work cannot fit in the memory of
// the machine, the job or the process. Unless the study gives its workers, there are only as many as fit.
func (r *Run) CheckMemory() error { return r.budget.WorkShortage }

// CheckSaves returns an error for a run whose work is not saved in parts, and so cannot be opened or split.
func (r *Run) CheckSaves() error {
	if _, saves := r.command.(tabulator); !saves {
		return fmt.Errorf("%s is done in one go, and has no shards; use mcelab run without --shard", r.name)
	}
	return nil
}

func (r *Run) isReplicated() bool { return seq.Is[replicating](r.command) }

// Command returns the question that the run answers.
func (r *Run) Command() Command { return r.name }

// Study returns the study with its defaults filled in.
func (r *Run) Study() Study { return r.study }

// Provenance returns what a table must carry for the run to be repeated.
func (r *Run) Provenance() results.Provenance {
	return results.Provenance{Stream: sim.StreamVersion, Settings: r.toml()}
}

// Name returns the command and a hash of the settings, which is the same for the same study.
func (r *Run) Name() string {
	return fmt.Sprintf("%s-%.10s", r.name, studytext.Hash(r.Provenance().Settings, factsKey, unseededKey))
}

var errNoTables = errors.New("this run makes no tables; call Archive for generate, and package papers for reproduce")

// Do runs the study, and stores nothing: [Run.Open] does. If the context ends first, it returns the context's error.
func (r *Run) Do(ctx context.Context) (*results.Set, error) {
	if r.CheckSaves() != nil {
		return nil, errNoTables
	}
	p := r.savedWork().Start(checkpoint.Whole, checkpoint.ByGroup)
	if err := r.work(ctx, p); err != nil {
		return nil, err
	}
	return r.tables(p), nil
}

// work does what a shard's progress lacks.
func (r *Run) work(ctx context.Context, p *checkpoint.Progress) error {
	if err := r.CheckAllowed(); err != nil {
		return err
	}
	return r.workUnchecked(ctx, p)
}

// workUnchecked does not ask whether the study's scripts may run.
func (r *Run) workUnchecked(ctx context.Context, p *checkpoint.Progress) error {
	if err := r.CheckMemory(); err != nil {
		return err
	}
	return r.command.(tabulator).work(ctx, r, p)
}

// tables takes the progress of the whole study. The run's own notes come before those of its work.
func (r *Run) tables(p *checkpoint.Progress) *results.Set {
	set := r.command.(tabulator).tables(r, p)
	set.Remarks = notes.Distinct(slices.Concat(
		r.fileNotes, r.gridNotes, r.scripts.Warnings(), set.Remarks, versionWarning(p)))
	// Each group of a check has a scenario for every pre-rank.
	condensed := notes.Condense(set.Remarks, len(r.scenarios)/max(len(r.study.Preranks), 1))
	set.Notes = slices.Concat(r.processNotes, seq.Map(condensed, results.Note.String))
	// A check has findings even if only its warnings fill them.
	if first := r.scenarios[0]; len(set.Findings) > 0 || first.Group != nil {
		set.Findings = notes.WarningsFirst(condensed, set.Findings, first.Base)
	}
	return set
}

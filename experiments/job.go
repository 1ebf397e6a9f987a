package experiments

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
)

// saveEvery bounds the work that a crash can lose.
var saveEvery = 4 * time.Second

// A Job is a run, or one shard of it, that holds a result folder and saves its work there as it goes.
// [Run.Open] returns one. Call [Job.Do] or [Job.Merge], and then [Job.Close].
type Job struct {
	*Run
	// Folder is the result folder, which the job holds until it is closed.
	Folder *results.Folder
	// Notes say what was found in the folder, such as how much of the work was saved before.
	Notes []string

	sharded  bool
	path     string
	progress *checkpoint.Progress
}

// Open claims a folder for one shard of the run, or with the zero Shard for all of it, and takes up any work that
// is saved there. It makes the folder if there is none, and refuses one that holds another study or is in use.
// Different shards of one split may be open at once, in any processes. The job must be closed.
func (r *Run) Open(folder string, shard Shard) (*Job, error) {
	return r.OpenContext(context.Background(), folder, shard)
}

// OpenContext is [Run.Open] with a context, which ends any wait for the folder.
// A shard waits up to ten minutes for a merge to let go of it.
func (r *Run) OpenContext(ctx context.Context, folder string, shard Shard) (j *Job, err error) {
	if r.budget.TablesShortage != nil {
		return nil, r.budget.TablesShortage
	}
	j = &Job{Run: r, sharded: shard != Shard{}, path: checkpoint.Path(folder, checkpoint.Shard(shard))}
	resume := func() (err error) {
		var notes []string
		j.progress, notes, err = r.savedWork().Resume(folder, checkpoint.Shard(shard))
		j.Notes = append(j.Notes, notes...)
		return err
	}
	if !j.sharded {
		j.Folder, err = r.claim(ctx, folder, results.Terms{}, &j.Notes, resume)
		if err != nil {
			return nil, err
		}
		return j, nil
	}
	_, err = ParseShard(shard.String())
	if err == nil {
		j.Folder, err = r.claim(ctx, folder, results.Terms{Shared: true}, &j.Notes, func() error {
			return checkpoint.Split(folder, shard.Count)
		})
	}
	if err != nil {
		return nil, err
	}
	err = j.Folder.Hold(j.path)
	if err == nil {
		err = resume()
	}
	if err != nil {
		j.Close()
		return nil, err
	}
	// A shard has no tables to carry the warning.
	for _, warning := range append(versionWarning(j.progress), r.scripts.Warnings()...) {
		j.Notes = append(j.Notes, warning.String())
	}
	return j, nil
}

// claim holds a folder for the run, and adds to notes what there is to say of its probes.
// Of the terms it reads Shared and Brief.
func (r *Run) claim(
	ctx context.Context, folder string, terms results.Terms, notes *[]string, accept func() error,
) (*results.Folder, error) {
	if err := r.CheckSaves(); err != nil {
		return nil, err
	}
	terms.Wait, terms.Free = terms.Shared && checkpoint.IsSplit(folder), r.freeKeys()
	terms.Accept = func(held string) error {
		if err := r.checkNotFewer(folder, held); err != nil {
			return err
		}
		said, err := r.keepProbes(folder)
		if err != nil {
			return err
		}
		*notes = append(*notes, said...)
		return accept()
	}
	return results.ClaimFolderContext(ctx, folder, r.Provenance(), terms)
}

// checkNotFewer keeps a folder from being asked for fewer replicates than it may hold work on.
func (r *Run) checkNotFewer(folder, held string) error {
	before := studytext.Count(held, replicatesKey)
	if !r.isReplicated() || before <= r.study.Replicates {
		return nil
	}
	finished, _ := results.Finished(folder, held) // a damaged table is no work
	if finished || r.savedWork().MayExceed(folder) {
		return fmt.Errorf("the folder %q holds work on %d replicates; ask for at least as many, or choose another",
			folder, before)
	}
	return nil
}

// Close lets go of the folder. The run has a Close of its own.
func (j *Job) Close() { j.Folder.Close() }

// Do does what is left and writes the tables. A shard has none, and returns a nil set: see [Job.Merge].
// If the context ends first, the work so far is saved. If the tables cannot be written, they come with the error.
func (j *Job) Do(ctx context.Context) (*results.Set, error) {
	if _, err := os.Stat(j.path); err == nil && j.sharded && j.progress.Finished() {
		return nil, nil // a merge may be reading the file
	}
	err := j.progress.SaveDuring(ctx, j.path, saveEvery, j.work)
	switch {
	case err != nil:
		return nil, err
	case j.sharded:
		return nil, j.progress.Save(j.path)
	}
	return j.finish()
}

// finish writes the tables. A calibration keeps its tallies, so that it can be given more replicates.
func (j *Job) finish() (*results.Set, error) {
	set := j.tables(j.progress)
	if j.isReplicated() {
		return set, cmp.Or(j.progress.Save(j.path), j.Folder.Write(set))
	}
	err := j.Folder.Write(set)
	if err != nil {
		_ = j.progress.Save(j.path) // if this fails too, the set is still returned
		return set, err
	}
	_ = os.Remove(j.path) // if it stays, it only saves work
	return set, nil
}

// Merge adds up the finished shards of the folder and writes the tables, which equal those of one process.
// Open the job with the zero Shard. If any shard is not done, the set is nil and the status says which.
// Work that a correction has outdated is done again here, unless [Run.CheckAllowed] forbids that.
func (j *Job) Merge(ctx context.Context) (*results.Set, Status, error) {
	redo := func(ctx context.Context, shard *checkpoint.Progress) error {
		switch {
		case shard.LacksOnlyAdded():
			// Those units have only built-in tests, so no script runs.
			return j.workUnchecked(ctx, shard)
		case j.CheckAllowed() != nil:
			return checkpoint.ErrDeclined
		}
		return j.work(ctx, shard)
	}
	sum, survey, err := j.progress.Merge(ctx, j.Folder.Path, redo)
	if sum == nil {
		return nil, statusOf(survey), err
	}
	j.progress = sum
	set, err := j.finish()
	return set, statusOf(survey), err
}

package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
)

// The places of saved work in a result folder.
const (
	progressFile = "progress.gob.gz"
	shardsFolder = "shards"
)

// saveEvery bounds the work that a crash can lose.
var saveEvery = 4 * time.Second

// A Job is a run, or one shard of it, that holds a result folder and saves its work there as it goes.
type Job struct {
	*Run
	Folder *results.Folder
	// Notes say what was found in the folder.
	Notes []string

	sharded  bool
	path     string
	progress *progress
}

func shardFile(folder string, s Shard) string {
	return filepath.Join(folder, shardsFolder, fmt.Sprintf("%d-of-%d.gob.gz", s.Index, s.Count))
}

func (r *Run) claim(folder string, shared bool, accept func() error) (*results.Folder, error) {
	if err := r.CheckSaves(); err != nil {
		return nil, err
	}
	return results.ClaimFolder(folder, r.Provenance(), results.Terms{
		Shared: shared, Free: r.freeKeys(),
		Accept: func(held string) error {
			if err := r.checkNotFewer(folder, held); err != nil {
				return err
			}
			return accept()
		},
	})
}

// Open claims a folder for the run, or for one shard of it, and takes up any work that is saved there.
// It refuses a folder that holds another study or is in use. The job must be closed.
func (r *Run) Open(folder string, shard Shard) (j *Job, err error) {
	if r.tablesShortage != nil {
		return nil, r.tablesShortage
	}
	j = &Job{Run: r, sharded: shard != Shard{}, path: filepath.Join(folder, progressFile)}
	if !j.sharded {
		if j.Folder, err = r.claim(folder, false, func() error { return j.resume(whole) }); err != nil {
			return nil, err
		}
		atomicfile.Sweep(filepath.Join(folder, shardsFolder))
		return j, nil
	}
	if !shard.sound() {
		_, err = ParseShard(shard.String())
		return nil, err
	}
	j.path = shardFile(folder, shard)
	j.Folder, err = r.claim(folder, true, func() error { return checkSplit(folder, shard.Count) })
	if err != nil {
		return nil, err
	}
	if err = j.Folder.Hold(j.path); err == nil {
		err = j.resume(shard)
	}
	if err != nil {
		j.Close()
		return nil, err
	}
	return j, nil
}

// checkNotFewer keeps a folder from being asked for fewer replicates than it may hold work on.
func (r *Run) checkNotFewer(folder, held string) error {
	before := studytext.Count(held, replicatesKey)
	if !r.counts() || before <= r.study.Replicates {
		return nil
	}
	refusal := fmt.Errorf("the folder %q holds work on %d replicates; ask for at least as many, or choose another", folder, before)
	finished, _ := results.Finished(folder, held) // a damaged table is no work
	if _, err := os.Stat(filepath.Join(folder, shardsFolder)); err == nil || finished {
		return refusal
	}
	// resume deals with a file that cannot be used.
	if p, err := r.load(filepath.Join(folder, progressFile)); err == nil {
		if _, _, beyond := r.count(p); beyond {
			return refusal
		}
	}
	return nil
}

func (j *Job) resume(shard Shard) error {
	p, err := j.load(j.path)
	if err == nil && p.shard != shard {
		err = fmt.Errorf("%w, or another shard", errForeign)
	}
	switch {
	case err == nil:
		done, total, beyond := j.count(p)
		if beyond {
			return fmt.Errorf("%q holds more than %d replicates; ask for more, or choose another folder", j.path, j.replicates())
		}
		if j.progress = p; done > 0 {
			j.Notes = append(j.Notes, fmt.Sprintf("%.0f%% of the work was saved before, and is not done again", math.Floor(100*float64(done)/float64(total))))
		}
		if p.outdated > 0 {
			j.Notes = append(j.Notes, fmt.Sprintf("the work on %d of the models is done again, as another version saved it with other cells or columns", p.outdated))
		}
		return nil
	case errors.Is(err, errDamaged), errors.Is(err, errForeign):
		aside := filepath.Join(filepath.Dir(j.path), "."+filepath.Base(j.path)+".unusable")
		if err := os.Rename(j.path, aside); err != nil {
			return fmt.Errorf("cannot set %q aside: %w; remove it, or choose another folder", j.path, atomicfile.Cause(err))
		}
		j.Notes = append(j.Notes, fmt.Sprintf("%s %v, so its work is done again; the file is kept as %s", j.path, err, filepath.Base(aside)))
	case isOtherVersion(err):
		return fmt.Errorf("%q %w", j.path, err)
	case !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%q %w; mend that, or choose another folder", j.path, err)
	}
	j.progress = j.newProgress(shard)
	return nil
}

// Close lets go of the folder. The run has a Close of its own.
func (j *Job) Close() { j.Folder.Close() }

// Do does what is left and writes the tables. A shard has none, and returns a nil set: see [Job.Merge].
// If the tables cannot be written, they are returned with the error.
func (j *Job) Do(ctx context.Context) (*results.Set, error) {
	if err := j.workAndSave(ctx); err != nil || j.sharded {
		return nil, err
	}
	return j.finish()
}

func (j *Job) workAndSave(ctx context.Context) error {
	working, stop := context.WithCancel(ctx)
	defer stop()
	finished := make(chan error, 1)
	go func() { finished <- j.work(working, j.progress) }()
	clock := time.NewTicker(saveEvery)
	defer clock.Stop()
	for {
		select {
		case <-clock.C:
			if err := j.save(j.path, j.progress); err != nil {
				stop()
				<-finished
				return err
			}
		case err := <-finished:
			if err != nil || j.sharded {
				return cmp.Or(j.save(j.path, j.progress), err)
			}
			return nil
		}
	}
}

// finish writes the tables. A calibration keeps its tallies, so that it can be given more replicates.
func (j *Job) finish() (*results.Set, error) {
	set := j.tables(j.progress)
	if j.counts() {
		return set, cmp.Or(j.save(j.path, j.progress), j.Folder.Write(set))
	}
	if err := j.Folder.Write(set); err != nil {
		_ = j.save(j.path, j.progress) // if this fails too, the set is still returned
		return set, err
	}
	_ = os.Remove(j.path) // if it stays, it only saves work
	return set, nil
}

// Merge adds up the finished shards of a job's folder and writes the tables, which
// equal those of one process. If any shard is not done, the status says which, and the set is nil.
func (j *Job) Merge(ctx context.Context) (*results.Set, Status, error) {
	// The folder may have been finished by an earlier merge, or by a run without shards.
	if done, all, _ := j.count(j.progress); done == all {
		status, err := j.survey(ctx, j.Folder.Path, func(*progress) {})
		if err != nil {
			return nil, status, err
		}
		set, err := j.finish()
		return set, status, err
	}
	total := j.newProgress(whole)
	status, err := j.survey(ctx, j.Folder.Path, total.absorb)
	if err != nil || len(status.Shards) == 0 || len(status.In(Done)) < len(status.Shards) {
		return nil, status, err
	}
	j.progress = total
	set, err := j.finish()
	return set, status, err
}

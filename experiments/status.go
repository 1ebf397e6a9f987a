package experiments

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/mcelab/mcelab/results"
)

// A State is how far a shard has come.
type State string

// The states.
const (
	Missing    State = "missing"
	Unfinished State = "unfinished"
	Damaged    State = "damaged"
	Done       State = "done"
)

// A Status is what a result folder holds.
type Status struct {
	// Shards has the state of each shard, and is empty if the study is not split.
	Shards []State
	// Done is the share of all the work that is saved.
	Done float64
	// Finished says that the tables are written, with the settings that the folder now has.
	Finished bool
	// Strays describes each file that is not counted: damaged, repeated or foreign.
	Strays []string
}

// In returns the shards, counted from 1, that are in any of some states.
func (s Status) In(states ...State) (shards []int) {
	for i, state := range s.Shards {
		if slices.Contains(states, state) {
			shards = append(shards, i+1)
		}
	}
	return shards
}

// Reopen returns the run whose settings a result folder holds. The files that it read must be as they were.
func Reopen(ctx context.Context, folder string) (*Run, error) {
	path := filepath.Join(folder, results.StudyFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%q is no result folder, as it has no %s; give the folder that the run named", folder, results.StudyFile)
	}
	r, err := prepareFile(ctx, path)
	if err == nil && r.dataChanged() {
		return nil, fmt.Errorf("the data have changed since the study in %q was run; put the old file back, or run the study in another folder", folder)
	}
	return r, err
}

func prepareFile(ctx context.Context, path string) (*Run, error) {
	file, err := ReadFile(path)
	if err != nil {
		return nil, err
	}
	study, err := file.Study()
	if err != nil {
		return nil, err
	}
	return Prepare(ctx, file.Command, study)
}

// Status reads how much of the run a folder holds. It changes nothing.
// A file of a newer format, or a foreign table, is an error.
func (r *Run) Status(ctx context.Context, folder string) (Status, error) {
	s, err := r.survey(ctx, folder, func(*progress) {})
	if err != nil {
		return s, err
	}
	path := filepath.Join(folder, progressFile)
	switch p, err := r.load(path); {
	case err == nil:
		done, total, _ := r.count(p)
		s.Done = max(s.Done, float64(done)/float64(total))
	case isOtherVersion(err):
		return s, fmt.Errorf("%q %w", path, err)
	case !errors.Is(err, fs.ErrNotExist):
		s.Strays = append(s.Strays, fmt.Sprint(progressFile, " ", err))
	}
	s.Finished, err = results.Finished(folder, r.Provenance().Settings, r.freeKeys()...)
	if e, is := errors.AsType[*results.ReadError](err); is && e.Damaged {
		s.Strays, err = append(s.Strays, filepath.Base(e.Path)+" is damaged, and is written again when the study goes on"), nil
	}
	if s.Finished {
		s.Done = 1
	}
	return s, err
}

// survey reads one shard at a time, and hands each finished one to use, once.
func (r *Run) survey(ctx context.Context, folder string, use func(*progress)) (s Status, err error) {
	s.Shards = slices.Repeat([]State{Missing}, split(folder))
	saved, all := make([]int, len(s.Shards)), float64(len(r.scenarios)*r.replicates())
	for _, name := range shardFiles(folder) {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		stray := func(format string, args ...any) { s.Strays = append(s.Strays, name+" "+fmt.Sprintf(format, args...)) }
		path := filepath.Join(folder, shardsFolder, name)
		p, err := r.load(path)
		if isOtherVersion(err) {
			return s, fmt.Errorf("%q %w", path, err)
		} else if err != nil {
			claimed := shardNamed(name)
			if !errors.Is(err, errForeign) && claimed.Count > 0 && claimed.Count == len(s.Shards) && s.Shards[claimed.Index-1] == Missing {
				s.Shards[claimed.Index-1] = Damaged
			}
			stray("%v", err)
			continue
		}
		done, total, beyond := r.count(p)
		if p.shard.Count != len(s.Shards) || beyond {
			stray("is foreign: it is shard %v of another split or number of replicates", p.shard)
			continue
		}
		i := p.shard.Index - 1
		if s.Shards[i] == Done || s.Shards[i] == Unfinished {
			if stray("is repeated: shard %v is there twice, and counts once", p.shard); s.Shards[i] == Done {
				continue
			}
		}
		if s.Shards[i], saved[i] = Unfinished, max(saved[i], done); done == total {
			s.Shards[i] = Done
			use(p)
		}
	}
	for _, done := range saved {
		s.Done += float64(done) / all
	}
	return s, nil
}

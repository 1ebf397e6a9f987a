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

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

// A State is how far a shard has come.
type State string

// The states of a shard. One that is not Done must be run again, and goes on from what it saved.
const (
	Missing    = State(checkpoint.Missing)    // it has saved nothing
	Unfinished = State(checkpoint.Unfinished) // it is running, was stopped, or has outdated work
	Damaged    = State(checkpoint.Damaged)    // its file cannot be read
	Done       = State(checkpoint.Done)
)

// A Status is what a result folder holds.
type Status struct {
	// Shards has the state of each shard, and is empty if the study is not split.
	Shards []State
	// Done is the share of all the work that is saved, from 0 to 1.
	Done float64
	// Finished says that the tables are written, with the settings that the folder now has.
	Finished bool
	// Strays describes each file that is not counted: damaged, repeated, foreign or outdated.
	// It also says if a merge has cells to add to finished shards.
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

// Reopen returns the run whose settings a result folder holds, for [Run.Status] or [Job.Merge].
// The data files that it read must be as they were. It runs no external test: see [Run.CheckAllowed].
func Reopen(ctx context.Context, folder string) (*Run, error) {
	path := filepath.Join(folder, results.StudyFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%q is no result folder, as it has no %s; give the folder that the run named",
			folder, results.StudyFile)
	}
	r, err := prepareFile(ctx, path)
	if err == nil && r.dataChanged() {
		return nil, fmt.Errorf("the data have changed since the study in %q was run; "+
			"put the old file back, or run the study in another folder", folder)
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

// Status reads how much of the run a result folder holds, while other processes may be working there.
// It changes nothing. A file of a newer format, or a table of another study, is an error.
func (r *Run) Status(ctx context.Context, folder string) (Status, error) {
	var survey checkpoint.Survey
	var err error
	if r.CheckSaves() == nil {
		survey, err = r.savedWork().Survey(ctx, folder)
	}
	s := statusOf(survey)
	if err != nil {
		return s, err
	}
	s.Finished, err = results.Finished(folder, r.Provenance().Settings, r.freeKeys()...)
	if e, is := errors.AsType[*results.ReadError](err); is && e.Damaged {
		s.Strays = append(s.Strays, filepath.Base(e.Path)+" is damaged, and is written again when the study goes on")
		return s, nil
	}
	if s.Finished {
		s.Done = 1
	}
	return s, err
}

func statusOf(survey checkpoint.Survey) Status {
	states := seq.Map(survey.Shards, func(state checkpoint.State) State { return State(state) })
	return Status{Shards: states, Done: survey.Done, Strays: survey.Strays}
}

package experiments

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
)

// Discard removes the saved work, the tables and the report of the run's study from a result folder, so that
// [Run.Open] starts afresh. The study may have been run with other replicates, or with earlier versions
// of its scripts and data. A folder that holds any other study, or is in use, is refused and left as it is.
func (r *Run) Discard(ctx context.Context, folder string) error {
	if err := r.CheckSaves(); err != nil {
		return err
	}
	free := append(r.freeKeys(), scriptKey, dataKey)
	if len(r.study.scripts()) > 0 {
		free = append(free, testsKey) // an edited script may name its values otherwise
	}
	f, err := results.ClaimFolderContext(ctx, folder, r.Provenance(), results.Terms{
		Free: free, Accept: func(held string) error {
			if held == "" {
				return nil // whatever the folder has, mcelab did not put it there
			}
			return discard(folder)
		},
	})
	if err == nil {
		f.Close()
	}
	return err
}

// discard removes the probes last, so that they still guard any work that an interruption leaves.
func discard(folder string) error {
	paths := append(results.TableFiles(folder), checkpoint.Paths(folder)...)
	for _, path := range append(paths, filepath.Join(folder, "report.html"),
		filepath.Join(folder, scripts.ProbesFile)) {
		if err := os.Remove(path); err != nil && !os.IsNotExist(err) {
			return fmt.Errorf("cannot discard %q: %w; remove it, or choose another folder", path, atomicfile.Cause(err))
		}
	}
	checkpoint.Unsplit(folder)
	return nil
}

// keepProbes refuses a folder whose work was done when the scripts answered otherwise. It returns a note
// if that cannot be known.
func (r *Run) keepProbes(folder string) (notes []string, err error) {
	if len(r.scripts.Probes) == 0 {
		return nil, nil
	}
	found, err := r.scripts.Probes.Keep(folder)
	if err == nil && !found && len(checkpoint.Paths(folder)) > 0 {
		notes = []string{"the saved work has no stored probes, so the files and packages that the scripts load " +
			"are taken to be unchanged; if they are not, run the study again with --fresh"}
	}
	return notes, err
}

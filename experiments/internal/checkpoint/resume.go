package checkpoint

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
)

// Resume returns the progress that a folder holds of a shard, or for the zero Shard of the unsplit study, with notes
// on what it found. A file that is damaged or foreign is set aside. The caller must keep other processes from the file.
func (w *Work) Resume(folder string, shard Shard) (p *Progress, notes []string, err error) {
	path, rule := Path(folder, shard), splitOf(folder).rule
	shard = cmp.Or(shard, Whole)
	p, err = w.load(path, rule)
	if err == nil && p.shard != shard {
		err = fmt.Errorf("%w, or another shard", errForeign)
	}
	switch {
	case err == nil && p.exceeds():
		return nil, nil, fmt.Errorf("%q holds more than %d replicates; ask for more, or choose another folder",
			path, w.Replicates)
	case err == nil:
		return p, p.notes(), nil
	case errors.Is(err, errDamaged), errors.Is(err, errForeign):
		aside := "." + filepath.Base(path) + ".unusable"
		notes = []string{fmt.Sprintf("%s %v, so its work is done again; the file is kept as %s", path, err, aside)}
		err = atomicfile.Rename(path, filepath.Join(filepath.Dir(path), aside))
		if err != nil {
			return nil, nil, fmt.Errorf("cannot set %q aside: %w; remove it, or choose another folder",
				path, atomicfile.Cause(err))
		}
	case isOtherVersion(err):
		return nil, nil, fmt.Errorf("%q %w", path, err)
	case !errors.Is(err, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("%q %w; mend that, or choose another folder", path, err)
	}
	return w.Start(shard, rule), notes, nil
}

func (p *Progress) notes() (notes []string) {
	if done, total := p.count(); done > 0 {
		percent := math.Floor(100 * float64(done) / float64(total))
		notes = append(notes, fmt.Sprintf("%.0f%% of the work was saved before, and is not done again", percent))
	}
	if p.outdated > 0 {
		notes = append(notes, fmt.Sprintf("the work on %d of the models is done again, as %s", p.outdated, whyOutdated))
	}
	return notes
}

const whyOutdated = "another version saved it with other cells or columns, or before a correction"

// MayExceed reports whether a folder may hold replicates beyond those of the work: it does, or it has shards.
func (w *Work) MayExceed(folder string) bool {
	_, noShards := os.Stat(filepath.Join(folder, shardsFolder))
	p, unusable := w.load(Path(folder, Shard{}), ByGroup) // Resume deals with a file that cannot be used
	return noShards == nil || unusable == nil && p.exceeds()
}

// SaveDuring calls work, and saves the progress at intervals meanwhile, and once more if work fails or is interrupted.
// A save that fails ends work's context. After a success, saving is left to the caller.
func (p *Progress) SaveDuring(
	ctx context.Context, path string, interval time.Duration, work func(context.Context, *Progress) error,
) error {
	working, stop := context.WithCancel(ctx)
	defer stop()
	finished := make(chan error, 1)
	go func() { finished <- work(working, p) }()
	clock := time.NewTicker(interval)
	defer clock.Stop()
	for {
		select {
		case <-clock.C:
			err := p.Save(path)
			if err != nil {
				stop()
				<-finished
				return err
			}
		case err := <-finished:
			if err != nil {
				return cmp.Or(p.Save(path), err)
			}
			return nil
		}
	}
}

package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/mcelab/mcelab/internal/atomicfile"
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

// A Survey is the saved work that a result folder holds.
type Survey struct {
	// Shards has the state of each shard, and is empty if the study is not split.
	Shards []State
	// Done is the share of all the work that is saved.
	Done float64
	// Strays describes each file that is not counted: damaged, repeated, foreign or outdated.
	// It also says if a merge has cells to add to finished shards.
	Strays []string

	// toRedo has the file of each shard, by its index from 0, that ran to its end and yet lacks work: that which is
	// outdated, or that of units which were added since. A shard that lacks only the latter is Done.
	toRedo map[int]string
}

// Survey reads a folder's saved work, split or not, and changes nothing. A file of a newer version is an error.
func (w *Work) Survey(ctx context.Context, folder string) (Survey, error) {
	s, err := w.surveyShards(ctx, folder, func(*Progress) {})
	if err != nil {
		return s, err
	}
	path := Path(folder, Shard{})
	p, err := w.load(path, ByGroup)
	switch {
	case err == nil:
		done, total := p.count()
		s.Done = max(s.Done, float64(done)/float64(total))
	case isOtherVersion(err):
		return s, fmt.Errorf("%q %w", path, err)
	case !errors.Is(err, fs.ErrNotExist):
		s.stray(path, err)
	}
	return s, nil
}

// ErrDeclined is the answer of a redo that leaves its shard unfinished, which [Progress.Merge] takes for no error.
var ErrDeclined = errors.New("the work is not done again")

// Merge adds up a folder's shards, one at a time, and returns the progress of the whole study, or nil if any shard is
// not done. Its receiver is the folder's unsplit progress, which stands if an earlier merge or run finished it.
//
// If all that the shards lack is outdated or added work, Merge calls redo to finish each, and saves it.
// redo may be nil.
func (p *Progress) Merge(
	ctx context.Context, folder string, redo func(context.Context, *Progress) error,
) (*Progress, Survey, error) {
	sum := p.work.Start(Whole, p.rule)
	s, err := p.work.surveyShards(ctx, folder, sum.absorb)
	switch {
	case err != nil:
		return nil, s, err
	case p.Finished():
		return p, s, nil
	}
	if redo != nil && s.allRanToEnd() {
		for _, i := range slices.Sorted(maps.Keys(s.toRedo)) {
			err = sum.absorbRedone(ctx, s.toRedo[i], redo)
			if errors.Is(err, ErrDeclined) {
				return nil, s, nil
			}
			if err != nil {
				return nil, s, err
			}
			s.Shards[i] = Done
		}
	}
	if !sum.Finished() {
		return nil, s, nil
	}
	s.Done = 1
	// Only now is no shard writing. A lock would not show that, as some hold on one node alone, or not at all.
	atomicfile.Sweep(filepath.Join(folder, shardsFolder))
	return sum, s, nil
}

func (s *Survey) allRanToEnd() bool {
	for i, state := range s.Shards {
		if state != Done && s.toRedo[i] == "" {
			return false
		}
	}
	return true
}

// absorbRedone finishes the shard in a file, and adds it. An interrupted shard is not saved, so that the next
// merge still knows it for one that ran to its end.
func (p *Progress) absorbRedone(ctx context.Context, path string, redo func(context.Context, *Progress) error) error {
	shard, err := p.work.load(path, p.rule)
	if err != nil {
		return fmt.Errorf("%q %w", path, err)
	}
	err = redo(ctx, shard)
	if err == nil {
		err = shard.Save(path)
	}
	if err == nil {
		p.absorb(shard)
	}
	return err
}

func (s *Survey) stray(path string, reason error) {
	s.Strays = append(s.Strays, fmt.Sprint(filepath.Base(path), " ", reason))
}

// surveyShards reads one shard at a time, and hands each finished one to use, once.
func (w *Work) surveyShards(ctx context.Context, folder string, use func(*Progress)) (s Survey, err error) {
	split := splitOf(folder)
	s.Shards = slices.Repeat([]State{Missing}, split.count)
	s.toRedo = map[int]string{}
	saved, lacksOnlyAdded := make([]int, split.count), make([]bool, split.count)
	for _, path := range shardFiles(folder) {
		if ctx.Err() != nil {
			return s, ctx.Err()
		}
		p, err := w.load(path, split.rule)
		if isOtherVersion(err) {
			return s, fmt.Errorf("%q %w", path, err)
		}
		if err == nil && (p.shard.Count != split.count || p.exceeds()) {
			s.stray(path, fmt.Errorf("is foreign: it is shard %v of another split or number of replicates", p.shard))
			continue
		}
		if err != nil {
			s.stray(path, err)
			named := shardNamed(path)
			ours := named.Valid() && named.Count == split.count && !errors.Is(err, errForeign)
			if ours && s.Shards[named.Index-1] == Missing {
				s.Shards[named.Index-1] = Damaged
			}
			continue
		}
		i := p.shard.Index - 1
		if s.Shards[i] == Done || s.Shards[i] == Unfinished {
			s.stray(path, fmt.Errorf("is repeated: shard %v is there twice, and counts once", p.shard))
		}
		if s.Shards[i] == Done {
			continue
		}
		done, total := p.count()
		s.Shards[i], saved[i] = Unfinished, max(saved[i], done)
		if done == total {
			s.Shards[i] = Done
			delete(s.toRedo, i)
			use(p)
		} else if p.ranToEnd() {
			s.toRedo[i], lacksOnlyAdded[i] = path, p.LacksOnlyAdded()
		}
	}
	s.explainRedoing(lacksOnlyAdded)
	for _, done := range saved {
		s.Done += float64(done) / (float64(len(w.Units)) * float64(w.Replicates))
	}
	return s, nil
}

// explainRedoing says why some shards lack work although they ran to their end. A shard that lacks only the cells
// which this version adds is marked Done, since a merge runs those cells and the shard need not be run again.
func (s *Survey) explainRedoing(lacksOnlyAdded []bool) {
	complete := 0
	for i := range s.toRedo {
		if lacksOnlyAdded[i] {
			s.Shards[i] = Done
			complete++
		}
	}
	if complete > 0 {
		s.Strays = append(s.Strays, fmt.Sprintf("the first release finished %d of the shards; all their work is "+
			"kept, and merge runs the cells that this version adds", complete))
	}
	if outdated := len(s.toRedo) - complete; outdated > 0 {
		s.Strays = append(s.Strays, fmt.Sprintf("the work of %d of the shards is outdated, wholly or in part, as %s",
			outdated, whyOutdated))
	}
}

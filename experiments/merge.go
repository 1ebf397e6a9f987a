package experiments

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/results"
)

// splitFile, in the folder of shards, holds their number.
const splitFile = ".count"

var shardName = regexp.MustCompile(`^(\d+)-of-(\d+)\.gob\.gz$`)

// split returns the number of shards that a folder's study is split into, or 0. Shards
// that were copied together by hand have no record of it, and go by their commonest name.
func split(folder string) int {
	if text, err := os.ReadFile(filepath.Join(folder, shardsFolder, splitFile)); err == nil {
		if n, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil && (Shard{1, n}).sound() {
			return n
		}
	}
	votes, best := map[int]int{}, 0
	for _, name := range shardFiles(folder) {
		if n := named(name).Count; n > 0 {
			if votes[n]++; votes[n] > votes[best] {
				best = n
			}
		}
	}
	return best
}

// named returns the shard that a file's name claims, or the zero Shard.
func named(file string) Shard {
	match := shardName.FindStringSubmatch(file)
	if match == nil {
		return Shard{}
	}
	s, _ := ParseShard(match[1] + "/" + match[2])
	return s
}

// shardFiles lists the files among the shards, those with a shard's name first.
func shardFiles(folder string) (names []string) {
	entries, _ := os.ReadDir(filepath.Join(folder, shardsFolder)) // no folder is no shards
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), ".") {
			names = append(names, e.Name())
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return named(b).Count - named(a).Count })
	return names
}

// checkSplit records the number of shards, and refuses a second.
func checkSplit(folder string, count int) error {
	if held := split(folder); held != 0 && held != count {
		return fmt.Errorf("the study in %q is split into %d shards, not %d; keep to that, or choose another folder", folder, held, count)
	}
	err := os.MkdirAll(filepath.Join(folder, shardsFolder), 0o777)
	if err == nil {
		err = atomicfile.WriteText(filepath.Join(folder, shardsFolder, splitFile), fmt.Sprintln(count))
	}
	if err != nil {
		return fmt.Errorf("cannot write to the folder %q: %w; choose another", folder, atomicfile.Cause(err))
	}
	return nil
}

// Split claims a folder for a run in so many shards, without running any.
func (r *Run) Split(folder string, shards int) error {
	if err := within("shards", shards, 1, MaxShards); err != nil {
		return err
	}
	f, err := r.claim(folder, true, func() error { return checkSplit(folder, shards) })
	if err == nil {
		f.Close()
	}
	return err
}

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
	// Strays describes each file among the shards that is not counted: damaged, repeated or foreign.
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

// Reopen returns the run whose settings a result folder holds.
func Reopen(ctx context.Context, folder string) (*Run, error) {
	path := filepath.Join(folder, results.StudyFile)
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%q is no result folder, as it has no %s; give the folder that the run named", folder, results.StudyFile)
	}
	return prepareFile(ctx, path)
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
func (r *Run) Status(ctx context.Context, folder string) (Status, error) {
	s, err := r.survey(ctx, folder, func(*progress) {})
	if p, err := r.load(filepath.Join(folder, progressFile)); err == nil {
		done, total, _ := r.count(p)
		s.Done = max(s.Done, float64(done)/float64(total))
	}
	if s.Finished = results.Finished(folder, r.Provenance()); s.Finished {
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
		p, err := r.load(filepath.Join(folder, shardsFolder, name))
		if err != nil {
			claimed := named(name)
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

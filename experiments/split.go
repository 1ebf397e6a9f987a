package experiments

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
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
		if n := shardNamed(name).Count; n > 0 {
			if votes[n]++; votes[n] > votes[best] {
				best = n
			}
		}
	}
	return best
}

// shardNamed returns the shard that a file's name claims, or the zero Shard.
func shardNamed(file string) Shard {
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
	slices.SortStableFunc(names, func(a, b string) int { return shardNamed(b).Count - shardNamed(a).Count })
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
		return atomicfile.Unwritable(folder, err)
	}
	return nil
}

// Split claims a folder for a run in so many shards, without running any.
func (r *Run) Split(folder string, shards int) error {
	if err := within("shards", shards, 1, MaxShards); err != nil {
		return err
	}
	if r.study.File == "-" {
		return errors.New("shards cannot share standard input; give the archive as a file")
	}
	f, err := r.claim(folder, true, func() error { return checkSplit(folder, shards) })
	if err == nil {
		f.Close()
	}
	return err
}

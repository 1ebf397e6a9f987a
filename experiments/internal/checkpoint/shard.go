package checkpoint

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/seq"
)

// MaxShards is the most shards that a study may be split into.
const MaxShards = 10_000

// A Shard has every Count-th replicate of each unit. Index counts from 1.
type Shard struct{ Index, Count int }

// Whole is the one shard of a study that is not split.
var Whole = Shard{1, 1}

// Valid reports whether 1 ≤ Index ≤ Count ≤ [MaxShards].
func (s Shard) Valid() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= MaxShards }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// A Rule says which shard has a unit's first replicate. The next ones go to the following shards in turn, so asking
// for more replicates moves none. Units begin at different shards, to spread what does not divide evenly.
type Rule string

const (
	// ByUnit begins unit i, from 0, at shard i + 1. It is the rule of folders that record none.
	ByUnit Rule = ""
	// ByGroup begins every unit of group g at shard g + 1, so that one shard draws a replicate for the whole group.
	// It is the rule of new folders.
	ByGroup Rule = "by-group"
)

// offset returns how many shards come before the one that has a unit's first replicate.
func (p *Progress) offset(unit int) int {
	if p.rule == ByGroup {
		return p.work.Units[unit].Group % p.shard.Count
	}
	return unit % p.shard.Count
}

// first returns the shard's first replicate of a unit.
func (p *Progress) first(unit int) int {
	return (p.shard.Index-1+p.shard.Count-p.offset(unit))%p.shard.Count + 1
}

// share returns how many of a unit's replicates the shard has.
func (p *Progress) share(unit int) int {
	return (p.work.Replicates - p.first(unit) + p.shard.Count) / p.shard.Count
}

// The places of saved work in a result folder.
const (
	progressFile = "progress.gob.gz"
	shardsFolder = "shards"
	shardName    = "%d-of-%d.gob.gz"
	// splitFile, in the folder of shards, holds their number and their rule.
	splitFile = ".count"
)

// Path returns the file in which a result folder keeps a shard's progress, or for the zero Shard the unsplit study's.
func Path(folder string, s Shard) string {
	if s == (Shard{}) {
		return filepath.Join(folder, progressFile)
	}
	return filepath.Join(folder, shardsFolder, fmt.Sprintf(shardName, s.Index, s.Count))
}

// shardNamed returns the shard that a file's name claims, or the zero Shard.
func shardNamed(path string) (s Shard) {
	_, err := fmt.Sscanf(filepath.Base(path), shardName, &s.Index, &s.Count)
	if err != nil || !s.Valid() || filepath.Base(Path("", s)) != filepath.Base(path) {
		return Shard{}
	}
	return s
}

// shardFiles lists the paths of the files among the shards, those with a shard's name first.
func shardFiles(folder string) (paths []string) {
	entries, _ := os.ReadDir(filepath.Join(folder, shardsFolder)) // no folder is no shards
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), ".") {
			paths = append(paths, filepath.Join(folder, shardsFolder, e.Name()))
		}
	}
	slices.SortStableFunc(paths, func(a, b string) int { return shardNamed(b).Count - shardNamed(a).Count })
	return paths
}

// A split is how a folder's study is divided. Its count is 0 if the study is not.
type split struct {
	count int
	rule  Rule
}

// recordedSplit reads a folder's split file, and reports whether it could.
func recordedSplit(folder string) (s split, ok bool) {
	text, _ := os.ReadFile(filepath.Join(folder, shardsFolder, splitFile)) // what cannot be read records nothing
	_, _ = fmt.Sscan(string(text), &s.count, &s.rule)                      // the rule may be left out
	return s, Shard{1, s.count}.Valid() && (s.rule == ByUnit || s.rule == ByGroup)
}

// splitOf returns a folder's split. Shards that were copied together by hand
// have no record of it, and go by their commonest name and the rule in the file.
func splitOf(folder string) split {
	if recorded, ok := recordedSplit(folder); ok {
		return recorded
	}
	votes, best := map[int]int{}, split{rule: ByGroup}
	for _, path := range shardFiles(folder) {
		count := shardNamed(path).Count
		votes[count]++
		if count > 0 && votes[count] > votes[best.count] {
			best = split{count, savedRule(path)}
		}
	}
	return best
}

// IsSplit reports whether a folder's study has shards.
func IsSplit(folder string) bool { return splitOf(folder).count > 0 }

// CheckSplit refuses another number of shards than a folder has, if it has any.
func CheckSplit(folder string, count int) error {
	if held := splitOf(folder).count; held != 0 && held != count {
		return fmt.Errorf("the study in %q is split into %d shards, not %d; keep to that, or choose another folder",
			folder, held, count)
	}
	return nil
}

// Split records that a folder's study has so many shards, with their rule, unless it is recorded already.
// It refuses what [CheckSplit] does. The caller must keep other calls out.
func Split(folder string, count int) error {
	err := CheckSplit(folder, count)
	if _, recorded := recordedSplit(folder); recorded || err != nil {
		return err
	}
	record := fmt.Sprintln(count, splitOf(folder).rule)
	err = os.MkdirAll(filepath.Join(folder, shardsFolder), 0o777)
	if err == nil {
		err = atomicfile.WriteText(filepath.Join(folder, shardsFolder, splitFile), record)
	}
	if err != nil {
		return atomicfile.Unwritable(folder, err)
	}
	return nil
}

// Paths lists the files in which a result folder has saved work.
func Paths(folder string) (paths []string) {
	if _, err := os.Lstat(Path(folder, Shard{})); err == nil {
		paths = append(paths, Path(folder, Shard{}))
	}
	// A shard's file under any other name would still be counted.
	isSaved := func(path string) bool { return strings.HasSuffix(path, ".gob.gz") }
	return append(paths, seq.Filter(shardFiles(folder), isSaved)...)
}

// Unsplit forgets how many shards a folder has, once their files are gone. The caller must hold the whole folder.
func Unsplit(folder string) {
	shards := filepath.Join(folder, shardsFolder)
	locks, _ := fs.Glob(os.DirFS(shards), ".*.lock") // the pattern is valid
	// If anything stays, the folder only keeps its number of shards.
	for _, name := range append(locks, splitFile, ".") {
		_ = os.Remove(filepath.Join(shards, name))
	}
}

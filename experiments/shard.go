package experiments

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
)

// MaxShards is the most shards that a study may be split into.
const MaxShards = checkpoint.MaxShards

// A Shard is one of Count equal shares of a study. Index runs from 1 to Count, and Count up to [MaxShards].
// The zero Shard is the whole study, unsplit.
//
// The shards take each cell's replicates in turn, so all cost about the same, and
// asking for more replicates moves none from one shard to another.
type Shard struct{ Index, Count int }

// ParseShard reads text such as "3/10", which is the third of ten shards.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, indexErr := grammar.Count(index)
	n, countErr := grammar.Count(count)
	if s := (Shard{i, n}); indexErr == nil && countErr == nil && checkpoint.Shard(s).Valid() {
		return s, nil
	}
	return Shard{}, fmt.Errorf("%q is no shard; write I/N like 3/10, with I from 1 to N and N up to %d",
		text, MaxShards)
}

// String returns the text that [ParseShard] reads.
func (s Shard) String() string { return checkpoint.Shard(s).String() }

// Split makes a result folder ready for so many shards, from 1 to [MaxShards], without running any.
// It refuses what [Run.Open] refuses, which does the same for the first shard that it opens.
func (r *Run) Split(folder string, shards int) error {
	return r.SplitContext(context.Background(), folder, shards, func() error { return nil })
}

// SplitContext is [Run.Split] for handing the shards to a scheduler. It calls submit once the folder holds the study,
// and fixes the number of shards only if that returns nil. The context ends any wait for the folder.
func (r *Run) SplitContext(ctx context.Context, folder string, shards int, submit func() error) error {
	if err := setting.Within("shards", shards, 1, MaxShards); err != nil {
		return err
	}
	if r.study.File == "-" || r.study.Read.ObsFile == "-" {
		return errors.New("shards cannot share standard input; give the archive as a file")
	}
	// The folder is not held meanwhile, as submit may take long, and the shards or their merge may start at once.
	withFolder := func(step func(folder string, shards int) error) error {
		terms := results.Terms{Shared: true, Brief: true}
		_, err := r.claim(ctx, folder, terms, new([]string), func() error { return step(folder, shards) })
		return err
	}
	err := withFolder(checkpoint.CheckSplit)
	if err == nil {
		err = submit()
	}
	if err == nil {
		err = withFolder(checkpoint.Split)
	}
	return err
}

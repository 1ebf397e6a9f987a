package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
)

// MaxShards is the most shards that a study may be split into.
const MaxShards = 10_000

// A Shard is one of Count equal parts of a study, counted from 1. The zero Shard is the whole study, unsplit.
//
// The shards take each cell's replicates in turn, so all cost about the same, and
// asking for more replicates moves none from one shard to another.
type Shard struct{ Index, Count int }

// ParseShard reads text such as "3/10".
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, indexErr := grammar.Count(index)
	n, countErr := grammar.Count(count)
	if s := (Shard{i, n}); indexErr == nil && countErr == nil && s.sound() {
		return s, nil
	}
	return Shard{}, fmt.Errorf("%q is no shard; write I/N like 3/10, with I from 1 to N and N up to %d", text, MaxShards)
}

func (s Shard) sound() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= MaxShards }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

var whole = Shard{1, 1}

// first returns the shard's first replicate of a scenario. Scenarios start at different shards, to spread what does not divide evenly.
func (s Shard) first(scenario int) int { return (s.Index-1+s.Count-scenario%s.Count)%s.Count + 1 }

// size returns how many of a scenario's replicates the shard has.
func (s Shard) size(scenario, replicates int) int {
	return (replicates - s.first(scenario) + s.Count) / s.Count
}

// A span is the numbers from From up to To.
type span struct{ From, To int }

// spans are ascending, and do not touch.
type spans []span

func (s spans) size() (n int) {
	for _, part := range s {
		n += part.To - part.From
	}
	return n
}

func (s spans) sound() bool {
	last := -1
	for _, part := range s {
		if part.From <= last || part.To <= part.From || part.To > maxReplicates {
			return false
		}
		last = part.To
	}
	return true
}

func (s spans) end() int {
	if len(s) == 0 {
		return 0
	}
	return s[len(s)-1].To
}

// with adds a span that overlaps none.
func (s spans) with(more span) spans {
	i, _ := slices.BinarySearchFunc(s, more, func(a, b span) int { return a.From - b.From })
	s = slices.Insert(s, i, more)
	for j := min(i+1, len(s)-1); j >= max(i, 1); j-- {
		if s[j-1].To == s[j].From {
			s[j-1].To = s[j].To
			s = slices.Delete(s, j, j+1)
		}
	}
	return s
}

// missing returns the numbers below n that are not in s.
func (s spans) missing(n int) (gaps spans) {
	from := 0
	for _, part := range append(slices.Clip(s), span{n, n}) {
		if to := min(part.From, n); from < to {
			gaps = append(gaps, span{from, to})
		}
		from = part.To
	}
	return gaps
}

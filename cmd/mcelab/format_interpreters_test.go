//go:build interpreters && unix

package main

import (
	"os"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// The stored probes must still pass for the script's, and a new shard must fit the stored one.
func TestInterpretersFinishTheFrozenShardsOfAnOwnWorld(t *testing.T) {
	p := copyOf(t, additions)
	check.Must(0, os.Remove(p.path("own-shards/shards/2-of-2.gob.gz")))
	p.must("run own-shards/study.toml --external toy.R --shard 2/2 --out own-shards")
	p.sameAsStored(p.must("merge own-shards"+asJSON).out, "own")
}

package main

import (
	"context"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/internal/slurm"
	"github.com/mcelab/mcelab/results"
)

var statusCommand = command{
	name: "status", operand: "DIR", summary: "say what is done and what is missing in a result folder",
	about: "Says how much of a folder's study is saved, which shards are done, unfinished, missing or damaged, and " +
		"what to do next.",
	example: "mcelab status results",
	define: func(*pflag.FlagSet) action {
		return func(ctx context.Context, c console, args []string) error {
			run, err := experiments.Reopen(ctx, args[0])
			if err != nil {
				return wrongCall{err}
			}
			status, err := run.Status(ctx, args[0])
			if err != nil {
				return wrongCall{err}
			}
			return c.print(describeStatus(args[0], run.ExternalFlags(), status, queuedShards(ctx, c, args[0], status)))
		}
	},
}

// queuedShards asks Slurm about a folder that was submitted and is not finished.
func queuedShards(ctx context.Context, c console, folder string, status experiments.Status) []int {
	folder, err := filepath.Abs(folder)
	if _, absent := os.Stat(filepath.Join(folder, "slurm")); err != nil || absent != nil || status.Finished ||
		slurm.Check() != nil {
		return nil
	}
	queued, err := queuedJobs(ctx, folder)
	if err != nil {
		c.tell("note: the queue is unknown: " + err.Error())
	}
	return slices.Sorted(maps.Keys(queued.Tasks))
}

var undoneStates = []experiments.State{experiments.Unfinished, experiments.Missing, experiments.Damaged}

func describeStatus(folder, externalFlags string, s experiments.Status, queued []int) string {
	var p page
	p.line("%.0f%% of the work is saved.", math.Floor(100*s.Done+1e-9))
	if s.Finished && len(s.In(experiments.Done)) < len(s.Shards) {
		s.Shards = nil // it was finished without them
	}
	done := len(s.In(experiments.Done))
	if len(s.Shards) > 0 {
		p.line("%d of %d shards are done.", done, len(s.Shards))
	}
	for _, state := range slices.Concat([]experiments.State{experiments.Done}, undoneStates) {
		if shards := s.In(state); len(shards) > 0 {
			p.line("  %-11s %s", state, slurm.List(shards))
		}
	}
	if len(queued) > 0 {
		p.line("  %-11s %s", "in Slurm", slurm.List(queued))
	}
	for _, stray := range s.Strays {
		p.line("%s", printable(stray))
	}
	dir, study := shell.Quote(folder), shell.Quote(filepath.Join(folder, results.StudyFile))
	if externalFlags != "" {
		study += " " + printable(externalFlags)
	}
	switch {
	case s.Finished:
		p.line("The study is finished. See its tables with: mcelab show %s", dir)
	case len(queued) > 0:
		p.line("Wait for Slurm.")
	case len(s.Shards) == 0:
		p.line("Unless it is still running, go on with: mcelab run %s --out %s", study, dir)
	case done == len(s.Shards):
		p.line("Write the tables with: mcelab merge %s", dir)
	default:
		p.line("Run the others with run --shard, or with: mcelab submit %s --out %s", study, dir)
	}
	if externalFlags != "" && !s.Finished {
		p.line("Add --python or --rscript if the run had it.")
	}
	return p.String()
}

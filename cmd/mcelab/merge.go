package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/internal/slurm"
	"github.com/mcelab/mcelab/results"
)

var mergeCommand = command{
	name: "merge", operand: "DIR", summary: "add up the shards of a result folder",
	about: "Adds up the shards that run --shard or submit left in a folder, and writes the tables that one " +
		"process would have. It names every shard that is missing, unfinished, damaged, repeated or foreign, " +
		"and counts none twice. Work that a correction has outdated is done again.",
	example: "mcelab merge results",
	define: func(flags *pflag.FlagSet) action {
		form := new(output)
		form.define(flags)
		return func(ctx context.Context, c console, args []string) error {
			run, err := experiments.Reopen(ctx, args[0])
			if err != nil {
				return wrongCall{err}
			}
			job, err := run.OpenContext(ctx, args[0], experiments.Shard{})
			if err != nil {
				return badPlace(err)
			}
			defer job.Close()
			c.note(job.Notes)
			set, status, err := job.Merge(ctx)
			switch c.note(status.Strays); {
			case set != nil:
				return form.deliver(c, run, args[0], set, err)
			case err != nil:
				return wrongCall{err}
			case len(status.Shards) == 0:
				return wrong("%q has no shards to merge; make them with run --shard or submit, or go on with: %s",
					args[0], resumeCommand(args[0]))
			}
			return lackingShards(args[0], run.ExternalFlags(), status)
		}
	},
}

func resumeCommand(folder string) string {
	return shell.Quote("mcelab", "run", filepath.Join(folder, results.StudyFile), "--out", folder)
}

// lackingShards names the shards that are not done, and says how to run them.
func lackingShards(folder, externalFlags string, status experiments.Status) error {
	var lacking []string
	for _, state := range undoneStates {
		if shards := status.In(state); len(shards) > 0 {
			lacking = append(lacking, fmt.Sprintf("%s: %s", state, slurm.List(shards)))
		}
	}
	mend := "run or submit them again, then merge"
	if externalFlags != "" {
		first := experiments.Shard{Index: status.In(undoneStates...)[0], Count: len(status.Shards)}
		mend += fmt.Sprintf(". Merge runs no script, so each needs a command like: %s --shard %v %s",
			resumeCommand(folder), first, externalFlags)
	}
	return fmt.Errorf("of the %d shards, these are %s; %s",
		len(status.Shards), strings.Join(lacking, ", and these "), mend)
}

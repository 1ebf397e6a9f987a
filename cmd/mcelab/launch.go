package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
)

// A studyCommand is a command whose flags are the settings of a study. Its file registers it.
type studyCommand struct {
	command
	// place orders the commands in the help.
	place int
	// operandFlag is the flag that the operand stands for.
	operandFlag string
	// describe writes the results as text. The warnings follow, unless it has them among its findings.
	describe    func(*page, experiments.Study, *results.Set)
	warnsItself bool
	// A command that saves no work has its own way to start, and may have its own flags for the output.
	start        func(*launch, context.Context, console) error
	defineOutput func(*launch, *pflag.FlagSet)
}

var studyCommands = map[experiments.Command]studyCommand{}

func register(name experiments.Command, c studyCommand) {
	c.name, c.define = string(name), studyAction(name)
	studyCommands[name] = c
}

// A launch is a study with where its results go.
type launch struct {
	command   experiments.Command
	study     experiments.Study
	out, file string
	output
	dryRun, fresh bool
	shard         experiments.Shard
	// late has the flags that are read after the others.
	late []func() error
}

// define adds the flags of the launch's command.
func (l *launch) define(flags *pflag.FlagSet) {
	for _, s := range experiments.Settings(l.command) {
		set := func(text string) error { return s.Set(&l.study, text) }
		if s.Late {
			set = func(text string) error {
				l.late = append(l.late, func() error {
					if err := s.Set(&l.study, text); err != nil {
						return wrong("--%s: %w", s.Key, err)
					}
					return nil
				})
				return nil
			}
		}
		if s.Switch {
			defineSwitch(flags, s.Key, s.Help, set)
		} else {
			define(flags, s.Key, s.Help, s.Default(l.command), set)
		}
		markList(flags.Lookup(s.Key), s)
		flags.Lookup(s.Key).Hidden = s.Key == "file" || s.Key == "paper" // it is the operand
	}
	if own := studyCommands[l.command].defineOutput; own != nil {
		own(l, flags)
		return
	}
	definePath(flags, &l.out, "out", "the result folder", "mcelab-out/"+string(l.command)+"-HASH")
	l.output.define(flags)
	defineBool(flags, &l.dryRun, "dry-run", "say what would be done and how long it takes, and stop")
	if studyCommands[l.command].start == nil {
		defineBool(flags, &l.fresh, "fresh", "discard the folder's saved work on this study, and start again")
	}
}

// studyAction defines a command whose flags are a study.
func studyAction(name experiments.Command) func(*pflag.FlagSet) action {
	return func(flags *pflag.FlagSet) action {
		l := &launch{command: name}
		l.define(flags)
		return func(ctx context.Context, c console, args []string) error {
			// Several operands stand in a study as one list.
			i := slices.IndexFunc(args, func(s string) bool { return strings.Contains(s, ",") })
			if i >= 0 && len(args) > 1 {
				return wrong("%q has a comma in its name, and cannot be in a list; give a pattern in quotes", args[i])
			}
			if len(args) > 0 {
				if err := flags.Set(studyCommands[name].operandFlag, strings.Join(args, ",")); err != nil {
					return wrongCall{errors.Unwrap(err)}
				}
			}
			for _, read := range l.late {
				if err := read(); err != nil {
					return err
				}
			}
			return l.start(ctx, c)
		}
	}
}

func (l *launch) folder(run *experiments.Run) string {
	return cmp.Or(l.out, filepath.Join("mcelab-out", run.Name()))
}

// prepare returns a run that may do its work. It must be closed.
func (l *launch) prepare(ctx context.Context, c console) (*experiments.Run, error) {
	l.study.Scripts.Printed = c.tell
	run, err := experiments.Prepare(ctx, l.command, l.study)
	if err == nil {
		err = run.CheckAllowed()
	}
	if err != nil {
		return nil, wrongCall{err}
	}
	return run, nil
}

func (l *launch) start(ctx context.Context, c console) error {
	if own := studyCommands[l.command].start; own != nil && l.shard.Count == 0 {
		return own(l, ctx, c)
	}
	bar := c.progress()
	l.study.Progress = bar.set
	if bar.terminal != nil {
		l.study.Preview = func(row results.Plan) { bar.tell(quickAnswer(row)) }
	}
	run, err := l.prepare(ctx, c)
	if err != nil {
		return err
	}
	defer run.Close()
	switch err := cmp.Or(run.CheckSaves(), run.CheckMemory()); {
	case err != nil:
		return wrongCall{err}
	case l.fresh && l.shard.Count > 0:
		return wrong("--fresh would have each shard discard the work of the others; " +
			"give it to mcelab submit or to a run without --shard, or remove the folder")
	case l.dryRun:
		return describeWorkload(ctx, c, run, l.shard.Count)
	case l.fresh:
		if err := run.Discard(ctx, l.folder(run)); err != nil {
			return badFolder(err)
		}
	}
	job, err := run.OpenContext(ctx, l.folder(run), l.shard)
	if err != nil {
		return badFolder(err)
	}
	defer job.Close()
	c.note(job.Notes)
	set, err := job.Do(ctx)
	bar.clear()
	if set != nil {
		return l.deliver(c, run, job.Folder.Path, set, err)
	}
	if err == nil {
		c.tell(fmt.Sprintf("shard %v is done; when all are, run mcelab merge %s", l.shard,
			shell.Quote(job.Folder.Path)))
	}
	return err
}

// badFolder names the flag by which to choose another.
func badFolder(err error) error {
	if text := err.Error(); strings.HasSuffix(text, "choose another") ||
		strings.HasSuffix(text, "choose another folder") {
		err = fmt.Errorf("%w with --out", err)
	}
	return badPlace(err)
}

// badPlace blames the call for a place that cannot be written to, unless it is only full or stayed busy.
func badPlace(err error) error {
	if atomicfile.Full(err) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return wrongCall{err}
}

func (c console) note(notes []string) {
	for _, note := range notes {
		// This prefix is how the library's lines of notes mark a warning.
		if text, warns := strings.CutPrefix(note, "warning: "); !warns || !c.send(warningEvent, text) {
			c.tell("note: " + note)
		}
	}
}

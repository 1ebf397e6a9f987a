package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
)

var runCommand = command{
	name: "run", operand: "STUDY.toml", summary: "run a study file, or one shard of it",
	about: "Runs a study file: TOML whose keys are the flags of " + anyStudyCommand() + ", " +
		"and whose key command says which. Any of those flags, given here, takes the " +
		"place of its key. The study.toml of a result folder repeats that run. A script runs only if --external " +
		"names it here.",
	example: "mcelab run results/study.toml --out results --replicates 2e4",
	define: func(flags *pflag.FlagSet) action {
		var shard experiments.Shard
		define(flags, "shard", "I/N: do only part I of N, for mcelab merge to add up", "",
			func(text string) (err error) {
				shard, err = experiments.ParseShard(text)
				return err
			})
		read := defineOverrides(flags, "out", "format", "dry-run", "fresh", "workers", "external")
		return func(ctx context.Context, c console, args []string) error {
			l, err := read(args[0])
			if err != nil {
				return wrongCall{err}
			}
			l.shard = shard
			if filepath.Base(args[0]) == results.StudyFile && l.out == "" && isResultFolder(filepath.Dir(args[0])) {
				c.tell("note: to go on in the study's own folder, add " + shell.Quote("--out", filepath.Dir(args[0])))
			}
			return l.start(ctx, c)
		}
	},
}

// anyStudyCommand lists the commands that a study file may name, like "audit, calibrate or check".
func anyStudyCommand() string {
	names := seq.Map(experiments.Commands(), func(c experiments.Command) string { return string(c) })
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// isResultFolder tells a folder that mcelab wrote from one in which a user keeps a study of the same name.
func isResultFolder(path string) bool {
	study := filepath.Join(path, results.StudyFile)
	if info, err := os.Stat(study); err != nil || !info.Mode().IsRegular() || info.Size() > studytext.MaxSize {
		return false
	}
	text, _ := os.ReadFile(study) // what cannot be read has no version
	return studytext.Count(string(text), studytext.FormatKey) > 0
}

// flagsOf returns the flags of a study command, which write into a launch.
func flagsOf(name experiments.Command) (*pflag.FlagSet, *launch) {
	flags, l := pflag.NewFlagSet("", pflag.ContinueOnError), &launch{command: name}
	l.define(flags)
	return flags, l
}

// defineOverrides adds every flag of every study command, hidden from help unless it is to be shown.
// It returns the function that reads a study file and puts those flags in the place of its keys.
func defineOverrides(flags *pflag.FlagSet, shown ...string) func(path string) (*launch, error) {
	var given []experiments.Entry
	for _, name := range experiments.Commands() {
		theirs, _ := flagsOf(name)
		theirs.VisitAll(func(f *pflag.Flag) {
			if flags.Lookup(f.Name) == nil {
				define(flags, f.Name, f.Usage, "", func(text string) error {
					given = append(given, experiments.Entry{Key: f.Name, Text: text})
					return nil
				})
				own := flags.Lookup(f.Name)
				own.NoOptDefVal, own.Hidden = f.NoOptDefVal, !slices.Contains(shown, f.Name)
			}
		})
	}
	return func(path string) (*launch, error) {
		if study := filepath.Join(path, results.StudyFile); isResultFolder(path) {
			return nil, fmt.Errorf("%q is a result folder; to go on with its study, give %s", path,
				shell.Quote(study, "--out", path))
		}
		file, err := experiments.ReadFile(path)
		if err != nil {
			return nil, err
		}
		theirs, l := flagsOf(file.Command)
		if l.study, err = file.Study(given...); err != nil {
			return nil, err
		}
		// What is left says where the results go. Those given come last, and win.
		for _, e := range append(file.Entries, given...) {
			if slices.ContainsFunc(experiments.Settings(file.Command), func(s experiments.Setting) bool { return s.Key == e.Key }) {
				continue
			}
			err := fmt.Errorf("it does not apply to %s; leave it out", file.Command)
			if f := theirs.Lookup(e.Key); f != nil {
				err = f.Value.Set(e.Text)
			}
			if e.Key == "fresh" && e.Line > 0 {
				err = errors.New("a study file cannot discard work; remove the line, and give --fresh on " +
					"the command line")
			}
			if err != nil && e.Line > 0 {
				return nil, file.At(e, fmt.Errorf("%s: %w", e.Key, err))
			} else if err != nil {
				return nil, fmt.Errorf("--%s: %w", e.Key, err)
			}
		}
		return l, nil
	}
}

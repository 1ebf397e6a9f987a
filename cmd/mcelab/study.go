package main

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
)

func defineStudy(flags *pflag.FlagSet, c experiments.Command) *experiments.Study {
	study := new(experiments.Study)
	for _, setting := range experiments.Settings(c) {
		define(flags, setting.Key, setting.Help, setting.Default(c), func(text string) error { return setting.Set(study, text) })
	}
	return study
}

// studyAction defines a command that runs a study, stores its tables, and prints them.
func studyAction(name experiments.Command, describe func(*page, experiments.Study, *results.Set)) func(*pflag.FlagSet) action {
	return func(flags *pflag.FlagSet) action {
		study := defineStudy(flags, name)
		out := definePath(flags, "out", "the result folder", "mcelab-out/"+string(name)+"-HASH")
		form := defineFormat(flags)
		return func(ctx context.Context, c console, _ []string) error {
			bar := c.progress()
			study.Progress = bar.set
			run, err := experiments.Prepare(name, *study)
			if err != nil {
				return wrongCall{err}
			}
			folder, err := results.Claim(cmp.Or(*out, filepath.Join("mcelab-out", run.Name())), run.Provenance())
			if err != nil {
				return wrong("%w with --out", err)
			}
			set, err := run.Do(ctx)
			if bar.clear(); err != nil {
				return err
			}
			for _, note := range set.Notes {
				c.tell("note: " + note)
			}
			// What was found is printed even if it cannot be stored.
			stored := folder.Write(set)
			if *form != textFormat {
				if stored == nil {
					c.tell(whereStored(folder, set))
				}
				return cmp.Or(stored, c.printTables(*form, set.Tables()))
			}
			var p page
			if describe(&p, run.Study(), set); stored == nil {
				p.line("\n%s", whereStored(folder, set))
			}
			return cmp.Or(stored, c.print(p.String()))
		}
	}
}

func whereStored(folder *results.Folder, set *results.Set) string {
	var names []string
	for _, t := range set.Tables() {
		names = append(names, t.Name)
	}
	return "Parquet tables (" + strings.Join(names, ", ") + ") are in " + folder.Path
}

// A progress is a bar with the time remaining. It shows only on a terminal.
type progress struct {
	terminal *os.File
	bar      *progressbar.ProgressBar
}

const progressSteps = 100_000

func (c console) progress() *progress {
	if file, ok := c.err.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return &progress{terminal: file}
	}
	return &progress{}
}

// A bar that cannot be drawn must not stop the run, so its errors are dropped.
func (p *progress) set(done float64) {
	if p.terminal == nil {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(progressSteps,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetPredictTime(true),
			progressbar.OptionSetDescription("elapsed:remaining"), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(30),
			progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set(min(int(done*progressSteps), progressSteps-1))
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

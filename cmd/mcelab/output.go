package main

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report"
)

// An output says how a run's results are given.
type output struct {
	format   format
	noReport bool
	figures  []report.Format
}

func (o *output) define(flags *pflag.FlagSet) {
	o.format.define(flags)
	defineBool(flags, &o.noReport, "no-report", "do not draw report.html")
	o.defineFigures(flags)
}

func (o *output) defineFigures(flags *pflag.FlagSet) {
	define(flags, "figures", "also write each figure as a file: svg, pdf, png, or several with commas between", "",
		func(text string) (err error) {
			o.figures, err = grammar.Axis(text, report.ParseFormat)
			return err
		})
}

// words returns the flags that ask another process for the same output.
func (o *output) words() (words []string) {
	if o.format != textFormat {
		words = append(words, "--format", formatNames[o.format])
	}
	if o.noReport {
		words = append(words, "--no-report")
	}
	if len(o.figures) > 0 {
		figures := seq.Map(o.figures, func(f report.Format) string { return string(f) })
		words = append(words, "--figures", strings.Join(figures, ","))
	}
	return words
}

// draw writes the report and the figures, and returns lines that say where they are.
func (o *output) draw(folder string, set *results.Set, p results.Provenance) (where string, err error) {
	if !o.noReport {
		if err := report.Write(folder, set, p); err != nil {
			return "", err
		}
		where = "The report is " + filepath.Join(folder, "report.html") + "\n"
	}
	if len(o.figures) > 0 {
		files, err := report.WriteFigures(folder, set, o.figures...)
		if err != nil {
			return where, err
		}
		where += "The figures are in " + filepath.Join(folder, "figures") + ": " +
			counted(len(files), "file") + "\n"
	}
	return where, nil
}

// deliver draws and prints what was found. It prints even if storing failed.
func (o *output) deliver(c console, run *experiments.Run, folder string, set *results.Set, failed error) error {
	c.note(set.Notes)
	where := ""
	if failed == nil {
		where, failed = o.draw(folder, set, run.Provenance())
		where = whereTablesAre(folder, set) + where
		c.sendTables(folder, set)
	}
	if o.format != textFormat {
		for line := range strings.Lines(where) {
			c.tell(strings.TrimSuffix(line, "\n"))
		}
		return cmp.Or(failed, c.printTables(o.format, set.Tables()))
	}
	return cmp.Or(failed, c.print(findingsText(run.Command(), run.Study(), set)+"\n"+where))
}

func whereTablesAre(folder string, set *results.Set) string {
	names := seq.Map(set.Tables(), func(t results.Table) string { return t.Name })
	return "Parquet tables (" + strings.Join(names, ", ") + ") are in " + folder + "\n"
}

func findingsText(name experiments.Command, study experiments.Study, set *results.Set) string {
	var p page
	command := studyCommands[name]
	command.describe(&p, study, set)
	if !command.warnsItself {
		listWarnings(&p, set.Remarks)
	}
	return p.String()
}

// listWarnings repeats the warnings of standard error, so that they stay with the text if it is saved.
func listWarnings(p *page, notes []results.Note) {
	for _, n := range notes {
		if n.Level == results.LevelWarning {
			p.line("")
			p.wrap("", n.Sentence())
		}
	}
}

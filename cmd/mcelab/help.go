package main

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
)

func overview() string {
	var p page
	p.line("mcelab is a Monte Carlo lab for ensemble forecast verification.")
	p.line("\nUsage: mcelab COMMAND [flags]\n")
	for _, cmd := range commands() {
		p.line("  %-10s %s", cmd.name, cmd.summary)
	}
	p.line("\nExample:\n  mcelab simulate")
	p.line("\nmcelab COMMAND --help has each command's flags.")
	return p.String()
}

func (cmd command) help(flags *pflag.FlagSet) string {
	var p page
	usage := strings.TrimSpace("mcelab " + cmd.name + " " + cmd.operand)
	if flags.HasFlags() {
		usage += " [flags]"
	}
	p.line("Usage: %s\n", usage)
	p.wrap("", cmd.about)
	p.line("\nExample:\n  %s", cmd.example)
	writeFlags(&p, flags)
	return p.String()
}

func flagHelp(f *pflag.Flag) string {
	text := f.Usage
	if f.DefValue != "" {
		text += " (default " + f.DefValue + ")"
	}
	if kind, ok := kindOfFlag(f.Name); ok {
		usages := seq.Map(kind.docs(), func(doc grammar.Doc) string { return doc.Usage })
		text += ". Names: " + strings.Join(usages, ", ")
	}
	return text
}

// A topic is a heading of the help, with the names of the flags under it.
type topic struct{ heading, flags string }

// topics come in the order of a study: what is drawn or read, how it is judged, and where the results go.
// A flag that no topic names is the command's own, and comes first.
var topics = []topic{
	{"Flags", ""},
	{"The simulated archives", "world family flaw members cases param replicate"},
	{"Reading a file", "obs obs-file where ensemble member time site sheet na earlier by missing lead"},
	{"Treating observations and members alike", "resolution censor obs-error"},
	{"Several sites", "pool prerank"},
	{"A second system", "baseline baseline-flaw baseline-members baseline-correlation"},
	{"Strata and ranks", "strata groups cut ties bins"},
	{"Tests", "tests alpha swaps"},
	{"Scores", "scores threshold categories"},
	{"Your own code", "external rscript python timeout unseeded"},
	{"Running", "replicates engine seed workers shard dry-run fresh"},
	{"Output", "out format keep-replicates no-report figures"},
}

// shortHelp is the most flags that the help lists without topics.
const shortHelp = 12

func shownFlags(flags *pflag.FlagSet) (shown []*pflag.Flag) {
	flags.VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			shown = append(shown, f)
		}
	})
	return shown
}

// writeFlags lists a command's flags, by topic if they are many.
func writeFlags(p *page, flags *pflag.FlagSet) {
	shown := shownFlags(flags)
	byTopic := make([][]*pflag.Flag, len(topics))
	for _, f := range shown {
		at := slices.IndexFunc(topics, func(t topic) bool { return slices.Contains(strings.Fields(t.flags), f.Name) })
		if at < 0 || len(shown) <= shortHelp {
			at = 0
		}
		byTopic[at] = append(byTopic[at], f)
	}
	for i, t := range topics {
		if len(byTopic[i]) > 0 {
			p.line("\n%s:", t.heading)
		}
		for _, f := range byTopic[i] {
			writeFlag(p, f)
		}
	}
	for _, kind := range []listKind{withRanges, withoutRanges} {
		if slices.ContainsFunc(shown, func(f *pflag.Flag) bool { return listKindOf(f) == kind }) {
			p.line("")
			p.wrap("", listLegends[kind])
		}
	}
}

func writeFlag(p *page, f *pflag.Flag) {
	const column = 20
	name := strings.TrimRight("  --"+f.Name+" "+string(listKindOf(f)), " ")
	if width(name) >= column {
		p.line("%s", name)
		name = ""
	}
	p.wrap(pad(name, column), flagHelp(f))
}

// A listKind is the word by which the help shows that a flag takes several values. It is empty for any other flag.
type listKind string

const (
	withRanges    listKind = "LIST"
	withoutRanges listKind = "A,B"
)

var listLegends = map[listKind]string{
	withRanges: "A LIST has commas between its values, like 11,51, and may have ranges from..to/step, " +
		"like bias:0..0.3/0.1. Every combination of the lists' values is studied. " +
		"mcelab list explains every name.",
	withoutRanges: "A,B marks a flag that takes several values with commas between them.",
}

const listAnnotation = "list"

// markList records in a setting's flag whether it takes several values.
func markList(f *pflag.Flag, s experiments.Setting) {
	switch {
	case s.Ranges:
		f.Annotations = map[string][]string{listAnnotation: {string(withRanges)}}
	case s.List:
		f.Annotations = map[string][]string{listAnnotation: {string(withoutRanges)}}
	}
}

func listKindOf(f *pflag.Flag) listKind {
	return listKind(strings.Join(f.Annotations[listAnnotation], ""))
}

package main

import (
	"cmp"
	"context"
	"embed"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/tests/scores"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
)

//go:embed completion
var completionScripts embed.FS

var shells = []string{"bash", "zsh", "fish"}

// completeWord is what the scripts call the program with, followed by the line up to the cursor.
const completeWord = "__complete"

var completionCommand = command{
	name: "completion", operand: "SHELL", summary: "print the script that completes commands in bash, zsh or fish",
	about: "Prints a script that completes commands, flags and the catalogue's names. In ~/.bashrc or " +
		"~/.zshrc, write " +
		`eval "$(mcelab completion bash)" with your shell's name. In fish's config.fish, write mcelab completion fish | source.`,
	example: "mcelab completion bash",
	define: func(*pflag.FlagSet) action {
		return func(_ context.Context, c console, args []string) error {
			i, err := grammar.Choice("shell", args[0], shells...)
			if err != nil {
				return wrongCall{err}
			}
			script, err := completionScripts.ReadFile("completion/mcelab." + shells[i])
			if err != nil {
				return err
			}
			return c.print(string(script))
		}
	},
}

// An offer is a word that may come next.
type offer struct{ word, help string }

func offersOf(words ...string) []offer {
	return seq.Map(words, func(word string) offer { return offer{word: word} })
}

// choices has the values of the flags that take a few fixed words.
var choices = map[string][]string{
	"format": formatNames, "figures": {"svg", "pdf", "png"}, "cut": {"mean", "equal", "population"},
	"ties": {"random", "share", "skip"}, "engine": {"auto", "members", "direct"}, "solve": {"cases", "flaw"},
	"missing": {"drop", "available", "fail"},
}

// nested has the flag whose names may stand for each argument in a catalogue's usage, as in swap:TEST.
var nested = map[string]string{"FAMILY": "family", "C": "strata", "TEST": "statistics"}

// complete returns a line for each way to finish the last word. With none, the shell offers files.
func complete(line string) string {
	words := strings.Fields(line)
	if strings.HasSuffix(line, " ") {
		words = append(words, "")
	}
	if len(words) < 2 {
		return ""
	}
	last := words[len(words)-1]
	kept, offers := offersAfter(words[1:len(words)-1], last)
	var out strings.Builder
	for _, o := range offers {
		if strings.HasPrefix(kept+o.word, last) {
			out.WriteString(kept + o.word + "\t" + o.help + "\n")
		}
	}
	return out.String()
}

// offersAfter returns the start of the last word that stays as it is, and what may follow that.
func offersAfter(before []string, last string) (kept string, offers []offer) {
	all := commands()
	if len(before) == 0 || slices.Equal(before, []string{"help"}) {
		offers = seq.Map(all, func(cmd command) offer { return offer{cmd.name, cmd.summary} })
		return "", append(offers, offer{"help", "explain a command"})
	}
	i := slices.IndexFunc(all, func(cmd command) bool { return cmd.name == before[0] })
	if i < 0 || slices.Contains(before, "--") {
		return "", nil
	}
	flags, _ := all[i].flags()
	if name, isFlag := strings.CutPrefix(before[len(before)-1], "--"); isFlag && flags.Lookup(name) != nil &&
		flags.Lookup(name).NoOptDefVal == "" {
		return values(name, last)
	}
	if name, value, given := strings.Cut(last, "="); given && strings.HasPrefix(name, "--") {
		kept, offers = values(name[2:], value)
		return name + "=" + kept, offers
	}
	if strings.HasPrefix(last, "-") || all[i].operand == "" {
		offers = seq.Map(shownFlags(flags), func(f *pflag.Flag) offer { return offer{"--" + f.Name, f.Usage} })
		return "", append(offers, offer{"--help", "explain the command"})
	}
	switch cmp.Or(studyCommands[experiments.Command(all[i].name)].operandFlag, all[i].name) {
	case "tests":
		return values("tests", last)
	case "paper":
		return last[:strings.LastIndex(last, ",")+1], offersOf(append(paperNames(papers.All()), "all")...)
	case completionCommand.name:
		return "", offersOf(shells...)
	case listCommand.name:
		return "", offersOf(kindNames...)
	}
	return "", nil
}

// values is offersAfter for the value of a flag. A name that needs an argument ends in its colon.
func values(flag, text string) (kept string, offers []offer) {
	kept = text[:strings.LastIndexAny(text, ",+")+1]
	k, named := kindOfFlag(strings.TrimPrefix(flag, "baseline-"))
	if flag == "tests" && strings.HasPrefix(text[len(kept):], "dm:") {
		return kept + "dm:", offersOf(scores.CasewiseNames()...)
	}
	if !named {
		return kept, offersOf(choices[flag]...)
	}
	for _, doc := range k.docs() {
		if doc.Usage == "TEST" { // the statistic of any test but a swap
			_, ofTests := values("tests", "")
			offers = append(offers, slices.DeleteFunc(ofTests, func(o offer) bool { return o.word == "swap:" })...)
			continue
		}
		if doc.Usage == "SCORE"+scores.Difference {
			// They are offered only once the ending is begun, or they would double the list.
			if score, _, begun := strings.Cut(text[len(kept):], "_d"); begun && slices.Contains(scores.Names(), score) {
				offers = append(offers, offer{score + scores.Difference, doc.Help})
			}
			continue
		}
		name := doc.Name() + ":"
		inner, nests := nested[strings.TrimPrefix(doc.Usage, name)]
		if rest, within := strings.CutPrefix(text[len(kept):], name); nests && within {
			more, offers := values(inner, rest)
			return kept + name + more, offers
		}
		if !strings.HasPrefix(doc.Usage, name) {
			name = doc.Name()
		}
		offers = append(offers, offer{name, doc.Help})
	}
	return kept, offers
}

package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/studytext"
	"github.com/mcelab/mcelab/results"
)

// A File is a study file: TOML whose keys are a command's flags, and whose key
// "command" names that command. Without one, it is calibrate.
type File struct {
	Path    string
	Command Command
	Entries []Entry

	named named
}

// An Entry is a key with its value as a flag would take it: the items of a list have commas between.
type Entry struct {
	Key, Text string
	Line      int
}

const (
	// A result folder's study has the hashes of the data and scripts that it read.
	dataKey, scriptKey = "data-sha256", "script-sha256"
	// It also has what was learnt by running the scripts: see scripts.Facts.
	factsKey = "script-facts"
)

// ReadFile reads a study file, in UTF-8 or with the byte-order mark of UTF-16.
func ReadFile(path string) (*File, error) {
	text, err := studytext.Read(path)
	if err != nil {
		return nil, err
	}
	f := &File{Path: path, Command: CalibrateCommand}
	if err := f.parse(text); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) parse(text []byte) error {
	return studytext.Parse(f.Path, text, results.FormatVersion, f.add)
}

// At puts an entry's place before an error.
func (f *File) At(e Entry, err error) error { return studytext.At(f.Path, e.Line, err) }

// add takes what is about the file itself, and keeps the settings for [File.Study].
func (f *File) add(e studytext.Entry) (err error) {
	switch e.Key {
	case "command":
		f.Command, err = parseCommand(e.Text)
	case dataKey:
		f.named.dataDigests = strings.Split(e.Text, ",")
	case scriptKey:
		f.named.scriptDigests = strings.Split(e.Text, ",")
	case factsKey:
		f.named.facts = strings.Split(e.Text, ",")
	case studytext.StreamKey:
		f.named.stream, err = grammar.Count(e.Text)
	case studytext.FormatKey:
		_, err = grammar.Count(e.Text)
	default:
		f.Entries = append(f.Entries, Entry(e))
	}
	return err
}

func parseCommand(text string) (Command, error) {
	names := seq.Map(Commands(), func(c Command) string { return string(c) })
	i, err := grammar.Choice("command", text, names...)
	return Command(names[i]), err
}

// outputKeys say where results go. They are the command line's business, and no part of a Study.
var outputKeys = []string{"out", "format", "file", "dry-run", "fresh", "no-report", "figures"}

// Study returns the study that the file describes. Entries that are given take the place of those with their keys.
// Only they can let code run: see [Run.CheckAllowed].
func (f *File) Study(given ...Entry) (s Study, err error) {
	all := Settings(f.Command)
	find := func(e Entry) int {
		return slices.IndexFunc(all, func(setting Setting) bool { return setting.Key == e.Key })
	}
	s.named = f.named
	for _, late := range []bool{false, true} {
		for n, e := range slices.Concat(f.Entries, given) {
			i, own := find(e), n < len(f.Entries)
			switch {
			case slices.Contains(outputKeys, e.Key) && i < 0, i >= 0 && all[i].Late != late:
			case i < 0 && own:
				return s, f.At(e, f.unknown(e.Key))
			case i < 0:
				err = fmt.Errorf("it does not apply to %s; leave it out", f.Command)
			case own && all[i].runsCode:
				err = fmt.Errorf("a study file cannot choose a program to run; remove the line, and give --%s on "+
					"the command line", e.Key)
			case own && e.Key == externalKey:
				var apart Study
				err = all[i].Set(&apart, e.Text)
				s.named.scripts = apart.External
			case !own || !slices.ContainsFunc(given, func(g Entry) bool { return g.Key == e.Key }):
				err = all[i].Set(&s, e.Text)
			}
			if err != nil && own {
				return s, f.At(e, fmt.Errorf("%s: %w", e.Key, err))
			} else if err != nil {
				return s, fmt.Errorf("--%s: %w", e.Key, err)
			}
		}
	}
	return s, nil
}

func (f *File) unknown(key string) error {
	// Of the commands that take the key, the one with the most settings is the likeliest to be meant.
	others := slices.DeleteFunc(Commands(), func(c Command) bool { return !c.takes(key) })
	if len(others) > 0 {
		meant := slices.MaxFunc(others, func(a, b Command) int { return len(Settings(a)) - len(Settings(b)) })
		return fmt.Errorf("%s has no key %s; remove it, or write command = %q", f.Command, key, meant)
	}
	keys := seq.Map(Settings(f.Command), func(s Setting) string { return s.Key })
	return grammar.Unknown("key", key, slices.Concat([]string{"command"}, outputKeys, keys))
}

package experiments

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/grammar"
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
	// maxKeys is several times what any command has.
	maxKeys = 200
)

// ReadFile reads a study file, in UTF-8 or with the byte-order mark of UTF-16.
func ReadFile(path string) (*File, error) {
	var text []byte
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }() // it was only read
		text, err = io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(unicode.UTF8.NewDecoder())),
			studytext.MaxSize+1))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the study %q: %w; check the path", path, atomicfile.Cause(err))
	case len(text) > studytext.MaxSize:
		return nil, fmt.Errorf("%q is over 1 MiB; give a study file, which is a few lines of TOML", path)
	}
	f := &File{Path: path, Command: CalibrateCommand}
	if err := f.parse(bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"),
		[]byte("\n"))); err != nil {
		return nil, err
	}
	return f, nil
}

// At puts an entry's place before an error.
func (f *File) At(e Entry, err error) error {
	return fmt.Errorf("%s, line %d: %w", f.Path, e.Line, err)
}

var formatLine = regexp.MustCompile(`(?m)^` + studytext.FormatKey + ` *= *(\d+)`)

func (f *File) parse(text []byte) error {
	var p unstable.Parser
	lines := map[string]int{}
	// This comes first, as a newer format may have anything else in it.
	if m := formatLine.FindSubmatch(text); m != nil {
		if format, _ := strconv.Atoi(string(m[1])); format > results.FormatVersion {
			return fmt.Errorf("%q %s", f.Path, studytext.Newer(format, results.FormatVersion))
		}
	}
	for p.Reset(text); p.NextExpression(); {
		node := p.Expression()
		var e Entry
		for key := node.Key(); key.Next() && len(e.Key) < 100; {
			e.Key, e.Line = strings.TrimPrefix(e.Key+"."+string(key.Node().Data), "."),
				p.Shape(key.Node().Raw).Start.Line
		}
		if node.Kind != unstable.KeyValue {
			return f.At(e, fmt.Errorf("a study has no sections such as %.60q; remove the line", e.Key))
		}
		e.Key = strings.ReplaceAll(strings.ToLower(e.Key), "_", "-")
		if len(lines) == maxKeys {
			return f.At(e, fmt.Errorf("there are more than %d keys; give a study file, which is a few lines of TOML",
				maxKeys))
		}
		if first, twice := lines[e.Key]; twice {
			return f.At(e, fmt.Errorf("%q is on line %d too; give it once, with a list for several values", e.Key,
				first))
		}
		var err error
		e.Text, err = flagText(node.Value(), true)
		if err != nil {
			return f.At(e, fmt.Errorf("%s: %w", e.Key, err))
		}
		if err := f.add(e); err != nil {
			return f.At(e, err)
		}
		lines[e.Key] = e.Line
	}
	// The decoder places and words syntax errors better than the parser does.
	if err := toml.Unmarshal(text, &struct{}{}); err != nil || p.Error() != nil {
		e := Entry{Line: 1}
		if located, ok := errors.AsType[*toml.DecodeError](err); ok {
			e.Line, _ = located.Position()
		}
		if line := bytes.Split(text, []byte("\n"))[e.Line-1]; bytes.ContainsAny(line, "\u00a0“”‘’") {
			return f.At(e, errors.New("it has a no-break space or curly quotes, as pasted text does; type "+
				"the line again"))
		}
		return f.At(e, fmt.Errorf(`this is not TOML (%s); write key = value with names in quotes, like flaw = ["none", "bias:0.1"]`,
			strings.TrimPrefix(cmp.Or(err, p.Error()).Error(), "toml: ")))
	}
	if len(lines) == 0 {
		return fmt.Errorf(`%q has no settings; write one a line, like command = "calibrate"`, f.Path)
	}
	return nil
}

// add takes what is about the file itself, and keeps the settings for [File.Study].
func (f *File) add(e Entry) (err error) {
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
		f.Entries = append(f.Entries, e)
	}
	return err
}

func parseCommand(text string) (Command, error) {
	var names []string
	for _, c := range Commands() {
		names = append(names, string(c))
	}
	i, err := grammar.Choice("command", text, names...)
	return Command(names[i]), err
}

func flagText(value *unstable.Node, listAllowed bool) (string, error) {
	switch value.Kind {
	case unstable.String, unstable.Bool:
		return string(value.Data), nil
	case unstable.Integer, unstable.Float:
		return strings.ReplaceAll(string(value.Data), "_", ""), nil
	}
	if value.Kind != unstable.Array || !listAllowed {
		return "", errors.New("the value is of a kind that no setting takes; give a name, a number or one list of them")
	}
	var items []string
	for item := value.Children(); item.Next(); {
		text, err := flagText(item.Node(), false)
		if err != nil {
			return "", err
		}
		items = append(items, text)
	}
	if len(items) == 0 {
		return "", errors.New("the list is empty; give a value, or leave the key out")
	}
	return strings.Join(items, ","), nil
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
	keys := append([]string{"command"}, outputKeys...)
	for _, setting := range Settings(f.Command) {
		keys = append(keys, setting.Key)
	}
	return grammar.Unknown("key", key, keys)
}

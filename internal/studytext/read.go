package studytext

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mcelab/mcelab/internal/atomicfile"
)

// An Entry is a key of a study file with its value as a flag would take it: the items of a list have commas between.
type Entry struct {
	Key, Text string
	Line      int
}

// At puts a place in a study file before an error.
func At(path string, line int, err error) error {
	return fmt.Errorf("%s, line %d: %w", path, line, err)
}

// maxKeys is several times what any command has.
const maxKeys = 200

var formatLine = regexp.MustCompile(`(?m)^` + FormatKey + ` *= *(\d+)`)

// Parse hands each entry of a study file's text to add. It refuses a format that is later than the known one.
func Parse(path string, text []byte, knownFormat int, add func(Entry) error) error {
	// This comes first, as a newer format may have anything else in it.
	if m := formatLine.FindSubmatch(text); m != nil {
		if format, _ := strconv.Atoi(string(m[1])); format > knownFormat {
			return fmt.Errorf("%q %s", path, Newer(format, knownFormat))
		}
	}
	var p unstable.Parser
	lines := map[string]int{}
	for p.Reset(text); p.NextExpression(); {
		e, err := entryOf(&p, lines)
		if err == nil {
			err = add(e)
		}
		if err != nil {
			return At(path, e.Line, err)
		}
		lines[e.Key] = e.Line
	}
	// The decoder places and words syntax errors better than the parser does.
	if err := cmp.Or(toml.Unmarshal(text, &struct{}{}), p.Error()); err != nil {
		return syntaxError(path, text, err)
	}
	if len(lines) == 0 {
		return fmt.Errorf(`%q has no settings; write one a line, like command = "calibrate"`, path)
	}
	return nil
}

// Read returns a study file's text, with every line ending in a line feed.
// The file is in UTF-8, or has the byte-order mark of UTF-16.
func Read(path string) (text []byte, err error) {
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }() // it was only read
		decoded := transform.NewReader(file, unicode.BOMOverride(unicode.UTF8.NewDecoder()))
		text, err = io.ReadAll(io.LimitReader(decoded, MaxSize+1))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the study %q: %w; check the path", path, atomicfile.Cause(err))
	case len(text) > MaxSize:
		return nil, fmt.Errorf("%q is over 1 MiB; give a study file, which is a few lines of TOML", path)
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), nil
}

// entryOf returns the entry that a parser is at, given the line of each earlier key. It has its line even on an error.
func entryOf(p *unstable.Parser, lines map[string]int) (e Entry, err error) {
	node := p.Expression()
	for key := node.Key(); key.Next() && len(e.Key) < 100; {
		e.Key = strings.TrimPrefix(e.Key+"."+string(key.Node().Data), ".")
		e.Line = p.Shape(key.Node().Raw).Start.Line
	}
	if node.Kind != unstable.KeyValue {
		return e, fmt.Errorf("a study has no sections such as %.60q; remove the line", e.Key)
	}
	e.Key = strings.ReplaceAll(strings.ToLower(e.Key), "_", "-")
	if len(lines) == maxKeys {
		return e, fmt.Errorf("there are more than %d keys; give a study file, which is a few lines of TOML", maxKeys)
	}
	if first, twice := lines[e.Key]; twice {
		return e, fmt.Errorf("%q is on line %d too; give it once, with a list for several values", e.Key, first)
	}
	e.Text, err = flagText(node.Value(), true)
	if err != nil {
		return e, fmt.Errorf("%s: %w", e.Key, err)
	}
	return e, nil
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

func syntaxError(path string, text []byte, err error) error {
	line := 1
	if located, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ = located.Position()
	}
	if bytes.ContainsAny(bytes.Split(text, []byte("\n"))[line-1], "\u00a0“”‘’") {
		return At(path, line,
			errors.New("it has a no-break space or curly quotes, as pasted text does; type the line again"))
	}
	return At(path, line, fmt.Errorf("this is not TOML (%s); write key = value with names in quotes, "+
		`like flaw = ["none", "bias:0.1"]`, strings.TrimPrefix(err.Error(), "toml: ")))
}

package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/setting"
)

// A Setting is a field of a study as text: a flag, or a key of a study file.
type Setting struct {
	// Key is the name of both, and Help says in one line what it sets.
	Key, Help string
	// Switch says that the setting is true or false.
	Switch bool
	// List says that it takes several values with commas between them, and Ranges that these may be ranges of
	// numbers, like 0..0.3/0.1.
	List, Ranges bool
	// Late says that it must be set after the others: the names of worlds and tests depend on the scripts.
	Late bool

	runsCode, noDefault bool
	set                 func(s *Study, text string) error
	// get returns the value as text, and as it stands in TOML. It is nil for what cannot change a result.
	get func(s *Study) (text, literal string)
	// omitted, unless nil, reports whether the setting means nothing in a study, and so is not stored.
	omitted func(s *Study) bool
}

// newSetting returns the setting of a field, whose values are of some kind.
func newSetting[T any](key, help string, kind setting.Kind[T], field func(*Study) *T) Setting {
	return Setting{
		Key: key, Help: help, Switch: kind.Switch, List: kind.List, Ranges: kind.Ranges,
		set: func(s *Study, text string) error { return kind.Read(field(s), text) },
		get: func(s *Study) (string, string) { return kind.Write(*field(s)) },
	}
}

// count is a setting of one whole number.
func count(key, help string, low, high int, field func(*Study) *int) Setting {
	return newSetting(key, help, setting.Count(key, low, high), field)
}

// withScripts is a list of names, which may be those of the study's scripts.
func withScripts[T fmt.Stringer](
	key, help string, parse func(name string, scripts []string) (T, error), field func(*Study) *[]T,
) Setting {
	f := newSetting(key, help, setting.Names[T](nil), field)
	f.Late = true
	f.set = func(s *Study, text string) error {
		return setting.Names(func(name string) (T, error) { return parse(name, s.scripts()) }).Read(field(s), text)
	}
	return f
}

// interpreter is a setting that names a program, and so cannot stand in a study file.
func interpreter(key, help string, field func(*Study) *string) Setting {
	f := newSetting(key, help, setting.Text(), field).unstored()
	f.runsCode = true
	return f
}

// Set reads the setting from text into a study. A list grows with each call.
func (f Setting) Set(s *Study, text string) error { return f.set(s, text) }

// Default returns what a command takes if the setting is not given, or "" if its Help says so.
func (f Setting) Default(c Command) string {
	if f.get == nil || f.noDefault {
		return ""
	}
	s := Study{}.withDefaults(c)
	text, _ := f.get(&s)
	return text
}

func (f Setting) withoutDefault() Setting {
	f.noDefault = true
	return f
}

// unstored marks a setting that cannot change a result.
func (f Setting) unstored() Setting {
	f.get = nil
	return f
}

func (f Setting) omittedIf(meansNothing func(*Study) bool) Setting {
	f.omitted = meansNothing
	return f
}

// usuallyOne marks a setting as being of one value, for a command that has no use for more.
func (f Setting) usuallyOne() Setting {
	f.List, f.Ranges = false, false
	return f
}

// spelledOut are the keys that a folder's study has even at their defaults. The list is closed:
// any other setting is left out at its default, so that adding one leaves old folders the same studies
// (see package studytext).
var spelledOut = strings.Fields("missing world family flaw members cases strata groups cut tests ties swaps " +
	"replicates replicate alpha engine power solve seed timeout statistics")

// toml writes every setting that can change a result.
func (r *Run) toml() string {
	s, c := &r.study, r.name
	_, command := setting.Quoted(string(c))
	text, defaults := "command = "+command+"\n", Study{}.withDefaults(c)
	for _, f := range Settings(c) {
		if f.get == nil || f.omitted != nil && f.omitted(s) {
			continue
		}
		_, literal := f.get(s)
		if _, usual := f.get(&defaults); literal != "" && (literal != usual || slices.Contains(spelledOut, f.Key)) {
			text += f.Key + " = " + literal + "\n"
		}
	}
	// Other data, or an edited script, make another study.
	hashes := func(key string, all []string) {
		if len(all) > 0 {
			text += key + " = ['" + strings.Join(all, "', '") + "']\n"
		}
	}
	hashes(scriptKey, r.scripts.Digests)
	hashes(factsKey, r.scripts.Facts)
	hashes(dataKey, r.digests)
	return text
}

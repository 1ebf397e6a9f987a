package report

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/mcelab/mcelab/internal/shell"
	"github.com/mcelab/mcelab/results"
)

// A study is what a report needs of a run's settings.
type study struct {
	command, file string
	alpha         float64
	external      []string
}

// readStudy makes do with nothing if the settings are not TOML. The page shows them as they are in any case.
func readStudy(text string) study {
	var all map[string]any
	if toml.Unmarshal([]byte(text), &all) != nil {
		all = nil
	}
	first := func(name string) string { return cmp.Or(key[string](all, name)...) }
	alpha := cmp.Or(key[float64](all, "alpha")...)
	return study{first("command"), first("file"), cmp.Or(alpha, 0.05), key[string](all, "external")}
}

// key returns the values of a key that has one, or a list.
func key[T string | float64](all map[string]any, name string) (values []T) {
	items, isList := all[name].([]any)
	if !isList {
		items = []any{all[name]}
	}
	for _, item := range items {
		if v, ok := item.(T); ok {
			values = append(values, v)
		}
	}
	return values
}

var titles = map[string]string{
	"simulate":  "A simulated archive",
	"calibrate": "Size and power",
	"estimate":  "Sampling distributions",
	"plan":      "What it takes to detect a flaw",
	"theory":    "Rank histograms by theory",
	"audit":     "The audit of a test",
	"reproduce": "Published claims, reproduced",
}

func (s study) title() string {
	if s.command == "check" && s.file != "" {
		return "A check of " + filepath.Base(s.file)
	}
	return cmp.Or(titles[s.command], "Results")
}

// repeat is the command that repeats the run. A study file cannot start a program by itself, so those are named again.
func (s study) repeat(folder string) string {
	path := filepath.Join(folder, results.StudyFile)
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	words := []string{"mcelab", "run", path}
	for _, file := range s.external {
		words = append(words, "--external", file)
	}
	return shell.Quote(words...)
}

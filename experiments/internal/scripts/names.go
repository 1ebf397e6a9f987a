package scripts

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/tests/external"
)

// find returns the name of the script that a word stands for in any letter case, among those at some paths.
func find(word string, paths []string) (name string, found bool) {
	for _, path := range paths {
		if name := external.NameOf(path); strings.EqualFold(name, word) {
			return name, true
		}
	}
	return "", false
}

// unknown returns the error of a word that names no world, test or statistic. That is the
// catalogue's own, unless the word is a script's file or is near a script's name.
func unknown(kind, word string, paths []string, ofCatalogue error) error {
	if extension := strings.ToLower(filepath.Ext(word)); extension == ".r" || extension == ".py" {
		return fmt.Errorf("%.60q is a file; give it with --external, and call its %s %.60s",
			word, kind, external.NameOf(word))
	}
	known := seq.Map(paths, external.NameOf)
	if near := grammar.Nearest(strings.ToLower(word), known); near != "" {
		return fmt.Errorf("unknown %s %q; did you mean %s?", kind, word, near)
	}
	if len(known) > 0 {
		// A study file keeps the old name when its script is copied to a new one.
		return fmt.Errorf("%w (a script's %s is named after its file: %s)", ofCatalogue, kind,
			strings.Join(known, ", "))
	}
	return ofCatalogue
}

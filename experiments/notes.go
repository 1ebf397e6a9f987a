package experiments

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// allNotes returns the notes of the run, of its tables and of its parts, each once.
func (r *Run) allNotes(ofTables []string, parts []part) []string {
	notes := slices.Concat(r.notes, ofTables)
	if r.command == CheckCommand && r.scenarios[0].base.Group != "" {
		return axis(append(notes, r.groupNotes(parts)...), noteTopic)
	}
	for _, one := range parts {
		notes = append(notes, one.Notes...)
	}
	return axis(notes, noteTopic)
}

const firstFailed = " first failed "

// noteTopic is the same for notes of which only the first is worth showing.
func noteTopic(note string) string {
	if test, _, is := strings.Cut(note, firstFailed); is && !strings.Contains(test, " ") {
		return test
	}
	return note
}

// A figure is a number that is no part of a name such as member:3.
var figure = regexp.MustCompile(`(^|[ (±])-?\d[\d.]*(e[+-]\d+)?`)

// groupNotes gives once what the groups of a check have in common, but for its figures.
func (r *Run) groupNotes(parts []part) (notes []string) {
	type kind struct {
		group, text string
		groups      int
		differ      bool
	}
	var kinds []*kind
	byWords := map[string]*kind{}
	for i, one := range parts {
		for _, text := range axis(one.Notes, noteTopic) {
			words := figure.ReplaceAllString(noteTopic(text), "$1")
			k := byWords[words]
			if k == nil {
				k = &kind{group: r.scenarios[i].base.Group, text: text}
				byWords[words], kinds = k, append(kinds, k)
			}
			k.groups, k.differ = k.groups+1, k.differ || text != k.text
		}
	}
	for _, k := range kinds {
		switch {
		case noteTopic(k.text) != k.text, k.groups == len(parts) && !k.differ:
			notes = append(notes, k.text)
		case k.groups == 1:
			notes = append(notes, k.group+": "+k.text)
		case k.differ:
			notes = append(notes, fmt.Sprintf("%s: %s (So for %d of the %d groups, each with its own figures.)", k.group, k.text, k.groups, len(parts)))
		default:
			notes = append(notes, fmt.Sprintf("%s and %d more of the %d groups: %s", k.group, k.groups-1, len(parts), k.text))
		}
	}
	return notes
}

// joinNotes makes sentences of notes, which begin with a plain word or a number.
func joinNotes(notes ...string) (joined string) {
	for _, note := range notes {
		if joined != "" && note != "" {
			note = ". " + strings.ToUpper(note[:1]) + note[1:]
		}
		joined += note
	}
	return joined
}

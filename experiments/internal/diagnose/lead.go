package diagnose

import (
	"fmt"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// Lead returns a group's lead in cases, up to most, with any note on it. That is the given lead unless this is 0,
// and else the one that the file's times call for. It is 0 if neither is known.
func Lead(g *files.Group, given, most int) (lead int, said []results.Note) {
	inFile, how := g.Lead()
	steps := "cases"
	if g.Available(1, 0).Layout().Times != nil {
		steps = "times"
	}
	say := func(warning bool, format string, args ...any) []results.Note {
		return []results.Note{notes.Row(notes.Lead, warning, g.Label, fmt.Sprintf(format, args...))}
	}
	switch {
	case inFile == 0 && given == 0 && how != "":
		return 0, say(false, "the lead is not known: %s; give it with --lead, counted in %s", how, steps)
	case inFile == 0 || given >= inFile:
		return given, nil
	case given > 0:
		return given, say(true, "--lead is %d, but %s, which makes it %d %s; the p-values may be too small", given,
			how, inFile, steps)
	case inFile > most:
		return most, say(true, "%s, which makes the lead %d %s; the tests can allow only for %d", how, inFile,
			steps, most)
	}
	return inFile, say(false, "%s, so the lead counted in %s is %d", how, steps, inFile)
}

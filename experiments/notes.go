package experiments

import (
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// addNotes puts the run's own notes before those of its tables, and writes them all as lines.
func (r *Run) addNotes(set *results.Set) {
	set.Remarks = notes.Distinct(slices.Concat(r.remarks, set.Remarks))
	set.Notes = slices.Clone(r.notes)
	condensed := notes.Condense(set.Remarks, len(r.scenarios))
	for _, n := range condensed {
		set.Notes = append(set.Notes, n.String())
	}
	if len(set.Findings) > 0 || r.command == CheckCommand {
		set.Findings = notes.WarningsFirst(condensed, set.Findings, r.scenarios[0].base)
	}
}

// fileNotes converts what the reader said of a file.
func fileNotes(said []files.Note) (rows []results.Note) {
	for _, n := range said {
		rows = append(rows, notes.Row(n.Kind, n.Warning, n.Group, n.Text))
	}
	return rows
}

func joinNotes(texts ...string) string { return notes.Join(texts...) }

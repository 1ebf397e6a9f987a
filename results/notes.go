package results

import "strings"

// A NoteLevel says how much a note matters.
type NoteLevel string

// The levels of a note.
const (
	// LevelNote says what was taken, estimated or left out, where that does not put the results in doubt.
	LevelNote NoteLevel = "note"
	// LevelWarning says that the results may mislead. Warnings lead the findings and the report.
	LevelWarning NoteLevel = "warning"
)

// A NoteKind names what a note is about, such as "dropped", so that a program need not read its text.
// docs/tables.md lists the kinds.
type NoteKind string

// A Note row is something that a run said about its data or its study.
type Note struct {
	// Group is the group of a check that the note is about, or "" if it is about all of them.
	Group string    `parquet:"group,optional,dict"`
	Level NoteLevel `parquet:"level,dict"`
	Kind  NoteKind  `parquet:"kind,dict"`
	Text  string    `parquet:"text"`
	// Subject is the test or the criterion that the note is about, if there is one.
	Subject string `parquet:"subject,optional,dict"`
}

// The table has the column group whatever the command.
func (Note) checked() bool { return true }

// String returns the note as a line of text, after "warning: " if it is one, and after its group if it has one.
func (n Note) String() string {
	text := n.Text
	if n.Group != "" {
		text = n.Group + ": " + text
	}
	if n.Level == LevelWarning {
		text = "warning: " + text
	}
	return text
}

// Sentence returns the note as it stands among the findings: after "Warning: " if it is one, and with a full stop.
func (n Note) Sentence() string {
	text := n.String()
	if n.Level == LevelWarning {
		text = "W" + text[1:]
	}
	if !strings.HasSuffix(text, ".") && !strings.HasSuffix(text, ".)") {
		text += "."
	}
	return text
}

// PooledNote is the kind of the note that says that the sites of each time are pooled.
const PooledNote NoteKind = "pooled"

// PrerankNote is the kind of the note that says how to read the histograms of a pre-rank.
const PrerankNote NoteKind = "prerank"

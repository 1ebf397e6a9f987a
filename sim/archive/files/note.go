package files

import (
	"fmt"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// A Note tells of something that [Read] guessed, left out or doubts.
type Note struct {
	// Kind names the subject.
	Kind NoteKind
	// Warning is true if cases or members were lost, or if results from the data may mislead.
	Warning bool
	// Group is the [Group.Label] of the group concerned, or "" if the note is about the whole file.
	Group string
	// Text is one line, without a prefix for its level.
	Text string
}

// A NoteKind names the subject of a [Note] in lower-case words with hyphens, so that no program has to parse
// the text. docs/archives.md lists the kinds. Those that bear on a diagnosis have constants.
type NoteKind string

const (
	// SuspectValues says that a value far from all others, such as -9999, was read as a number but likely means
	// missing.
	SuspectValues NoteKind = "suspect-values"
	// NotMembers says that the columns taken for members look like probabilities or quantiles.
	NotMembers NoteKind = "not-members"
	// DoubtfulObservation says that the column taken for the observation may be a control run, or a station's number.
	DoubtfulObservation NoteKind = "doubtful-observation"
	// RepeatedTimes says that several cases of a group have the same time, and so are unlikely to be independent.
	RepeatedTimes NoteKind = "repeated-times"
	// MixedLeads says that a group holds forecasts of several lead times.
	MixedLeads NoteKind = "mixed-leads"
)

const (
	columnsNote        NoteKind = "columns"
	layoutNote         NoteKind = table.LayoutNote
	encodingNote       NoteKind = table.EncodingNote
	skippedNote        NoteKind = table.SkippedNote
	matchingNote       NoteKind = "matching"
	droppedNote        NoteKind = "dropped"
	incompleteNote     NoteKind = "incomplete"
	membersLeftOutNote NoteKind = "members-left-out"
	labelsNote         NoteKind = "labels"
	derivedColumnNote  NoteKind = "derived-column"
	possibleFillNote   NoteKind = "possible-fill"
	pooledNote         NoteKind = "pooled"
	unsortedTimesNote  NoteKind = "unsorted-times"
)

// notes collects what is said about a file.
type notes []Note

func (n *notes) notef(kind NoteKind, format string, args ...any) {
	*n = append(*n, Note{Kind: kind, Text: table.OneLine(fmt.Sprintf(format, args...))})
}

func (n *notes) warnf(kind NoteKind, format string, args ...any) {
	n.warnGroupf("", kind, format, args...)
}

func (n *notes) warnGroupf(group string, kind NoteKind, format string, args ...any) {
	*n = append(*n, Note{Kind: kind, Warning: true, Group: group, Text: table.OneLine(fmt.Sprintf(format, args...))})
}

// lines returns the notes as they are printed.
func (n *notes) lines() (lines []string) {
	for _, note := range *n {
		if note.Warning {
			note.Text = "warning: " + note.Text
		}
		lines = append(lines, note.Text)
	}
	return lines
}

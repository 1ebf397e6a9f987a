// Package notes makes the rows of the table notes, and condenses those that many groups repeat.
package notes

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive/files"
)

// The kinds of note that a study makes. The file reader and the scores have their own.
const (
	CellLeftOut   results.NoteKind = "cell-left-out"
	UnknownWorld  results.NoteKind = "unknown-world"
	Bins          results.NoteKind = "bins"
	EstimatedCuts results.NoteKind = "estimated-cuts"
	Estimate      results.NoteKind = "estimate"
	EmptyStrata   results.NoteKind = "empty-strata"
	TiesSkipped   results.NoteKind = "ties-skipped"
	TooFewSwaps   results.NoteKind = "too-few-swaps"
	NotValid      results.NoteKind = "not-valid"
	NoRate        results.NoteKind = "no-rate"
	NoEstimate    results.NoteKind = "no-estimate"
	ScriptFailure results.NoteKind = "script-failure"
	WorldFailure  results.NoteKind = "world-failure"
	Unseeded      results.NoteKind = "unseeded"
	FirstSite     results.NoteKind = "first-site"
	Pooled        results.NoteKind = results.PooledNote
	OneSite       results.NoteKind = "one-site"
	Prerank       results.NoteKind = results.PrerankNote
	WholeFields   results.NoteKind = "whole-fields"
	SiteOrder     results.NoteKind = "site-order"
	Unscored      results.NoteKind = "unscored"
	NoWholeCase   results.NoteKind = "no-whole-case"
	Lead          results.NoteKind = "lead"
	Dependence    results.NoteKind = "dependence"
	Resolution    results.NoteKind = "resolution"
	Censoring     results.NoteKind = "censoring"
	MixedVersions results.NoteKind = "mixed-versions"
	Treatment     results.NoteKind = "treatment"
	UnusedSetting results.NoteKind = "unused-setting"

	// DependentCurves says that the p-values of the table cep ignore the lead, or the pooling of sites.
	DependentCurves results.NoteKind = "dependent-curves"
	// PooledRows says that a test which could read whole fields gets a row for each site and time.
	PooledRows results.NoteKind = "pooled-rows"

	// These are about two systems.
	UnfairScore           results.NoteKind = "unfair-score"
	UnknownSkill          results.NoteKind = "unknown-skill"
	PersistentDifferences results.NoteKind = "persistent-differences"
)

// New returns a note. Its subject is the test or criterion that it is about, or "".
func New(kind results.NoteKind, subject, format string, args ...any) results.Note {
	return results.Note{Level: results.LevelNote, Kind: kind, Subject: subject, Text: fmt.Sprintf(format, args...)}
}

// Warning is [New] for a note that puts the results in doubt.
func Warning(kind results.NoteKind, subject, format string, args ...any) results.Note {
	n := New(kind, subject, format, args...)
	n.Level = results.LevelWarning
	return n
}

// Row returns the row of a note that another package made.
func Row[Kind ~string](kind Kind, warning bool, group, text string) results.Note {
	n := results.Note{Group: group, Level: results.LevelNote, Kind: results.NoteKind(kind), Text: text}
	if warning {
		n.Level = results.LevelWarning
	}
	return n
}

// OfFile returns the rows of what the reader said of a file.
func OfFile(said []files.Note) []results.Note {
	return seq.Map(said, func(n files.Note) results.Note { return Row(n.Kind, n.Warning, n.Group, n.Text) })
}

// Distinct returns each note once. Of a script's failures it keeps the first, which shows how to find the others.
func Distinct(all []results.Note) []results.Note {
	return seq.Unique(all, func(n results.Note) results.Note {
		if n.Kind == ScriptFailure || n.Kind == WorldFailure {
			n.Text, n.Group = "", ""
		}
		return n
	})
}

// Condense returns the notes as a reader wants them: those of one kind and subject in several
// of a check's groups become one, which counts them. The groups then stand in the texts.
func Condense(all []results.Note, groups int) (condensed []results.Note) {
	type topic struct {
		level   results.NoteLevel
		kind    results.NoteKind
		subject string
		// nth tells apart the notes that one group has on a topic.
		nth int
	}
	earlier := map[results.Note]int{}
	topicOf := func(n results.Note) topic {
		n.Text = ""
		earlier[n]++
		return topic{n.Level, n.Kind, n.Subject, earlier[n]}
	}
	condensed = seq.Filter(all, func(n results.Note) bool { return n.Group == "" })
	for _, same := range seq.Groups(seq.Filter(all, func(n results.Note) bool { return n.Group != "" }), topicOf) {
		condensed = append(condensed, speakFor(same, groups))
	}
	return condensed
}

// speakFor returns one note in place of those that several groups have on a topic.
func speakFor(same []results.Note, groups int) results.Note {
	n := same[0]
	differ := slices.ContainsFunc(same, func(other results.Note) bool { return other.Text != n.Text })
	switch {
	case len(same) == groups && !differ:
	case len(same) == 1:
		n.Text = n.Group + ": " + n.Text
	case differ:
		n.Text = fmt.Sprintf("%s: %s (There is such a note for %d of the %d groups, each with its own figures.)",
			n.Group, n.Text, len(same), groups)
	default:
		n.Text = fmt.Sprintf("%s and %d more of the %d groups: %s", n.Group, len(same)-1, groups, n.Text)
	}
	n.Group = ""
	return n
}

// Along says how an archive is stratified, as in "along sd" or "without stratification".
func Along(criterion string) string {
	if (results.Cell{Criterion: criterion}).Unstratified() {
		return "without stratification"
	}
	return "along " + criterion
}

// Join makes sentences of the texts of a row's note, which begin with a plain word or a number. It skips empty ones.
func Join(texts ...string) (joined string) {
	for _, text := range texts {
		if joined != "" && text != "" {
			text = ". " + strings.ToUpper(text[:1]) + text[1:]
		}
		joined += text
	}
	return joined
}

// WarningsFirst puts each warning before the findings as a caution, unless a finding already says the same.
// The cautions are of no group and no cases. The cell of any scenario tells them which columns the table has.
func WarningsFirst(condensed []results.Note, findings []results.Finding, cell results.Cell) []results.Finding {
	if len(findings) > 0 {
		cell = findings[0].Cell
	}
	cell.Group, cell.Cases, cell.Criterion = "", 0, "none"
	var cautions []results.Finding
	for _, n := range condensed {
		repeats := func(f results.Finding) bool { return f.Text == n.Text && f.Group == "" }
		if n.Level == results.LevelWarning && !slices.ContainsFunc(findings, repeats) {
			cautions = append(cautions, results.Finding{Cell: cell, Finding: results.Caution, Text: n.Sentence()})
		}
	}
	return append(cautions, findings...)
}

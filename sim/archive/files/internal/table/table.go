// Package table is the seam between the file formats and the reader of archives. A format turns a [File] into a
// [Table] of cells, and knows nothing of observations and members: it asks [File.Choose] which columns are wanted.
package table

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/seq"
)

// A Table supplies the rows below a header.
type Table interface {
	Header() Header
	// Next fills an empty batch. With the last rows, or none, it returns io.EOF. With a fault, b has rows before it.
	// The columns that are Unused may stay empty.
	Next(b *Batch) error
	Close()
}

// A Decoder is a Table whose Next only finds the rows. Decode then fills the columns, and may run for several batches
// at once, and beside Next. At a fault it shortens b.Lines to the rows before it.
type Decoder interface {
	Decode(b *Batch) error
}

// A Header describes a table's columns.
type Header struct {
	Names []string
	// Subheading is a second row under the names, such as one of units, or nil.
	Subheading []string
	// Lists marks the columns whose cells are lists, or is nil.
	Lists []bool
	// Single marks the columns stored in single precision, or is nil.
	Single []bool
	// Roles is nil unless the format knows what each column is, so that nothing has to be guessed from the names.
	Roles []Role
}

// A Role is the part that a column plays.
type Role string

// The roles. A column with any other holds labels, such as those of levels.
const (
	StartRole     Role = "start"
	ValidRole     Role = "valid"
	LeadRole      Role = "lead"
	SiteRole      Role = "site"
	NumberRole    Role = "number" // a measurement to stratify along
	ObsRole       Role = "obs"
	EnsembleRole  Role = "ensemble"
	CompanionRole Role = "companion" // a further ensemble for the same cases
)

// Equal reports whether the rows below two headers can be read as one table.
func (h Header) Equal(other Header) bool {
	marked := func(marks []bool) []bool { return slices.Concat(marks, make([]bool, len(h.Names)))[:len(h.Names)] }
	return slices.Equal(h.Names, other.Names) && slices.Equal(h.Subheading, other.Subheading) &&
		slices.Equal(marked(h.Lists), marked(other.Lists)) && slices.Equal(marked(h.Single), marked(other.Single)) &&
		slices.Equal(h.Roles, other.Roles)
}

// With returns the header with one more column of plain numbers.
func (h Header) With(name string, role Role) Header {
	return Header{
		Names: append(slices.Clip(h.Names), name), Subheading: longer(h.Subheading, ""), Lists: longer(h.Lists, false),
		Single: longer(h.Single, false), Roles: longer(h.Roles, role),
	}
}

// longer returns a copy with one more item, but leaves nil as it is.
func longer[T any](items []T, last T) []T {
	if items == nil {
		return nil
	}
	return append(slices.Clip(items), last)
}

// A Use says what the reader wants of a column.
type Use uint8

// The uses, from the least to the most that depends on the column.
const (
	Unused Use = iota
	Hint       // it may tell a case's time or place, and a file is not refused for it
	Label      // it tells cases, groups or strata apart
	Values     // it holds observations or members
)

// A File is what every format needs to read one and to speak of it.
type File struct {
	Context context.Context
	// Name begins every error, and Unit is "line" or "row".
	Name, Unit string
	Limits     Limits
	Codes      Codes
	// Choose returns the use of each column, or says why the header gives no archive.
	Choose func(Header) ([]Use, error)
	// Say receives the notes.
	Say func(Note)
}

// A Note tells of something that was taken, left out or doubted.
type Note struct {
	Kind, Text string
	Warning    bool
}

// The kinds of note that formats make.
const (
	LayoutNote   = "layout"
	EncodingNote = "encoding"
	SkippedNote  = "skipped"
)

// Notef tells the user of a guess, or of something left out.
func (f *File) Notef(kind, format string, args ...any) {
	f.Say(Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

// NoteComments tells of the rows with # that were skipped below the header, if there were any.
func (f *File) NoteComments(n int) {
	if n > 0 {
		f.Notef(SkippedNote, "skipped %s with # below the header", Count(n, f.Unit))
	}
}

// Unreadable returns the error for a stream that broke off or grew too large.
func (f *File) Unreadable(err error) error {
	if errors.As(err, new(PlacedError)) {
		return err
	} else if errors.Is(err, ErrTooLarge) {
		return f.Errorf("it is larger than %d GiB of text, or %d GiB of piped Parquet or xlsx; "+
			"split it, or give a plain Parquet file", f.Limits.Text>>30, f.Limits.Whole>>30)
	}
	return f.Errorf("it cannot be read to its end: %v; give a whole, undamaged file", atomicfile.Cause(err))
}

// Survive turns a panic of a format's library, which some damaged files cause, into an error. It must be deferred.
func Survive(err *error, damaged func(cause any) error) {
	if problem := recover(); problem != nil {
		*err = damaged(problem)
	}
}

// Errorf returns an error of one line that begins with the name of the file.
func (f *File) Errorf(format string, args ...any) error {
	return f.ErrorAt(0, "", format, args...)
}

// ErrorAt places a problem. A line of 0 or an empty column is left unsaid.
func (f *File) ErrorAt(line int, column, format string, args ...any) error {
	place := f.Name
	if line > 0 {
		place += fmt.Sprintf(", %s %d", f.Unit, line)
	}
	if column != "" {
		place += ", column " + Quote(column)
	}
	return PlacedError(OneLine(place + ": " + fmt.Sprintf(format, args...)))
}

// A PlacedError is ready for the user, even if it comes out of a stream.
type PlacedError string

func (e PlacedError) Error() string { return string(e) }

// OneLine keeps a file's text from breaking a line or steering a terminal.
func OneLine(text string) string {
	return strings.Map(func(c rune) rune {
		// The two joiners are part of the spelling of Persian, Indic scripts and emoji.
		if !strconv.IsPrint(c) && c != '\u200c' && c != '\u200d' {
			return ' '
		}
		return c
	}, text)
}

// Quote shortens a text from a file, and puts it in quotes.
func Quote(text string) string { return strconv.Quote(clip(text)) }

func clip(text string) string {
	if short := fmt.Sprintf("%.60s", text); len(short) < len(text) {
		return short + "..."
	}
	return text
}

// List joins names, and shortens a long run of them.
func List(names []string) string {
	shown := seq.Filter(names, func(name string) bool { return name != "" })
	if n := len(shown); n > 12 {
		shown = slices.Replace(shown, 9, n-1, fmt.Sprintf("(%d more)", n-10))
	}
	return strings.Join(seq.Map(shown, clip), ", ")
}

// Count writes "1 case" or "2 cases".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Package files reads users' forecast archives: CSV, TSV, Parquet and xlsx, with
// a column for each member or a row for each. What it guesses or leaves out it
// says in a note, and what is ambiguous is an error. See docs/archives.md.
package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/grammar"
)

// Missing says what becomes of a case that lacks a value.
type Missing int

const (
	// Drop leaves the case out and counts it.
	Drop Missing = iota
	// Available keeps, for [Group.Available], a case that lacks only some members.
	Available
	// Fail makes the case an error.
	Fail
)

var missingNames = []string{"drop", "available", "fail"}

func (m Missing) String() string {
	if m < Drop || m > Fail {
		return fmt.Sprintf("Missing(%d)", int(m))
	}
	return missingNames[m]
}

// ParseMissing reads drop, available or fail.
func ParseMissing(text string) (Missing, error) {
	i, err := grammar.Choice("rule for missing values", text, missingNames...)
	if err != nil {
		return Drop, err
	}
	return Missing(i), nil
}

// Options say what a file does not. Column names match in any letter case.
type Options struct {
	// Obs names the column of observations.
	Obs string
	// Ensemble has names or patterns of the members; in a long file, of the column of forecast values.
	Ensemble []string
	// Earlier has those of an earlier forecast for the same cases, in a wide file.
	Earlier []string
	// By gives a group for each combination of these columns, in order of first appearance.
	By []string
	// Keep names columns to stratify along. Text becomes 1, 2, ... in sorted order.
	Keep []string
	// NA has further codes for a missing value. Numbers are compared as numbers.
	NA      []string
	Missing Missing
	// Member names the column that numbers the members of a long file, which has a row for each member.
	Member string
	// Time names the column of start or valid times, and Site that of the stations.
	// Like Member, each is found by its usual names if it is "".
	Time, Site string
	// Sheet names the sheet of a workbook. By default it is the first visible one with data.
	Sheet string
}

// Data is the content of a file.
type Data struct {
	Groups []*Group
	// Remarks has a note on the columns taken, and one for each guess, drop and doubt.
	Remarks []Note
	// Notes has the text of each of Remarks, after "warning: " if it is a warning.
	Notes []string
	// Digest is the SHA-256, in hex, of the labels and numbers, whatever the format.
	Digest string
}

// Read reads a file, or standard input if path is "-". The content tells the format.
func Read(ctx context.Context, path string, o Options) (*Data, error) {
	return readWithin(ctx, path, o, usualLimits)
}

func readWithin(ctx context.Context, path string, o Options, l limits) (*Data, error) {
	r := &reading{ctx: ctx, Options: o, limits: l, name: strconv.Quote(path), unit: "line"}
	file := os.Stdin
	if path == "-" {
		r.name = "standard input"
	} else {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, r.errorf("it cannot be opened: %v; check the path", atomicfile.Cause(err))
		}
		defer func() { _ = file.Close() }() // it was only read
	}
	data, err := r.read(file)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return data, err
}

// A reading is one call of Read.
type reading struct {
	Options
	ctx        context.Context
	name, unit string // of the file, and "line" or "row"
	notes
	limits limits
}

// A table supplies the rows below a header.
type table interface {
	// next adds a row to b, or returns io.EOF.
	next(b *batch) error
}

// collect reads a table to its end.
func (r *reading) collect(t table, p *plan) (*Data, error) {
	c := newCollector(r, p)
	var b batch
	for {
		b.reset()
		var err error
		for err == nil && !b.full() {
			err = t.next(&b)
		}
		// The rows before a broken one come first, so that the first fault is the one named.
		if err := errors.Join(r.ctx.Err(), c.add(&b)); err != nil {
			return nil, err
		}
		if errors.Is(err, io.EOF) {
			return c.finish()
		} else if err != nil {
			return nil, err
		}
	}
}

func (r *reading) errorf(format string, args ...any) error {
	return r.errorAt(0, "", format, args...)
}

// errorAt places a problem. A line of 0 or an empty column is left unsaid.
func (r *reading) errorAt(line int, column, format string, args ...any) error {
	place := r.name
	if line > 0 {
		place += fmt.Sprintf(", %s %d", r.unit, line)
	}
	if column != "" {
		place += ", column " + quote(column)
	}
	return errors.New(oneLine(place + ": " + fmt.Sprintf(format, args...)))
}

// oneLine keeps a file's text from breaking a line or steering a terminal.
func oneLine(text string) string {
	return strings.Map(func(c rune) rune {
		// The two joiners are part of the spelling of Persian, Indic scripts and emoji.
		if !strconv.IsPrint(c) && c != '\u200c' && c != '\u200d' {
			return ' '
		}
		return c
	}, text)
}

func quote(text string) string { return strconv.Quote(clip(text)) }

func clip(text string) string {
	if short := fmt.Sprintf("%.60s", text); len(short) < len(text) {
		return short + "..."
	}
	return text
}

// list joins names, and shortens a long run of them.
func list(names []string) string {
	var shown []string
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
	for i, name := range names {
		if len(names) <= 12 || i < 9 || i == len(names)-1 {
			shown = append(shown, clip(name))
		} else if i == 9 {
			shown = append(shown, fmt.Sprintf("(%d more)", len(names)-10))
		}
	}
	return strings.Join(shown, ", ")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

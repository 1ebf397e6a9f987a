// Package files reads users' forecast archives: CSV, TSV, Parquet, xlsx and MET's .stat files, with a column for each
// member or a row for each, and NetCDF, GRIB and Zarr through Python's xarray. What it guesses or leaves out it says in
// a note, and what is ambiguous is an error. docs/archives.md and docs/netcdf.md have the rules.
// Each format has a package under internal, and meets this one in internal/table.
package files

import (
	"context"
	"fmt"
	"strconv"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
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

// String returns the name that [ParseMissing] reads.
func (m Missing) String() string {
	if m < Drop || m > Fail {
		return fmt.Sprintf("Missing(%d)", int(m))
	}
	return missingNames[m]
}

// ParseMissing returns the rule named "drop", "available" or "fail", or an error that lists those names.
func ParseMissing(text string) (Missing, error) {
	i, err := grammar.Choice("rule for missing values", text, missingNames...)
	if err != nil {
		return Drop, err
	}
	return Missing(i), nil
}

// Options say what a file does not. The zero value finds the columns by their usual names, makes one group, and drops
// incomplete cases. Column names match in any letter case.
type Options struct {
	// Obs names the column of observations.
	Obs string
	// Ensemble has the members' columns, as names or as patterns with * and ?. In a long file, which has a row for
	// each member, it names the one column of forecast values.
	Ensemble []string
	// Earlier has those of an earlier forecast for the same cases, in a wide file.
	Earlier []string
	// Baseline has those of a second system to compare with. In a long file it names that system's column of
	// values, or is NAME=VALUE: the rows with that value are then the baseline's, and the others the system's.
	Baseline []string
	// By gives a group for each combination of these columns, in order of first appearance.
	By []string
	// Keep names columns to stratify along. Text becomes 1, 2, ... in sorted order.
	Keep []string
	// NA has further codes for a missing value. Numbers are compared as numbers.
	NA []string
	// Missing is the rule for a case that lacks a value.
	Missing Missing
	// Member names the column that numbers the members of a long file, which has a row for each member.
	Member string
	// Time names the column of start or valid times, and Site that of the stations.
	// Like Member, each is found by its usual names if it is "". Time may be start=NAME or valid=NAME, to say which it
	// is. With ObsFile, either may go on with a comma and obs.NAME for that file.
	Time, Site string
	// Sheet names the sheet of a workbook. By default it is the first visible one with data.
	// That of ObsFile is obs.NAME, alone or after the forecasts' own and a comma. Beside forecasts in NetCDF, GRIB or
	// Zarr, it needs no prefix.
	Sheet string
	// Where keeps only some rows, or a slice of a NetCDF variable. Each is like station=A, step=24h..72h or
	// obs.level=850, and a value without a name is another for the name before it.
	Where []string
	// ObsFile has the observations, which are then matched with the forecasts by valid time and site.
	// Like the path of [Read], it may stand for several files.
	ObsFile string
	// Python is the program that reads NetCDF, GRIB and Zarr. By default it is MCELAB_PYTHON, or else python3.
	Python string
	// Pool gives a group in which some time has several rows a pooled layout: see [archive.Layout.Times].
	Pool bool
}

// Data is the content of a file.
type Data struct {
	// Groups has one group for each combination of Options.By, and at least one. A group may have no whole case.
	Groups []*Group
	// Remarks has a note on the columns taken, and one for each guess, drop and doubt.
	Remarks []Note
	// Notes has the text of each of Remarks, after "warning: " if it is a warning.
	Notes []string
	// Digest is the SHA-256, in hex, of the labels and of the numbers as they are stored, whatever the format.
	// For NetCDF and its like, for several files, and with Where or ObsFile, it covers the times and sites too.
	// It identifies the data in a result folder.
	Digest string
}

// Read reads a whole file into memory, or standard input if path is "-". The content tells the format.
// Unless a file has that very name, path may be a pattern or a list with commas, and the files are joined.
// It uses several cores, and its result does not depend on their number. The error is that of ctx, or one line with
// the place in the file, the cause and the mend.
func Read(ctx context.Context, path string, o Options) (*Data, error) {
	return readWithin(ctx, path, o, table.UsualLimits)
}

func readWithin(ctx context.Context, path string, o Options, l table.Limits) (*Data, error) {
	data, err := newReading(ctx, strconv.Quote(path), o, l).readAll(path)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return data, err
}

// A reading is one call of Read.
type reading struct {
	*table.File
	Options
	notes
	conditions []*condition
	// observed is nil unless the forecasts have yet to be matched with observations.
	observed *observed
	// sheetFlag is how the user would name a sheet of this file.
	sheetFlag string
	// into collects the forecasts, once the first header is known.
	into *collector
}

func newReading(ctx context.Context, name string, o Options, l table.Limits) *reading {
	r := &reading{Options: o, sheetFlag: "--sheet"}
	r.File = &table.File{Context: ctx, Name: name, Unit: "line", Limits: l, Codes: table.NewCodes(o.NA)}
	r.Say = func(n table.Note) {
		kind := NoteKind(table.OneLine(n.Kind))
		r.notes = append(r.notes, Note{Kind: kind, Warning: n.Warning, Text: table.OneLine(n.Text)})
	}
	r.chooseBy(r.planForecasts)
	return r
}

// chooseBy has the formats judge a header, and pick its columns, by the plan that a function makes of it.
func (r *reading) chooseBy(planOf func(table.Header) (*plan, error)) {
	r.Choose = func(h table.Header) ([]table.Use, error) {
		p, err := planOf(h)
		if err != nil {
			return nil, err
		}
		return p.uses()[:len(h.Names)], nil
	}
}

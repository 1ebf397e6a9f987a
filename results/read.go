package results

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/internal/atomicfile"
	"github.com/mcelab/mcelab/internal/parquetfile"
	"github.com/mcelab/mcelab/internal/studytext"
)

// A ReadError says why a file cannot be read as a table.
type ReadError struct {
	Path, Problem string
	// Damaged says that the file is no whole Parquet file, so that nothing is lost by replacing it.
	Damaged bool
}

func (e *ReadError) Error() string { return fmt.Sprintf("%q %s", e.Path, e.Problem) }

func damaged(path string, cause string) error {
	cause = strconv.QuoteToASCII(cause[:min(len(cause), 120)])
	return &ReadError{path, "is not a whole Parquet file (" + cause[1:len(cause)-1] + "); give a table of a result folder, or run its study again", true}
}

func isDamaged(err error) bool {
	e, is := errors.AsType[*ReadError](err)
	return is && e.Damaged
}

func unopened(path string, err error) error {
	return &ReadError{Path: path, Problem: fmt.Sprintf("cannot be opened: %v; check the path", atomicfile.Cause(err))}
}

// withFile opens a Parquet file for the length of a call.
func withFile(path string, use func(*parquet.File) error) error {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not an ordinary file")
	}
	var file *os.File
	if err == nil {
		file, err = os.Open(path)
	}
	if err != nil {
		return unopened(path, err)
	}
	defer func() { _ = file.Close() }() // it was only read
	return withParquet(path, io.NewSectionReader(file, 0, info.Size()), use)
}

func withParquet(path string, content *io.SectionReader, use func(*parquet.File) error) (err error) {
	defer func() {
		if problem := recover(); problem != nil { // the library panics on some damaged pages
			err = damaged(path, fmt.Sprint(problem))
		}
	}()
	f, err := parquetfile.Open(content, nil)
	if unfit, is := errors.AsType[parquetfile.Unfit](err); is {
		return &ReadError{Path: path, Problem: string(unfit)}
	} else if err != nil {
		return damaged(path, err.Error())
	}
	return use(f)
}

// Read returns the table in a Parquet file of plain numbers and text. Rows are read when they are used.
func Read(path string) (Table, error) {
	return tableIn(path, func(use func(*parquet.File) error) error { return withFile(path, use) })
}

// tableIn takes the function that opens a table's file.
func tableIn(path string, with func(use func(*parquet.File) error) error) (Table, error) {
	t := Table{Name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), path: path}
	t.each = func(visit func(parquet.Row) error) error {
		return with(func(f *parquet.File) error { return readRows(path, f, visit) })
	}
	err := with(func(f *parquet.File) (err error) {
		t.Len, t.schema = f.NumRows(), f.Schema()
		if t.provenance, err = provenanceOf(path, f); err != nil {
			return err
		}
		for _, field := range t.schema.Fields() {
			if !plain(field) {
				return &ReadError{Path: path, Problem: fmt.Sprintf("has the column %q, which is not plain numbers or text; open it with DuckDB, R or Python", field.Name())}
			}
		}
		return nil
	})
	return t, err
}

// provenanceOf returns nil for another program's file.
func provenanceOf(path string, f *parquet.File) (*Provenance, error) {
	text, ours := f.Lookup(formatKey)
	if !ours {
		return nil, nil
	}
	streamText, _ := f.Lookup(streamKey)
	settings, _ := f.Lookup(settingsKey)
	format, formatErr := strconv.Atoi(text)
	stream, streamErr := strconv.Atoi(streamText)
	switch {
	case formatErr == nil && format > FormatVersion:
		return nil, &ReadError{Path: path, Problem: studytext.Newer(format, FormatVersion)}
	case formatErr != nil || streamErr != nil:
		return nil, damaged(path, "its versions are no numbers")
	}
	return &Provenance{stream, settings}, nil
}

// plain reports whether a column's stored values are its meaning, as they are not for dates or decimals.
func plain(field parquet.Field) bool {
	if !field.Leaf() || field.Repeated() {
		return false
	}
	var logical format.LogicalTypeValue
	if t := field.Type().LogicalType(); t != nil {
		logical = t.Value
	}
	integer, isInteger := logical.(*format.IntType)
	_, isText := logical.(*format.StringType)
	switch field.Type().Kind() {
	case parquet.Boolean, parquet.Float, parquet.Double:
		return true
	case parquet.Int32, parquet.Int64:
		return logical == nil || isInteger && integer.IsSigned
	case parquet.ByteArray:
		return isText
	}
	return false
}

func readRows(path string, f *parquet.File, visit func(parquet.Row) error) error {
	reader := parquet.NewReader(f)
	defer func() { _ = reader.Close() }() // it only read
	rows, total := make([]parquet.Row, 64), int64(0)
	for {
		n, err := reader.ReadRows(rows)
		for _, row := range rows[:n] {
			if len(row) != len(f.Schema().Fields()) {
				return damaged(path, "a row lacks values")
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		switch total += int64(n); {
		case errors.Is(err, io.EOF) && total == f.NumRows():
			return nil
		case err != nil:
			return damaged(path, err.Error())
		case n == 0:
			return damaged(path, "rows are missing")
		}
	}
}

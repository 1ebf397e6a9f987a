// Package met reads the .stat files of the Model Evaluation Tools. Such a file mixes many types of line, so its header
// stops at LINE_TYPE. Those of type ORANK have an observation and an ensemble, and become an ordinary table.
package met

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// orankColumns follow LINE_TYPE. After them come N_ENS members, and then summaries that vary with MET's version.
var orankColumns = strings.Fields("TOTAL INDEX OBS_SID OBS_LAT OBS_LON OBS_LVL OBS_ELV OBS PIT RANK N_ENS_VLD N_ENS")

// IsStat reports whether a file's first bytes are the header of a .stat file.
func IsStat(start []byte) bool {
	line, _, _ := bytes.Cut(start, []byte("\n"))
	names := strings.Fields(strings.TrimPrefix(string(line), "\ufeff"))
	return len(names) > 1 && names[0] == "VERSION" && names[len(names)-1] == "LINE_TYPE"
}

// Table returns the ORANK lines of a .stat file as aligned columns under a full header.
// Other lines become blank, so that every line keeps its number.
func Table(file *table.File, stat io.Reader) io.Reader {
	f := &filter{File: file, lines: bufio.NewScanner(stat)}
	f.lines.Buffer(nil, table.MaxLine)
	return f
}

type filter struct {
	*table.File
	lines         *bufio.Scanner
	line, skipped int
	header        []string
	members       int // 0 until the first ORANK line
	pending       []byte
}

func (f *filter) Read(p []byte) (int, error) {
	for len(f.pending) == 0 {
		if !f.lines.Scan() {
			return 0, f.end()
		}
		f.line++
		if err := f.convert(strings.Fields(f.lines.Text())); err != nil {
			return 0, err
		}
	}
	n := copy(p, f.pending)
	f.pending = f.pending[n:]
	return n, nil
}

func (f *filter) end() error {
	if err := f.lines.Err(); err != nil {
		return err
	}
	if f.members == 0 {
		return f.Errorf("it is a .stat file of MET without ORANK lines; " +
			"set orank = STAT in Ensemble-Stat's output_flag")
	}
	if f.skipped > 0 {
		f.Notef(table.SkippedNote, "skipped %s of other types than ORANK", table.Count(f.skipped, "line"))
		f.skipped = 0
	}
	return io.EOF
}

// convert sets pending to what becomes of a line. Nothing can be written until the number of members is known.
func (f *filter) convert(fields []string) error {
	if f.line == 1 {
		f.header = fields
		return nil
	}
	if len(fields) < len(f.header) || fields[len(f.header)-1] != "ORANK" {
		f.skipped += min(len(fields), 1)
		if f.members > 0 {
			f.pending = []byte("\n")
		}
		return nil
	}
	first, members := len(f.header)+len(orankColumns), 0
	if len(fields) >= first {
		members, _ = strconv.Atoi(fields[first-1]) // what is no number counts as none
	}
	switch {
	case members < 1 || members > len(fields)-first:
		return f.ErrorAt(f.line, "N_ENS",
			"the line does not have as many members as it says; check that the file is whole")
	case f.members == 0:
		f.members = members
		f.pending = []byte(strings.Join(slices.Concat(f.header, orankColumns), " "))
		for m := range members {
			f.pending = fmt.Append(f.pending, " ENS_", m+1)
		}
		f.pending = append(f.pending, strings.Repeat("\n", f.line-1)...)
	case members != f.members:
		return f.ErrorAt(f.line, "N_ENS",
			"the ensemble has %d here and %d above; give each ensemble a file of its own",
			members, f.members)
	}
	f.pending = fmt.Appendln(f.pending, strings.Join(fields[:first+members], " "))
	return nil
}

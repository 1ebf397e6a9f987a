package text

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// blanks stands for the separator of aligned columns: any run of spaces and tabs.
const blanks = ' '

// A dialect says how a row is parted into fields.
type dialect struct {
	separator byte
	// joinClock makes one field of a date and the time after it, in aligned columns.
	joinClock bool
}

// records splits text into rows of fields. Unlike encoding/csv it allocates nothing
// for a row, and takes aligned columns, padding around quotes and lone carriage returns.
type records struct {
	*table.File
	dialect
	lines  *bufio.Scanner
	line   int
	legacy bool
}

func newRecords(r *table.File, text io.Reader, separator byte) *records {
	s := &records{File: r, lines: bufio.NewScanner(text), dialect: dialect{separator: separator}}
	s.lines.Buffer(make([]byte, 1<<18), table.MaxLine)
	s.lines.Split(splitLines)
	return s
}

func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	// Looking in short stretches keeps a file with only one kind of line end linear.
	for start := 0; start < len(data); start += 2048 {
		part := data[start:min(start+2048, len(data))]
		end := bytes.IndexByte(part, '\n')
		if end >= 0 {
			part = part[:end]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			cr += start
			switch {
			case cr+1 == len(data) && !atEOF:
				return 0, nil, nil
			case cr+1 < len(data) && data[cr+1] == '\n':
				return cr + 2, data[:cr], nil
			}
			return cr + 1, data[:cr], nil
		} else if end >= 0 {
			return start + end + 1, data[:start+end], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), bytes.TrimSuffix(data, []byte{0x1a}), nil // DOS ends a file with Ctrl-Z
	}
	return 0, nil, nil
}

// nextLine returns a line in UTF-8, which lasts until the next call.
func (s *records) nextLine() ([]byte, error) {
	more := s.lines.Scan()
	// After a failed read, the scanner still offers the broken rest as a line.
	if err := s.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, s.ErrorAt(s.line+1, "", "the line is longer than %d bytes; give a table with a line for each case",
			table.MaxLine)
	} else if err != nil {
		return nil, s.Unreadable(err)
	} else if !more {
		return nil, io.EOF
	}
	s.line++
	line := s.lines.Bytes()
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, s.ErrorAt(s.line, "",
			"there are zero bytes, so this is damaged or not text; save it as CSV, Parquet or xlsx")
	}
	if !utf8.Valid(line) {
		s.legacy = true
		line = mend(line)
	}
	return bytes.TrimPrefix(line, []byte("\ufeff")), nil
}

// mend reads as Windows-1252 only the bytes that are not UTF-8, so that one stray byte spoils no label.
func mend(line []byte) []byte {
	text := make([]byte, 0, len(line)+16)
	for len(line) > 0 {
		c, size := utf8.DecodeRune(line)
		if c == utf8.RuneError && size == 1 {
			c = charmap.Windows1252.DecodeByte(line[0])
		}
		text, line = utf8.AppendRune(text, c), line[size:]
	}
	return text
}

// appendRow appends the row that starts with line, reading on while a quote is open.
func (s *records) appendRow(to, line []byte) ([]byte, error) {
	if s.separator == blanks {
		line = bytes.TrimSpace(line)
	}
	from, start := len(to), s.line
	to = append(to, line...)
	for at := from; ; {
		quote := bytes.IndexByte(to[at:], '"')
		if quote < 0 {
			return to, nil
		}
		at += quote + 1
		if !s.startsField(to[from : at-1]) {
			continue
		}
		opened, end := at, closingQuote(to[at:])
		for ; end < 0; end = closingQuote(to[at:]) {
			line, err := s.nextLine()
			if errors.Is(err, io.EOF) || len(to)-opened > table.MaxLine {
				return to, s.ErrorAt(start, "", "a quote is never closed; close or remove it")
			} else if err != nil {
				return to, err
			}
			at, to = len(to), append(append(to, '\n'), line...)
		}
		at += end + 1
		// Two stray quotes would otherwise swallow the rows between them.
		next := bytes.TrimLeft(to[at:], " ")
		if s.line > start && s.separator != blanks && len(next) > 0 && next[0] != s.separator {
			return to, s.ErrorAt(start, "", "a quote runs on to the middle of a field at line %d; close or remove it",
				s.line)
		}
	}
}

func (s dialect) isPadding(c byte) bool { return c == ' ' || c == '\t' && s.separator != '\t' }

// startsField reports whether a field starts after the first bytes of a row.
func (s dialect) startsField(before []byte) bool {
	n := len(before)
	for n > 0 && s.isPadding(before[n-1]) {
		n--
	}
	return n == 0 || before[n-1] == s.separator || s.separator == blanks && n < len(before)
}

// closingQuote returns the index of the first quote that is not doubled, or -1.
func closingQuote(text []byte) int {
	for at := 0; ; at += 2 {
		quote := bytes.IndexByte(text[at:], '"')
		if quote < 0 {
			return -1
		}
		at += quote
		if at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

// cut returns the first field of the rest of a row, and the bytes that it takes with its separator.
// The end of the row counts as a separator, so that after the last field n is len(rest) + 1.
func (s dialect) cut(rest []byte) (text []byte, n int) {
	for n < len(rest) && s.isPadding(rest[n]) {
		n++
	}
	var quoted []byte
	if n < len(rest) && rest[n] == '"' {
		if end := closingQuote(rest[n+1:]); end >= 0 {
			quoted, n = rest[n+1:][:end:end], n+end+2
		}
	}
	end := bytes.IndexByte(rest[n:], s.separator)
	if s.separator == blanks {
		end = bytes.IndexAny(rest[n:], " \t")
	}
	if end < 0 {
		end = len(rest) - n
	}
	text, n = rest[n:][:end], n+end+1
	if quoted != nil {
		if bytes.IndexByte(quoted, '"') >= 0 {
			quoted = bytes.ReplaceAll(quoted, []byte(`""`), []byte(`"`))
		}
		text = append(quoted, bytes.TrimSpace(text)...)
	}
	text = bytes.TrimSpace(text)
	if s.joinClock && n < len(rest) && len(text) == len("2006-01-02") {
		plain := dialect{separator: s.separator}
		if clock, more := plain.cut(rest[n:]); table.IsDateAndClock(text, clock) {
			return slices.Concat(text, []byte(" "), clock), n + more
		}
	}
	return text, n
}

// fields returns those of the row that starts with line.
func (s *records) fields(line []byte) (fields []string, err error) {
	start := s.line
	row, err := s.appendRow(nil, line)
	for at := 0; err == nil && at <= len(row); {
		text, n := s.cut(row[at:])
		fields, at = append(fields, string(text)), at+n
		if len(fields) > table.MaxColumns {
			err = s.ErrorAt(start, "", "there are more than %d columns; "+
				"give a line for each case, and leave out columns not needed", table.MaxColumns)
		}
	}
	return fields, err
}

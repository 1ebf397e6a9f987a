package text

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// blanks stands for the separator of aligned columns: any run of spaces and tabs.
const blanks = ' '

// records splits text into rows of fields. Unlike encoding/csv it allocates nothing
// for a row, and takes aligned columns, padding around quotes and lone carriage returns.
type records struct {
	*table.File
	lines     *bufio.Scanner
	separator byte
	// joinClock makes one field of a date and the time after it, in aligned columns.
	joinClock bool
	line      int
	legacy    bool
}

func newRecords(r *table.File, text io.Reader, separator byte) *records {
	s := &records{File: r, lines: bufio.NewScanner(text), separator: separator}
	s.lines.Buffer(make([]byte, 1<<16), table.MaxLine)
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
		return nil, s.ErrorAt(s.line+1, "", "the line is longer than %d bytes; give a table with a line for each case", table.MaxLine)
	} else if err != nil {
		return nil, s.Unreadable(err)
	} else if !more {
		return nil, io.EOF
	}
	s.line++
	line := s.lines.Bytes()
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, s.ErrorAt(s.line, "", "there are zero bytes, so this is damaged or not text; save it as CSV, Parquet or xlsx")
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

// fields adds to b the cells of the row that starts with line, reading on while a quote is open.
func (s *records) fields(b *table.Batch, line []byte) error {
	first, start := len(b.Cells), s.line
	if s.separator == blanks {
		line = bytes.TrimSpace(line)
	}
	rest := b.Hold(line)
	for more := true; more; {
		var text []byte
		for len(rest) > 0 && (rest[0] == ' ' || rest[0] == '\t' && s.separator != '\t') {
			rest = rest[1:]
		}
		quoted := len(rest) > 0 && rest[0] == '"'
		if quoted {
			var err error
			if text, rest, err = s.unquote(b, rest[1:], start); err != nil {
				return err
			}
		}
		var end int
		if s.separator == blanks {
			end = bytes.IndexAny(rest, " \t")
		} else {
			end = bytes.IndexByte(rest, s.separator)
		}
		more = end >= 0
		if !more {
			end = len(rest)
		}
		if quoted {
			text = append(text[:len(text):len(text)], bytes.TrimSpace(rest[:end])...)
		} else {
			text = rest[:end]
		}
		if n := len(text); n > 0 && (text[0]-'!' > '~'-'!' || text[n-1]-'!' > '~'-'!') {
			text = bytes.TrimSpace(text)
		}
		if more {
			rest = rest[end+1:]
		}
		if last := len(b.Cells) - 1; s.joinClock && last >= first && table.IsDateAndClock(b.Cells[last].Text, text) {
			from := len(b.Text)
			b.Text = append(append(append(b.Text, b.Cells[last].Text...), ' '), text...)
			b.Cells[last].Text = b.Text[from:]
			continue
		}
		b.Cells = append(b.Cells, table.Cell{Text: text})
		if len(b.Cells)-first > table.MaxColumns {
			return s.ErrorAt(start, "", "there are more than %d columns; give a line for each case, and leave out columns not needed", table.MaxColumns)
		}
	}
	return nil
}

// unquote returns the text up to the closing quote, and what follows it.
func (s *records) unquote(b *table.Batch, rest []byte, start int) (text, after []byte, err error) {
	from := len(b.Text)
	for {
		end := bytes.IndexByte(rest, '"')
		switch {
		case end < 0:
			b.Text = append(append(b.Text, rest...), '\n')
			rest, err = s.nextLine()
			if errors.Is(err, io.EOF) || len(b.Text)-from > table.MaxLine {
				return nil, nil, s.ErrorAt(start, "", "a quote is never closed; close or remove it")
			} else if err != nil {
				return nil, nil, err
			}
		case end+1 < len(rest) && rest[end+1] == '"':
			b.Text, rest = append(b.Text, rest[:end+1]...), rest[end+2:]
		default:
			b.Text = append(b.Text, rest[:end]...)
			text, after = b.Text[from:], rest[end+1:]
			if s.line == start {
				return text, after, nil
			}
			// Two stray quotes would otherwise swallow the rows between them.
			if next := bytes.TrimLeft(after, " "); s.separator != blanks && len(next) > 0 && next[0] != s.separator {
				return nil, nil, s.ErrorAt(start, "", "a quote runs on to the middle of a field at line %d; close or remove it", s.line)
			}
			return text, b.Hold(after), nil
		}
	}
}

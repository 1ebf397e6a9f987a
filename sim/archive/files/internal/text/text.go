// Package text reads tables from CSV, TSV and aligned columns, in the encodings and dialects that people save.
package text

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// decode turns UTF-16 and UTF-32, known by their first bytes, into UTF-8.
func decode(r *table.File, start []byte, text io.Reader) io.Reader {
	var e encoding.Encoding
	switch s := string(start) + "...."; {
	case s[:4] == "\xff\xfe\x00\x00" || s[:4] == "\x00\x00\xfe\xff":
		e = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case s[:2] == "\xff\xfe" || s[:2] == "\xfe\xff":
		e = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case s[0] != 0 && s[1] == 0 && s[2] != 0 && s[3] == 0:
		e = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
		r.Notef(table.EncodingNote, "guessed the encoding UTF-16, little-endian")
	case s[0] == 0 && s[1] != 0 && s[2] == 0 && s[3] != 0:
		e = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
		r.Notef(table.EncodingNote, "guessed the encoding UTF-16, big-endian")
	default:
		return text
	}
	return e.NewDecoder().Reader(text)
}

var declaration = regexp.MustCompile(`^\x{feff}?"?(?i:sep)=([\t -~])"?[,;\t]*[\r\n]`)

// sampleText splits the start of a file. A fault ends the sample, to be met again when the file is read.
func sampleText(r *table.File, start []byte, separator byte) (s table.Sample, err error) {
	rows := newRecords(r, bytes.NewReader(start), separator)
	for more := true; more; {
		line, err := rows.nextLine()
		if err != nil {
			return s, err
		}
		row := table.Row{Line: rows.line, Comment: table.IsComment(line)}
		if row.Comment {
			line = bytes.TrimLeft(line, "# ") // NumPy writes the names after a #
			if bytes.Count(line, []byte(`"`))%2 == 1 {
				line = bytes.ReplaceAll(line, []byte(`"`), nil)
			}
		}
		if row.Fields, err = rows.fields(line); err != nil {
			return s, err
		}
		row.End = rows.line
		more = s.Add(row)
	}
	return s, nil
}

// sniff finds the separator and the header together, as the pair that makes most sense.
func sniff(r *table.File, start []byte) (best *table.Candidate, separator byte, err error) {
	separators := []byte{'\t', ';', ',', '|', blanks}
	if m := declaration.FindSubmatch(start); m != nil {
		separators = m[1]
	}
	var fault, unsplit error
	for _, candidate := range separators {
		if candidate != blanks && bytes.IndexByte(start, candidate) < 0 {
			continue
		}
		s, err := sampleText(r, start, candidate)
		h := r.FindHeader(s, false)
		if h == nil && !errors.Is(err, io.EOF) {
			unsplit = cmp.Or(unsplit, err)
		}
		if best == nil || h != nil && h.Merit > best.Merit && len(h.Fields) > 1 {
			best, separator, fault = h, candidate, err
		}
		if best != nil && best.Merit == table.Flawless {
			break
		}
	}
	if (best == nil || best.Problem != nil && len(best.Below) == 0) && fault != nil && !errors.Is(fault, io.EOF) {
		return nil, 0, fault
	}
	// A first line that is one field, because the true separator met a fault, is no header.
	if best != nil && best.Problem != nil && len(best.Fields) == 1 && unsplit != nil {
		return nil, 0, unsplit
	}
	return best, separator, nil
}

// A textTable is the rows of a CSV file or its like.
type textTable struct {
	*records
	header table.Header
	// A row has width fields, which may be more than the header has names.
	width    int
	comments int
	// plainSeparator says that the separator can be no part of a number.
	plainSeparator bool
}

// Open finds the separator and the header of a text, whose first bytes tell its encoding.
func Open(r *table.File, first []byte, text io.Reader) (table.Table, error) {
	text = decode(r, first, text)
	const sampleSize = 3 * table.MaxLine
	start, err := io.ReadAll(io.LimitReader(text, sampleSize))
	if err != nil {
		return nil, r.Unreadable(err)
	}
	whole := start
	if end := bytes.LastIndexAny(start, "\r\n"); len(start) == sampleSize && end > 0 {
		whole = start[:end]
	}
	h, separator, err := sniff(r, whole)
	if err != nil {
		return nil, err
	}
	if err := r.Accept(h); err != nil {
		return nil, err
	}
	t := &textTable{
		records: newRecords(r, io.MultiReader(bytes.NewReader(start), text), separator),
		header:  h.Header, width: len(h.Fields),
		plainSeparator: !strings.ContainsRune("0123456789+-.eE", rune(separator)),
	}
	if err := t.shape(h); err != nil {
		return nil, err
	}
	for t.line < h.End {
		if _, err := t.nextLine(); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *textTable) Header() table.Header { return t.header }
func (t *textTable) Close()               {}

// shape settles how the fields of a row line up with the header's names.
func (t *textTable) shape(h *table.Candidate) error {
	if len(h.Below) == 0 {
		return nil
	}
	first := h.Below[0].Fields
	for i := 1; t.separator == blanks && len(first) == t.width+1 && i < len(first); i++ {
		t.joinClock = table.IsDateAndClock([]byte(first[i-1]), []byte(first[i]))
		if t.joinClock {
			return nil
		}
	}
	named, err := t.rowNamed(h)
	if err != nil {
		return err
	}
	if named {
		t.Notef(table.LayoutNote,
			"took the first field of each line for a row name, since the header is one name short")
		t.width++
		t.header = table.Header{Names: append([]string{""}, h.Names...)}
		return nil
	}
	if len(first) >= len(h.Names) && len(table.TrimEnd(first)) <= len(h.Names) {
		t.width = len(first)
	}
	return nil
}

// rowNamed reports whether the rows start with names that the header does not cover, as R writes them.
func (t *textTable) rowNamed(h *table.Candidate) (bool, error) {
	width := len(h.Names)
	if len(h.Below[0].Fields) != len(h.Fields)+1 || len(h.Fields) != width {
		return false, nil
	}
	seen, filled, distinct, counting := map[string]bool{}, false, true, len(h.Below) > 1
	for i, row := range h.Below {
		if len(row.Fields) != width+1 {
			return false, t.ragged(h.Below[0].Line, width+1, width)
		}
		x, k := table.Parse([]byte(row.Fields[0]))
		distinct = distinct && !seen[row.Fields[0]] && k != table.Absent && (k < table.Number || x == math.Trunc(x))
		counting = counting && row.Fields[slices.Index(h.Uses, table.Values)] == strconv.Itoa(i+1)
		seen[row.Fields[0]], filled = true, filled || row.Fields[width] != ""
	}
	// An empty last field is a trailing separator, unless that would make the row numbers observations.
	if filled && !distinct || !filled && counting {
		return false, t.ragged(h.Below[0].Line, width+1, width)
	}
	return filled, nil
}

func (t *textTable) ragged(line, got, want int) error {
	mend := "write NA for a missing value, and check that the file is whole"
	if got > want {
		mend = "give every column a name, and quote text that holds the separator"
	}
	return t.ErrorAt(line, "", "it has %s, not %d; %s", table.Count(got, "field"), want, mend)
}

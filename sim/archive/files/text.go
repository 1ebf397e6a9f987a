package files

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode turns UTF-16 and UTF-32, known by their first bytes, into UTF-8.
func (r *reading) decode(start []byte, text io.Reader) io.Reader {
	var e encoding.Encoding
	switch s := string(start) + "...."; {
	case s[:4] == "\xff\xfe\x00\x00" || s[:4] == "\x00\x00\xfe\xff":
		e = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case s[:2] == "\xff\xfe" || s[:2] == "\xfe\xff":
		e = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case s[0] != 0 && s[1] == 0 && s[2] != 0 && s[3] == 0:
		e = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
		r.notef(encodingNote, "guessed the encoding UTF-16, little-endian")
	case s[0] == 0 && s[1] != 0 && s[2] == 0 && s[3] != 0:
		e = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
		r.notef(encodingNote, "guessed the encoding UTF-16, big-endian")
	default:
		return text
	}
	return e.NewDecoder().Reader(text)
}

var declaration = regexp.MustCompile(`^\x{feff}?"?(?i:sep)=([\t -~])"?[,;\t]*[\r\n]`)

// sampleText splits the start of a file. A fault ends the sample, to be met again when the file is read.
func (r *reading) sampleText(start []byte, separator byte) (s sample, err error) {
	rows := r.newRecords(bytes.NewReader(start), separator)
	var b batch
	for more := true; more; {
		b.reset()
		line, err := rows.nextLine()
		if err != nil {
			return s, err
		}
		row := sampleRow{line: rows.line, comment: isComment(line)}
		if row.comment {
			if line = []byte(uncomment(string(line))); bytes.Count(line, []byte(`"`))%2 == 1 {
				line = bytes.ReplaceAll(line, []byte(`"`), nil)
			}
		}
		if err := rows.fields(&b, line); err != nil {
			return s, err
		}
		for _, c := range b.cells {
			row.fields = append(row.fields, string(c.text))
		}
		row.end = rows.line
		more = s.add(row)
	}
	return s, nil
}

// sniff finds the separator and the header together, as the pair that makes most sense.
func (r *reading) sniff(start []byte) (best *header, separator byte, err error) {
	separators := []byte{'\t', ';', ',', '|', blanks}
	if m := declaration.FindSubmatch(start); m != nil {
		separators = m[1]
	}
	var fault, unsplit error
	for _, candidate := range separators {
		if candidate != blanks && bytes.IndexByte(start, candidate) < 0 {
			continue
		}
		s, err := r.sampleText(start, candidate)
		h := s.findHeader(r.Options, false)
		if h == nil && !errors.Is(err, io.EOF) {
			unsplit = cmp.Or(unsplit, err)
		}
		if best == nil || h != nil && h.merit > best.merit && len(h.fields) > 1 {
			best, separator, fault = h, candidate, err
		}
		if best != nil && best.merit == flawless {
			break
		}
	}
	if (best == nil || best.problem != nil && len(best.below) == 0) && fault != nil && !errors.Is(fault, io.EOF) {
		return nil, 0, fault
	}
	// A first line that is one field, because the true separator met a fault, is no header.
	if best != nil && best.problem != nil && len(best.fields) == 1 && unsplit != nil {
		return nil, 0, unsplit
	}
	return best, separator, nil
}

// A textTable is the rows of a CSV file or its like.
type textTable struct {
	*records
	// A row has width fields, of which the first named have a column.
	width, named int
	comments     int
}

func (r *reading) readText(text io.Reader) (*Data, error) {
	const sampleSize = 3 * maxLine
	start, err := io.ReadAll(io.LimitReader(text, sampleSize))
	if err != nil {
		return nil, r.unreadable(err)
	}
	whole := start
	if end := bytes.LastIndexAny(start, "\r\n"); len(start) == sampleSize && end > 0 {
		whole = start[:end]
	}
	h, separator, err := r.sniff(whole)
	if err != nil {
		return nil, err
	}
	p, err := r.accept(h)
	if err != nil {
		return nil, err
	}
	t := &textTable{records: r.newRecords(io.MultiReader(bytes.NewReader(start), text), separator), width: len(h.fields)}
	if p, err = t.shape(h, p); err != nil {
		return nil, err
	}
	for t.line < h.end {
		if _, err := t.nextLine(); err != nil {
			return nil, err
		}
	}
	return r.collect(t, p)
}

// shape settles how the fields of a row line up with the header's names.
func (t *textTable) shape(h *header, p *plan) (*plan, error) {
	if t.named = len(p.names); len(h.below) == 0 {
		return p, nil
	}
	first := h.below[0].fields
	for i := 1; t.separator == blanks && len(first) == t.width+1 && i < len(first); i++ {
		if t.joinClock = isDateAndClock([]byte(first[i-1]), []byte(first[i])); t.joinClock {
			return p, nil
		}
	}
	named, err := t.rowNamed(h)
	if err != nil {
		return nil, err
	}
	if named {
		t.notef(layoutNote, "took the first field of each line for a row name, since the header is one name short")
		t.width, t.named = t.width+1, t.named+1
		return newPlan(append([]string{""}, p.names...), nil, nil, t.Options)
	}
	if len(first) >= t.named && len(trimEnd(first)) <= t.named {
		t.width = len(first)
	}
	return p, nil
}

func filled(c cell) bool { return len(c.text) > 0 }

func (t *textTable) next(b *batch) error {
	for before := t.line; ; {
		if t.line-before > maxSkipped {
			return t.errorAt(t.line, "", "more than %d lines in a row have no data; remove them", maxSkipped)
		}
		line, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			t.noteSkipped()
		}
		if err != nil {
			return err
		}
		if isComment(line) {
			t.comments++
			continue
		}
		first, held, start := len(b.cells), len(b.text), t.line
		err = t.fields(b, line)
		row := b.cells[first:]
		b.cells = b.cells[:first]
		switch {
		case err != nil:
			return err
		case !slices.ContainsFunc(row, filled):
			b.text = b.text[:held]
			continue
		case len(row) != t.width:
			return t.ragged(start, len(row), t.width)
		case slices.ContainsFunc(row[t.named:], filled):
			return t.errorAt(start, "", "there is a value beyond the last column name; give every column a name")
		}
		b.cells, b.lines = b.cells[:first+t.named], append(b.lines, start)
		return nil
	}
}

func (r *reading) noteComments(n int) {
	if n > 0 {
		r.notef(skippedNote, "skipped %s with # below the header", count(n, r.unit))
	}
}

func (t *textTable) noteSkipped() {
	t.noteComments(t.comments)
	if t.legacy {
		t.notef(encodingNote, "guessed the encoding Windows-1252, since the text is not UTF-8; if names look wrong, save it as UTF-8")
	}
}

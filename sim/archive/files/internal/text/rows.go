package text

import (
	"bytes"
	"errors"
	"io"
	"unicode"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// This file reads the rows below the header in two steps: Next finds them in turn, and Decode parses them on any core.

// maxSkipped bounds a run of blank and # lines. It is twice the rows of a spreadsheet.
const maxSkipped = 1 << 21

func (t *textTable) Next(b *table.Batch) error {
	// Decode looks beyond the last number.
	defer func() { b.Raw = append(b.Raw, make([]byte, table.DecimalPadding)...) }()
	for before := t.line; !b.Full(len(b.Raw)); {
		if t.line-before > maxSkipped {
			return t.ErrorAt(t.line, "", "more than %d lines in a row have no data; remove them", maxSkipped)
		}
		line, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			t.noteSkipped()
		}
		if err != nil {
			return err
		}
		if table.IsComment(line) {
			t.comments++
			continue
		}
		from, start := len(b.Raw), t.line
		if b.Raw, err = t.appendRow(b.Raw, line); err != nil {
			return err
		}
		if t.isBlank(b.Raw[from:]) {
			b.Raw = b.Raw[:from]
			continue
		}
		b.Lines, b.Ends, b.Raw = append(b.Lines, start), append(b.Ends, len(b.Raw)), append(b.Raw, '\n')
		before = t.line
	}
	return nil
}

func (t *textTable) isBlank(row []byte) bool {
	return !bytes.ContainsFunc(row, func(c rune) bool {
		return c != rune(t.separator) && c != '"' && !unicode.IsSpace(c)
	})
}

func (t *textTable) noteSkipped() {
	t.NoteComments(t.comments)
	if t.legacy {
		t.Notef(table.EncodingNote,
			"guessed the encoding Windows-1252, since the text is not UTF-8; if names look wrong, save it as UTF-8")
	}
}

func (t *textTable) Decode(b *table.Batch) (err error) {
	from := 0
	for i, end := range b.Ends {
		if err = t.decodeRow(b, from, end, b.Lines[i]); err != nil {
			b.Lines = b.Lines[:i]
			break
		}
		from = end + 1
	}
	for j := range b.Columns {
		b.Columns[j].ApplyCodes()
	}
	return err
}

// decodeRow adds the fields of b.Raw[at:end] to their columns.
func (t *textTable) decodeRow(b *table.Batch, at, end, line int) error {
	raw, columns, separator := b.Raw, b.Columns, t.separator
	fields, beyond := 0, false
	for ; at <= end; fields++ {
		if fields < len(columns) && columns[fields].Use == table.Values {
			for raw[at] == ' ' {
				at++
			}
			x, kind, n := table.ParseDecimal((*[table.DecimalPadding]byte)(raw[at:]))
			if n > 0 && (raw[at+n] == separator || at+n == end) && t.plainSeparator &&
				columns[fields].AddDecimal(x, kind) {
				at += n + 1
				continue
			}
		}
		text, n := t.cut(raw[at:end])
		at += n
		switch {
		case fields >= len(columns):
			beyond = beyond || len(text) > 0
		case fields == 0 || columns[fields].Use != table.Unused:
			columns[fields].Add(table.Cell{Text: text})
		}
	}
	if fields != t.width {
		return t.ragged(line, fields, t.width)
	} else if beyond {
		return t.ErrorAt(line, "", "there is a value beyond the last column name; give every column a name")
	}
	return nil
}

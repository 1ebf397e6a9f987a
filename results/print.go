package results

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
)

// literal writes a value that is not null. With digits = −1 a number reads back to the same bits.
func literal(v parquet.Value, digits int) string {
	switch v.Kind() {
	case parquet.Float:
		return number(float64(v.Float()), digits, 32)
	case parquet.Double:
		return number(v.Double(), digits, 64)
	}
	return v.String()
}

func number(x float64, digits, bits int) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, bits)
	}
	return strings.TrimPrefix(strconv.FormatFloat(x, 'g', digits, bits), "+")
}

func isText(v parquet.Value) bool { return v.Kind() == parquet.ByteArray }

// WriteJSON writes one object, from each table's name to its rows. An infinite value is the string "Inf" or "-Inf".
func WriteJSON(w io.Writer, tables ...Table) error {
	out := bufio.NewWriter(w)
	line := []byte("{")
	for i, t := range tables {
		if i > 0 {
			line = append(line, ',')
		}
		line = append(quote(append(line, "\n  "...), t.Name), ": ["...)
		var keys [][]byte
		for _, name := range t.Columns() {
			keys = append(keys, append(quote(nil, name), ": "...))
		}
		separator := "\n    {"
		err := t.each(func(row parquet.Row) error {
			line, separator = append(line, separator...), ",\n    {"
			for c, v := range row {
				if c > 0 {
					line = append(line, ", "...)
				}
				line = appendJSON(append(line, keys[c]...), v)
			}
			_, err := out.Write(append(line, '}'))
			line = line[:0]
			return err
		})
		if err != nil {
			return err
		}
		line = append(line, "\n  ]"...)
	}
	if _, err := out.Write(append(line, "\n}\n"...)); err != nil {
		return err
	}
	return out.Flush()
}

func appendJSON(dst []byte, v parquet.Value) []byte {
	if v.IsNull() {
		return append(dst, "null"...)
	}
	text := literal(v, -1)
	if isText(v) || strings.HasSuffix(text, "Inf") || text == "NaN" {
		return quote(dst, text)
	}
	return append(dst, text...)
}

func quote(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(dst, quoted...)
}

// records hands over the header and then every row as texts.
func (t Table) records(null string, digits int, safe func(string) string, write func([]string) error) error {
	record := t.Columns()
	for c, name := range record {
		record[c] = safe(name)
	}
	if err := write(record); err != nil {
		return err
	}
	return t.each(func(row parquet.Row) error {
		for c, v := range row {
			switch {
			case v.IsNull():
				record[c] = null
			case isText(v):
				record[c] = safe(v.String())
			default:
				record[c] = literal(v, digits)
			}
		}
		return write(record)
	})
}

// WriteCSV writes a table with nulls empty. Text that a spreadsheet would run as a formula gets a leading apostrophe.
func (t Table) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	err := t.records("", -1, func(text string) string {
		if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n") == 0 {
			return "'" + text
		}
		return text
	}, out.Write)
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// WriteText writes a table in aligned columns, to six digits, with nulls as dashes.
func (t Table) WriteText(w io.Writer) error {
	buffer := bufio.NewWriter(w)
	out, cells := tabwriter.NewWriter(buffer, 0, 0, 2, ' ', 0), 0
	err := t.records("-", 6, func(text string) string {
		if !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return strconv.Quote(text)
		}
		return text
	}, func(record []string) error {
		if _, err := io.WriteString(out, strings.Join(record, "\t")+"\n"); err != nil {
			return err
		}
		// Columns are aligned a stretch at a time, to bound the memory.
		if cells += len(record); cells > 1<<19 {
			cells = 0
			return out.Flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return buffer.Flush()
}

// Head returns at most so many of the first rows as texts, with numbers to so many digits and nulls empty.
func (t Table) Head(rows, digits int) ([][]string, error) {
	enough := errors.New("enough rows")
	var records [][]string
	err := t.records("", digits, func(text string) string { return text }, func(record []string) error {
		if records = append(records, slices.Clone(record)); len(records) > rows {
			return enough
		}
		return nil
	})
	if errors.Is(err, enough) {
		err = nil
	}
	return records[1:], err
}

package results

import (
	"errors"
	"slices"
)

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

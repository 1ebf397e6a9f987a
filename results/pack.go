package results

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// ErrOutdated says that packed tables are not those of this version: one is unknown, or lacks a column.
var ErrOutdated = errors.New("the tables were packed by a version with other columns")

// Pack returns each table that has rows as the bytes of a Parquet file, for saving a part of a run.
//
// Deprecated: It serves mcelab's own packages. To store tables, use [Folder.Write].
func (s *Set) Pack() (map[string][]byte, error) {
	packed := map[string][]byte{}
	for _, t := range s.Tables() {
		var file bytes.Buffer
		if err := t.writeParquet(&file, Provenance{}); err != nil {
			return nil, err
		}
		packed[t.Name] = bytes.Clone(file.Bytes())
	}
	return packed, nil
}

// Unpack undoes [Set.Pack]. Its rows will join fresh ones, so it makes up no nulls for them: see [ErrOutdated].
//
// Deprecated: It serves mcelab's own packages. To read tables, use [Load].
func Unpack(packed map[string][]byte) (*Set, error) {
	set := new(Set)
	for _, name := range slices.Sorted(maps.Keys(packed)) {
		file, into := packed[name], set.slot(name)
		if into == nil {
			return nil, ErrOutdated
		}
		t, err := tableIn(name, func(use func(*parquet.File) error) error {
			return withParquet(name, io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), use)
		})
		if err != nil {
			return nil, err
		}
		if complete, err := into.load(t); err != nil {
			return nil, err
		} else if !complete {
			return nil, ErrOutdated
		}
	}
	return set, nil
}

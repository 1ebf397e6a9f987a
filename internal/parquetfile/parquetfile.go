// Package parquetfile writes Parquet files, and opens ones that may be damaged.
//
// The Parquet library allocates whatever sizes a file claims, and running out of memory
// cannot be recovered from. So the sizes are first held against the file and the free memory.
package parquetfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/internal/memory"
)

// An Unfit error is of a file that may be whole, but cannot be read here. It reads on from the file's name, and has the mend.
type Unfit string

func (u Unfit) Error() string { return string(u) }

func checkMemory(need float64) error {
	if err := memory.Check(need); err != nil {
		return Unfit(err.Error() + "; write it with smaller pages and fewer columns, or use a machine with more")
	}
	return nil
}

// NewWriter begins a file with the compression that all of the lab's have. The options give the schema of its rows.
func NewWriter(w io.Writer, metadata map[string]string, options ...parquet.WriterOption) *parquet.GenericWriter[any] {
	options = append(slices.Clip(options), parquet.Compression(&parquet.Zstd))
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		options = append(options, parquet.KeyValueMetadata(key, metadata[key]))
	}
	return parquet.NewGenericWriter[any](w, options...)
}

// Open returns a file whose footer and pages are sound. The library may still panic on a page's values.
// choose, if set, returns for each leaf column whether it will be read. By default all will.
func Open(content *io.SectionReader, choose func(*parquet.File) ([]bool, error)) (*parquet.File, error) {
	if err := checkFooter(content); err != nil {
		return nil, err
	}
	f, err := parquet.OpenFile(content, content.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	var chosen []bool
	if choose != nil {
		if chosen, err = choose(f); err != nil {
			return nil, err
		}
	}
	c := &checker{content: content, headers: bufio.NewReaderSize(nil, 512)}
	// A reader holds one page of each column, with its dictionary.
	rows, need := int64(0), make([]float64, len(f.Schema().Columns()))
	groups := f.Metadata().RowGroups
	for _, group := range groups {
		if rows += group.NumRows; len(group.Columns) != len(need) || group.NumRows < 0 {
			return nil, errors.New("a row group lacks columns or rows")
		}
		for i, column := range group.Columns {
			if chosen != nil && !chosen[i] {
				continue
			}
			switch {
			case column.FilePath != "":
				return nil, Unfit("only lists the files of a data set; give one of those, or join them into one")
			// The format lets the codec change, but the library unpacks a whole column as it does the first row group.
			case column.MetaData.Codec != groups[0].Columns[i].MetaData.Codec:
				return nil, Unfit("changes its compression from one row group to another; write it with one")
			case column.MetaData.NumValues < group.NumRows:
				return nil, errors.New("a column has fewer values than there are rows")
			}
			bytes, err := c.chunk(column.MetaData)
			if err != nil {
				return nil, err
			}
			need[i] = max(need[i], bytes)
		}
	}
	if rows != f.NumRows() {
		return nil, errors.New("its row groups do not add up")
	}
	total := 0.0
	for _, bytes := range need {
		total += bytes
	}
	return f, checkMemory(total)
}

func checkFooter(content *io.SectionReader) error {
	var tail [8]byte
	size := content.Size()
	if _, err := content.ReadAt(tail[:], size-8); err != nil || string(tail[4:]) != "PAR1" {
		return errors.New("it does not end as one")
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if length > size-12 {
		return errors.New("its footer is longer than itself")
	}
	// A column's description of some 60 bytes becomes a kilobyte or two.
	if err := checkMemory(30 * float64(length)); err != nil {
		return err
	}
	return decode(bufio.NewReader(io.NewSectionReader(content, size-8-length, length)), &nothing{})
}

// Decoding into nothing walks every list and text to its claimed end, and allocates none.
type nothing struct{}

func decode[T nothing | format.PageHeader](r *bufio.Reader, into *T) error {
	decoder := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(r))
	decoder.SetStrict(true)
	return decoder.Decode(into)
}

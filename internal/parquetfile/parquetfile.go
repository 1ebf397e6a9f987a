// Package parquetfile opens Parquet files that may be damaged.
//
// The Parquet library allocates whatever sizes a file claims, and running out of
// memory cannot be recovered from. So the sizes are first held against the file.
package parquetfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// maxPage bounds a page's size once decompressed, and its number of values.
const maxPage = 1 << 28

// Open returns a file whose footer and page headers are sound. The library may still panic on a page's content.
func Open(file io.ReaderAt, size int64) (*parquet.File, error) {
	if err := checkFooter(file, size); err != nil {
		return nil, err
	}
	f, err := parquet.OpenFile(file, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	for _, group := range f.Metadata().RowGroups {
		for _, column := range group.Columns {
			if err := checkPages(file, size, column.MetaData); err != nil {
				return nil, err
			}
		}
	}
	return f, nil
}

func checkFooter(file io.ReaderAt, size int64) error {
	var tail [8]byte
	if _, err := file.ReadAt(tail[:], size-8); err != nil || string(tail[4:]) != "PAR1" {
		return errors.New("it does not end as one")
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if length > size-12 {
		return errors.New("its footer is longer than itself")
	}
	return decode(bufio.NewReader(io.NewSectionReader(file, size-8-length, length)), &nothing{})
}

// Decoding into nothing walks every list and text to its claimed end, and allocates none.
type nothing struct{}

func decode[T nothing | format.PageHeader](r *bufio.Reader, into *T) error {
	decoder := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(r))
	decoder.SetStrict(true)
	return decoder.Decode(into)
}

func checkPages(file io.ReaderAt, size int64, chunk format.ColumnMetaData) error {
	// On damaged input, the library's LZ4 decoder doubles its buffer without end.
	if chunk.Codec == format.Lz4Raw {
		return errors.New("it is compressed with LZ4, which is not supported")
	}
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	if start < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > size-start {
		return errors.New("a column lies outside it")
	}
	pages, values, dataFound := bufio.NewReaderSize(nil, 512), int64(0), chunk.NumValues == 0
	for end := start + chunk.TotalCompressedSize; start < end; {
		dataFound = dataFound || start == chunk.DataPageOffset
		var page format.PageHeader
		rest := io.NewSectionReader(file, start, end-start)
		pages.Reset(io.NewSectionReader(file, start, end-start))
		err := decode(pages, &nothing{})
		if pages.Reset(rest); err == nil {
			err = decode(pages, &page)
		}
		if err != nil {
			return fmt.Errorf("a page's header is damaged: %w", err)
		}
		read, _ := rest.Seek(0, io.SeekCurrent) // this only asks, and cannot fail
		start += read - int64(pages.Buffered()) + int64(page.CompressedPageSize)
		count := int64(page.DataPageHeader.V.NumValues) + int64(page.DataPageHeaderV2.V.NumValues)
		if values += count; start > end || min(page.CompressedPageSize, page.UncompressedPageSize) < 0 || count > maxPage ||
			page.UncompressedPageSize > maxPage || page.DictionaryPageHeader.V.NumValues/8 > page.UncompressedPageSize {
			return errors.New("a page claims an impossible size")
		}
	}
	if values != chunk.NumValues || !dataFound {
		return errors.New("a column's pages do not add up")
	}
	return nil
}

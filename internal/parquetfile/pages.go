package parquetfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
)

// maxPage bounds a page's size once decompressed, and its number of values.
const maxPage = 1 << 28

// A checker reads pages through, in the same storage.
type checker struct {
	content       *io.SectionReader
	headers       *bufio.Reader
	packed, plain []byte
}

// chunk checks the pages of one column of a row group, and returns the bytes that it takes to read them.
func (c *checker) chunk(m format.ColumnMetaData) (need float64, err error) {
	// On damaged input, the library's LZ4 decoder doubles its buffer without end.
	if !slices.Contains([]format.CompressionCodec{format.Uncompressed, format.Snappy, format.Gzip, format.Brotli, format.Zstd}, m.Codec) {
		return 0, Unfit(fmt.Sprintf("is compressed with %v, which is not supported; write it with Snappy, gzip or zstd", m.Codec))
	}
	start := m.DataPageOffset
	if m.DictionaryPageOffset != 0 {
		start = m.DictionaryPageOffset
	}
	if start < 0 || m.TotalCompressedSize < 0 || m.TotalCompressedSize > c.content.Size()-start {
		return 0, errors.New("a column lies outside it")
	}
	values, dataFound := int64(0), m.NumValues == 0
	var dictionary, largest float64
	for end := start + m.TotalCompressedSize; start < end; {
		dataFound = dataFound || start == m.DataPageOffset
		page, body, err := c.header(start, end)
		if err != nil {
			return 0, fmt.Errorf("a page's header is damaged: %w", err)
		}
		count, entries := int64(page.DataPageHeader.V.NumValues)+int64(page.DataPageHeaderV2.V.NumValues), page.DictionaryPageHeader.V.NumValues
		start, values = body+int64(page.CompressedPageSize), values+count
		if start > end || min(page.CompressedPageSize, page.UncompressedPageSize, entries) < 0 || count < 0 || entries/8 > page.UncompressedPageSize {
			return 0, errors.New("a page claims an impossible size")
		} else if count > maxPage || page.UncompressedPageSize > maxPage {
			return 0, Unfit(fmt.Sprintf("has a page of over %d MiB, or as many values; write it with smaller pages or row groups", maxPage>>20))
		}
		// The library has the page as stored, unpacked and decoded, and rounds its buffers up.
		bytes := 2 * (float64(page.CompressedPageSize) + float64(page.UncompressedPageSize) + 10*float64(count+int64(entries)))
		if err := checkMemory(bytes); err != nil {
			return 0, err
		}
		if err := c.body(page, body, m.Codec); err != nil {
			return 0, fmt.Errorf("a page is damaged: %w", err)
		}
		if page.Type == format.DictionaryPage {
			dictionary = max(dictionary, bytes)
		} else {
			largest = max(largest, bytes)
		}
	}
	if values != m.NumValues || !dataFound {
		return 0, errors.New("a column's pages do not add up")
	}
	return dictionary + largest, nil
}

// header returns the header of the page at start, and where its body begins.
func (c *checker) header(start, end int64) (page format.PageHeader, body int64, err error) {
	c.headers.Reset(io.NewSectionReader(c.content, start, end-start))
	if err := decode(c.headers, &nothing{}); err != nil {
		return page, 0, err
	}
	rest := io.NewSectionReader(c.content, start, end-start)
	c.headers.Reset(rest)
	err = decode(c.headers, &page)
	read, _ := rest.Seek(0, io.SeekCurrent) // this only asks, and cannot fail
	return page, start + read - int64(c.headers.Buffered()), err
}

// body holds a page to its checksum and its claimed size. The library would unpack it however far it goes.
func (c *checker) body(page format.PageHeader, at int64, codec format.CompressionCodec) error {
	c.packed = slices.Grow(c.packed[:0], int(page.CompressedPageSize))[:page.CompressedPageSize]
	if n, err := c.content.ReadAt(c.packed, at); n < len(c.packed) {
		return err
	}
	if page.CRC != 0 && uint32(page.CRC) != crc32.ChecksumIEEE(c.packed) {
		return errors.New("its checksum is wrong")
	}
	// A page of version 2 begins with its levels, which are never compressed.
	v2 := page.DataPageHeaderV2.V
	levels := int(v2.DefinitionLevelsByteLength) + int(v2.RepetitionLevelsByteLength)
	if min(v2.DefinitionLevelsByteLength, v2.RepetitionLevelsByteLength, v2.NumNulls) < 0 || levels > len(c.packed) || v2.NumNulls > v2.NumValues {
		return errors.New("its levels do not fit it")
	}
	if levels == len(c.packed) || v2.IsCompressed.Valid && !v2.IsCompressed.V {
		return nil
	}
	size, err := c.unpackedSize(c.packed[levels:], codec, int(page.UncompressedPageSize))
	if err == nil && size > int(page.UncompressedPageSize) {
		return errors.New("it unpacks to more than it claims")
	}
	return err
}

var cappedZstd = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(1))
})

// unpackedSize stops soon after the most that is allowed.
func (c *checker) unpackedSize(packed []byte, codec format.CompressionCodec, most int) (int, error) {
	var plain io.Reader
	switch codec {
	case format.Snappy:
		return snappy.DecodedLen(packed)
	case format.Zstd:
		decoder, err := cappedZstd()
		if err != nil {
			return 0, err
		}
		c.plain, err = decoder.DecodeAll(packed, slices.Grow(c.plain[:0], most))
		return len(c.plain), err
	case format.Gzip:
		var err error
		if plain, err = gzip.NewReader(bytes.NewReader(packed)); err != nil {
			return 0, err
		}
	case format.Brotli:
		plain = brotli.NewReader(bytes.NewReader(packed))
	default:
		return len(packed), nil
	}
	size, err := io.Copy(io.Discard, io.LimitReader(plain, int64(most)+1))
	return int(size), err
}

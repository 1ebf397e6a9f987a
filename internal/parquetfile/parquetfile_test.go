package parquetfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mcelab/mcelab/internal/check"
)

// padded compresses a megabyte more than the page's header will claim.
type padded struct{ compress.Codec }

func (p padded) Encode(dst, src []byte) ([]byte, error) {
	return p.Codec.Encode(dst, append(bytes.Clone(src), make([]byte, 1<<20)...))
}

func open(codec compress.Codec, version int) error {
	var file bytes.Buffer
	check.Must(0, parquet.Write(&file, []struct{ X *float64 }{{new(1.5)}, {nil}}, parquet.Compression(codec), parquet.DataPageVersion(version)))
	_, err := Open(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())), nil)
	return err
}

func TestAPageMayNotUnpackToMoreThanItClaims(t *testing.T) {
	for _, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd} {
		for version := 1; version <= 2; version++ {
			if err := open(codec, version); err != nil {
				t.Errorf("%v, version %d: %v", codec, version, err)
			}
			if err := open(padded{codec}, version); err == nil || !strings.Contains(err.Error(), "a page is damaged") {
				t.Errorf("%v, version %d, padded: %v", codec, version, err)
			}
		}
	}
	if err := open(&parquet.Lz4Raw, 1); err == nil || !strings.Contains(err.Error(), "LZ4_RAW, which is not supported") {
		t.Errorf("LZ4: %v", err)
	}
}

func TestAFileThatTheLibraryWouldMisreadIsRefused(t *testing.T) {
	var file bytes.Buffer
	check.Must(0, parquet.Write(&file, []struct{ X float64 }{{1}, {2}}, parquet.MaxRowsPerRowGroup(1)))
	for want, change := range map[string]func(*format.ColumnChunk){
		"changes its compression": func(c *format.ColumnChunk) { c.MetaData.Codec = format.Snappy },
		"only lists the files":    func(c *format.ColumnChunk) { c.FilePath = "part-1.parquet" },
	} {
		metadata := check.Must(parquet.OpenFile(bytes.NewReader(file.Bytes()), int64(file.Len()))).Metadata()
		change(&metadata.RowGroups[1].Columns[0])
		// The new footer follows the old one, which nothing points to any more.
		footer := check.Must(thrift.Marshal(new(thrift.CompactProtocol), metadata))
		changed := append(binary.LittleEndian.AppendUint32(append(bytes.Clone(file.Bytes()), footer...), uint32(len(footer))), "PAR1"...)
		if _, err := Open(io.NewSectionReader(bytes.NewReader(changed), 0, int64(len(changed))), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

package parquetfile

import (
	"io"
	"maps"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// NewWriter begins a file with the compression that all of the lab's have. The options give the schema of its rows.
func NewWriter(w io.Writer, metadata map[string]string, options ...parquet.WriterOption) *parquet.GenericWriter[any] {
	options = append(slices.Clip(options), parquet.Compression(&parquet.Zstd))
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		options = append(options, parquet.KeyValueMetadata(key, metadata[key]))
	}
	return parquet.NewGenericWriter[any](w, options...)
}

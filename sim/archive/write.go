package archive

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/parquetfile"
)

// columns names what eachRow yields. A field has a row for each case and component.
func columns(l Layout) (indices, numbers []string) {
	if indices = []string{"case"}; l.Dims > 1 || l.Times != nil {
		indices = append(indices, "component")
	}
	numbers = []string{"obs"}
	for m := range l.Members {
		numbers = append(numbers, fmt.Sprint("m", m+1))
	}
	for m := range l.BaselineMembers {
		numbers = append(numbers, fmt.Sprint("baseline", m+1))
	}
	if l.Simulated {
		numbers = append(numbers, "true_mean", "true_sd")
	}
	return indices, append(numbers, plainColumns(l)...)
}

// plainColumns returns the further columns of an archive, unless they are a file's, whose numbers may stand for text.
func plainColumns(l Layout) []string {
	if l.Simulated || l.Labels != nil || l.Codes != nil {
		return nil
	}
	return l.Columns
}

func eachRow(ctx context.Context, s Source, row func(indices []int64, numbers []float64) error) error {
	var (
		b       Block
		indices []int64
		numbers []float64
	)
	for i := range s.Layout().Blocks() {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.Fill(&b, i)
		for c := range b.Len() {
			for d, values := range b.Values {
				if indices = append(indices[:0], int64(b.First+c+1)); len(b.Values) > 1 {
					indices = append(indices, int64(d+1))
				}
				if times := b.Layout.Times; times != nil {
					time, site := times.Place(b.First + c)
					indices = append(indices[:0], int64(time+1), int64(site+1))
				}
				numbers = numbers[:0]
				for r := range values.Rows() {
					numbers = append(numbers, values.At(r, c))
				}
				for m := range b.Layout.BaselineMembers {
					numbers = append(numbers, b.Baseline[d].At(m, c))
				}
				if b.Layout.Simulated {
					numbers = append(numbers, b.TrueMeanAt(d)[c], b.TrueSD[c])
				}
				for i := range plainColumns(b.Layout) {
					numbers = append(numbers, b.Columns.At(i, c))
				}
				if err := row(indices, numbers); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// WriteCSV writes an archive with the columns case, obs, m1 to mK, true_mean and
// true_sd. The members of a second system are baseline1, baseline2 and so on. A user's
// own world has its columns in place of the last two. Every number reads back to the same bits.
func WriteCSV(ctx context.Context, w io.Writer, s Source) error {
	indices, numbers := columns(s.Layout())
	if _, err := fmt.Fprintln(w, strings.Join(append(indices, numbers...), ",")); err != nil {
		return err
	}
	var line []byte
	return eachRow(ctx, s, func(indices []int64, numbers []float64) error {
		line = line[:0]
		for _, i := range indices {
			line = append(strconv.AppendInt(line, i, 10), ',')
		}
		for _, x := range numbers {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, err := w.Write(line)
		return err
	})
}

// WriteParquet writes the columns of [WriteCSV] as a Parquet file, with any metadata.
func WriteParquet(ctx context.Context, w io.Writer, s Source, metadata map[string]string) error {
	// A struct keeps the columns in order, where a parquet.Group would sort them by name.
	var fields []reflect.StructField
	add := func(names []string, t reflect.Type) {
		for _, name := range names {
			// The fields are numbered, since a column's name, such as wind.speed, need not be an identifier.
			tag := reflect.StructTag(`parquet:"` + name + `"`)
			fields = append(fields, reflect.StructField{Name: fmt.Sprint("X", len(fields)), Type: t, Tag: tag})
		}
	}
	indices, numbers := columns(s.Layout())
	add(indices, reflect.TypeFor[int64]())
	add(numbers, reflect.TypeFor[float64]())
	schema := parquet.NewSchema("archive", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))

	// A row group is held in memory until it is full.
	const groupValues = 1 << 22
	groupRows := groupValues / len(fields)
	writer := parquetfile.NewWriter(w, metadata, schema, parquet.MaxRowsPerRowGroup(int64(groupRows)),
		parquet.PageBufferSize(min(8*groupRows, 1<<18)))
	rows := make([]parquet.Row, 1)
	err := eachRow(ctx, s, func(indices []int64, numbers []float64) error {
		row := rows[0][:0]
		for _, i := range indices {
			row = append(row, parquet.Int64Value(i).Level(0, 0, len(row)))
		}
		for _, x := range numbers {
			row = append(row, parquet.DoubleValue(x).Level(0, 0, len(row)))
		}
		rows[0] = row
		_, err := writer.WriteRows(rows)
		return err
	})
	if err != nil {
		return err
	}
	return writer.Close()
}

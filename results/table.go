package results

import (
	"io"
	"reflect"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/parquetfile"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/version"
)

// FormatVersion is the version of the tables, the folder and its saved work. A later mcelab reads every earlier format.
// Within one, tables may be added, and so may columns that can be null.
const FormatVersion = 1

// The keys of a Parquet file's metadata.
const (
	formatKey   = "mcelab.format_version"
	streamKey   = "mcelab.stream_version"
	programKey  = "mcelab.program_version"
	settingsKey = "mcelab.settings"
)

// A Provenance says what made a table.
type Provenance struct {
	// Stream is the version of the random streams.
	Stream int
	// Settings is the study, as TOML.
	Settings string
}

// Metadata returns the keys and values that every Parquet file of the lab carries.
func (p Provenance) Metadata() map[string]string {
	return map[string]string{formatKey: strconv.Itoa(FormatVersion), streamKey: strconv.Itoa(p.Stream),
		programKey: version.String(), settingsKey: p.Settings}
}

// A Table is rows of any kind, in memory or in a file. All its forms are made
// from the same Parquet values, so they cannot disagree.
type Table struct {
	Name string
	Len  int64

	schema *parquet.Schema
	each   func(visit func(parquet.Row) error) error
	// A table in a file has a path, and a provenance if mcelab wrote it.
	path       string
	provenance *Provenance
}

// absentColumns returns the columns that a check's tables lack, or else those that all others do.
func absentColumns(checked bool) []string {
	if checked {
		return []string{"world", "family", "flaw", "consistent"}
	}
	return []string{"group"}
}

// lateColumns are those of a cell that only some studies have. A table has one only if
// some row has a value for it. They come last, so that the other columns keep their places.
var lateColumns = []string{"params", "prerank", "baseline_flaw", "baseline_members"}

// hasValue reports whether a field is set in any row.
func hasValue(rows reflect.Value, field reflect.StructField) bool {
	for i := range rows.Len() {
		if !rows.Index(i).FieldByIndex(field.Index).IsZero() {
			return true
		}
	}
	return false
}

func (t Table) checked() bool { return slices.Contains(t.Columns(), "group") }

// fields returns the fields of the slot's row type in the order of its columns, and the schema of them all.
func (s tableSlot) fields() ([]reflect.StructField, *parquet.Schema) {
	row := s.rows.Type().Elem()
	return slices.DeleteFunc(reflect.VisibleFields(row), func(f reflect.StructField) bool { return f.Anonymous }),
		parquet.SchemaOf(reflect.New(row).Interface())
}

// table returns the rows that a slot has now, of which there must be some.
func (s tableSlot) table() Table {
	name, rows := s.name, s.rows.Slice(0, s.rows.Len())
	all, full := s.fields()
	absent := absentColumns(rows.Index(0).Interface().(row).checked())
	var kept, late []int
	for i, field := range all {
		switch column := full.Fields()[i].Name(); {
		case slices.Contains(absent, column):
		case !slices.Contains(lateColumns, column):
			kept = append(kept, i)
		case hasValue(rows, field):
			late = append(late, i)
		}
	}
	kept = append(kept, late...)
	fields := seq.Map(kept, func(i int) reflect.StructField {
		return reflect.StructField{Name: all[i].Name, Type: all[i].Type, Tag: all[i].Tag}
	})
	schema := parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface())
	return Table{Name: name, Len: int64(rows.Len()), schema: parquet.NewSchema(name, schema),
		each: func(visit func(parquet.Row) error) error {
			var whole parquet.Row
			row := make(parquet.Row, len(kept))
			for i := range rows.Len() {
				whole = full.Deconstruct(whole[:0], rows.Index(i).Addr().Interface())
				for column, from := range kept {
					row[column] = whole[from].Level(0, whole[from].DefinitionLevel(), column)
				}
				if err := visit(row); err != nil {
					return err
				}
			}
			return nil
		}}
}

// Columns returns the names of the columns.
func (t Table) Columns() []string {
	return seq.Map(t.schema.Fields(), parquet.Field.Name)
}

func (t Table) writeParquet(w io.Writer, p Provenance) error {
	writer := parquetfile.NewWriter(w, p.Metadata(), t.schema, parquet.MaxRowsPerRowGroup(1<<18))
	err := t.each(func(row parquet.Row) error {
		_, err := writer.WriteRows([]parquet.Row{row})
		return err
	})
	if err != nil {
		return err
	}
	return writer.Close()
}

package results

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// Load reads the tables of a finished result folder back into typed rows. The notes of a run are not stored.
func Load(folder string) (*Set, Provenance, error) {
	tables, err := ReadFolder(folder)
	if err != nil {
		return nil, Provenance{}, err
	}
	if !slices.Contains(mainTables, tables[0].Name) {
		return nil, Provenance{}, &ReadError{folder, "lacks its main table, so its run did not finish; run its study again"}
	}
	var (
		set   Set
		first Provenance
	)
	shelves := map[string]loader{}
	for _, one := range set.shelves() {
		shelves[one.table().Name] = one.(loader)
	}
	for i, t := range tables {
		path := tableFile(folder, t)
		p, err := provenanceOf(path)
		if i == 0 {
			first = p
		}
		if err == nil && p != first {
			err = &ReadError{path, fmt.Sprintf("is of another study than %s; move it away, or run the folder's study again", filepath.Base(tableFile(folder, tables[0])))}
		}
		if err == nil {
			err = shelves[t.Name].load(path, t)
		}
		if err != nil {
			return nil, Provenance{}, err
		}
	}
	return &set, first, nil
}

func foreign(path, problem string) error {
	return &ReadError{path, problem + ", so it is not a table that mcelab wrote; move it away, or run the folder's study again"}
}

func provenanceOf(path string) (p Provenance, err error) {
	err = withFile(path, func(f *parquet.File) error {
		_, versioned := f.Lookup(FormatKey)
		stream, _ := f.Lookup(StreamKey)
		p.Settings, _ = f.Lookup(SettingsKey)
		var bad error
		if p.Stream, bad = strconv.Atoi(stream); bad != nil || !versioned {
			return foreign(path, "lacks mcelab's metadata")
		}
		return nil
	})
	return p, err
}

type loader interface {
	load(path string, t Table) error
}

// load matches columns to fields by name. The library's typed reader would turn a missing or mistyped column into zeros.
func (r rows[R]) load(path string, t Table) error {
	type target struct {
		column   int
		name     string
		field    []int
		required bool
	}
	var targets []target
	columns, full := t.Columns(), parquet.SchemaOf(new(R)).Fields()
	absent := []string{"group"}
	if slices.Contains(columns, "group") {
		absent = []string{"world", "family", "flaw", "consistent"}
	}
	for _, f := range reflect.VisibleFields(reflect.TypeFor[R]()) {
		if f.Anonymous {
			continue
		}
		name, _, _ := strings.Cut(f.Tag.Get("parquet"), ",")
		want := full[slices.IndexFunc(full, func(c parquet.Field) bool { return c.Name() == name })]
		switch column := slices.Index(columns, name); {
		case column < 0 && slices.Contains(absent, name):
		case column < 0:
			return foreign(path, fmt.Sprintf("lacks the column %q", name))
		case t.schema.Fields()[column].Type().Kind() != want.Type().Kind():
			return foreign(path, fmt.Sprintf("has the wrong type in the column %q", name))
		default:
			targets = append(targets, target{column, name, f.Index, want.Required()})
		}
	}
	texts := make([]string, len(columns))
	return t.each(func(values parquet.Row) error {
		*r.all = append(*r.all, *new(R))
		row := reflect.ValueOf(&(*r.all)[len(*r.all)-1]).Elem()
		for _, to := range targets {
			switch v := values[to.column]; {
			case !v.IsNull():
				assign(row.FieldByIndex(to.field), v, &texts[to.column])
			case to.required:
				return foreign(path, fmt.Sprintf("has a null in the column %q", to.name))
			}
		}
		return nil
	})
}

// assign shares a text with the row before, which nearly always has the same.
func assign(field reflect.Value, v parquet.Value, last *string) {
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	switch v.Kind() {
	case parquet.Boolean:
		field.SetBool(v.Boolean())
	case parquet.Int64:
		field.SetInt(v.Int64())
	case parquet.Double:
		field.SetFloat(v.Double())
	default:
		if *last != string(v.ByteArray()) {
			*last = string(v.ByteArray())
		}
		field.SetString(*last)
	}
}

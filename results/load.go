package results

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/mcelab/mcelab/internal/memory"
	"github.com/mcelab/mcelab/internal/studytext"
)

// ReadFolder returns the tables of a result folder, the main one first. They must all be of one run.
func ReadFolder(path string) ([]Table, error) {
	tables, err := readFolder(path)
	if err == nil && len(tables) == 0 {
		problem := "holds no tables; give the folder that a finished run named"
		if held, _ := heldStudy(path); held != "" { // it has just been read
			problem = "holds no tables, as its run has not finished; mcelab status says how to go on"
		}
		err = &ReadError{Path: path, Problem: problem}
	}
	return tables, err
}

// readFolder lets the tables differ in the keys that are free.
func readFolder(path string, free ...string) (tables []Table, err error) {
	if _, err := heldStudy(path); err != nil {
		return nil, err
	}
	for _, file := range TableFiles(path) {
		t, err := Read(file)
		switch tables = append(tables, t); {
		case err != nil:
			return nil, err
		case t.provenance == nil:
			return nil, foreign(file, "lacks mcelab's metadata")
		case !t.provenance.same(*tables[0].provenance, free...):
			return nil, &ReadError{Path: file, Problem: fmt.Sprintf("is of another study than %s; move it away, or "+
				"run the folder's study again", filepath.Base(tables[0].path))}
		}
	}
	return tables, nil
}

func (p Provenance) same(other Provenance, free ...string) bool {
	return p == other || p.Stream == other.Stream &&
		studytext.Hash(p.Settings, free...) == studytext.Hash(other.Settings, free...)
}

// Finished reports whether a folder has all the tables of some settings. The error is a [ReadError] for a table that is
// damaged, foreign or of a newer format. Tables that differ only in free keys, as in [Terms], are not foreign to each
// other.
func Finished(path, settings string, free ...string) (bool, error) {
	tables, err := readFolder(path, free...)
	ours := studytext.Hash(settings)
	if len(tables) == 0 || slices.ContainsFunc(tables, func(t Table) bool { return studytext.Hash(t.provenance.Settings) != ours }) {
		return false, err
	}
	return allWritten(tables)
}

// allWritten reports whether a run wrote its last table. That is the main one, unless no stratum has a histogram.
func allWritten(tables []Table) (bool, error) {
	var set Set
	switch first := tables[0]; first.Name {
	case "strata":
		_, err := set.slot(first.Name).load(first)
		hasBars := func(s Stratum) bool {
			return s.Count == nil && s.Note != TooFewCases || s.Count != nil && *s.Count > 0
		}
		return err == nil && !slices.ContainsFunc(set.Strata, hasBars), err
	case "scores":
		// A check that has strata has findings about their cases too, and writes them earlier.
		if i := slices.IndexFunc(tables, func(t Table) bool { return t.Name == "findings" }); i >= 0 {
			if _, err := set.slot("findings").load(tables[i]); err != nil {
				return false, err
			}
		}
		return first.checked() && !slices.ContainsFunc(set.Findings, func(f Finding) bool { return f.Cases > 0 }), nil
	default:
		return set.slot(first.Name).main, nil
	}
}

// Load reads the tables of a finished result folder back into typed rows. The table notes fills Remarks, and Notes
// stays empty. A column that was added after the folder was written is null.
func Load(folder string) (*Set, Provenance, error) {
	tables, err := ReadFolder(folder)
	if err != nil {
		return nil, Provenance{}, err
	}
	if finished, err := allWritten(tables); err != nil {
		return nil, Provenance{}, err
	} else if !finished {
		return nil, Provenance{}, &ReadError{Path: folder,
			Problem: "lacks its main table, so its run did not finish; run its study again"}
	}
	set := new(Set)
	for _, t := range tables {
		if _, err := set.slot(t.Name).load(t); err != nil {
			return nil, Provenance{}, err
		}
	}
	return set, *tables[0].provenance, nil
}

func foreign(path, problem string) error {
	return &ReadError{Path: path,
		Problem: problem + ", so it is not a table that mcelab wrote; move it away, and run the folder's study again"}
}

// A target is the field that a column is loaded into.
type target struct {
	column   int
	name     string
	field    []int
	required bool
}

// targets matches columns to fields by name. The library's typed reader would turn a missing or mistyped column into
// zeros. complete is false if the table is older than some column, which for that reason must be one that can be null.
func (s tableSlot) targets(t Table) (all []target, complete bool, err error) {
	fields, schema := s.fields()
	columns, full := t.Columns(), schema.Fields()
	absent := append(absentColumns(t.checked()), lateColumns...)
	complete = true
	for i, f := range fields {
		name := full[i].Name()
		switch column := slices.Index(columns, name); {
		case column < 0 && slices.Contains(absent, name):
		case column < 0 && full[i].Optional():
			complete = false
		case column < 0:
			return nil, false, foreign(t.path, fmt.Sprintf("lacks the column %q", name))
		case t.schema.Fields()[column].Type().Kind() != full[i].Type().Kind():
			return nil, false, foreign(t.path, fmt.Sprintf("has the wrong type in the column %q", name))
		default:
			all = append(all, target{column, name, f.Index, full[i].Required()})
		}
	}
	return all, complete, nil
}

func (s tableSlot) load(t Table) (complete bool, err error) {
	targets, complete, err := s.targets(t)
	if err != nil {
		return false, err
	}
	if err := memory.Check(float64(t.Len) * float64(int(s.rows.Type().Elem().Size())+8*len(targets))); err != nil {
		return false, &ReadError{Path: t.path,
			Problem: fmt.Sprintf("%v; use a machine with more, or read it with mcelab show", err)}
	}
	s.rows.Grow(int(t.Len))
	texts := make([]string, len(t.schema.Fields()))
	return complete, t.each(func(values parquet.Row) error {
		s.rows.Grow(1)
		s.rows.SetLen(s.rows.Len() + 1)
		row := s.rows.Index(s.rows.Len() - 1)
		for _, to := range targets {
			switch v := values[to.column]; {
			case !v.IsNull():
				assign(row.FieldByIndex(to.field), v, &texts[to.column])
			case to.required:
				return foreign(t.path, fmt.Sprintf("has a null in the column %q", to.name))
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

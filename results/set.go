package results

import (
	"iter"
	"reflect"
	"slices"
	"strings"
)

// A Set is all that a run found. Each field with the tag table holds the rows of the table of that name.
// A main table answers a command's question.
type Set struct {
	Audit         []Audit        `table:"audit,main"`
	Claims        []Claim        `table:"claims,main"`
	Histograms    []Histogram    `table:"histograms,main"`
	Rates         []Rate         `table:"rates,main"`
	Plans         []Plan         `table:"plans,main"`
	Estimates     []Estimation   `table:"estimates,main"`
	Strata        []Stratum      `table:"strata"`
	Tests         []Test         `table:"tests"`
	PValues       []PValue       `table:"pvalues"`
	Replicates    []Replicate    `table:"replicates"`
	Distributions []Distribution `table:"distributions"`
	Values        []Value        `table:"values"`
	CEP           []CEP          `table:"cep"`
	ECDF          []ECDF         `table:"ecdf"`
	Scores        []Score        `table:"scores"`
	Diagrams      []Point        `table:"diagrams"`
	Comparisons   []Comparison   `table:"comparisons"`
	Findings      []Finding      `table:"findings"`
	Figures       []Figure       `table:"figures"`
	Curves        []Curve        `table:"curves"`
	// PowerCurves has the power on both sides of each plan's answer.
	PowerCurves []PowerPoint `table:"power_curves"`
	// Remarks say what was taken, left out, estimated or undefined.
	Remarks []Note `table:"notes"`
	// Notes are the remarks as lines to print, with what many groups repeat said once. They also
	// have what a run says about its own progress, which is not stored, and which [Load] cannot give back.
	Notes []string
}

// A row says whether it is of a check, whose tables have other columns. Embedding [Cell] provides that.
type row interface{ checked() bool }

// A tableSlot is the field of a set that holds one table.
type tableSlot struct {
	name string
	main bool
	// rows is the field itself, a slice of a row type.
	rows reflect.Value
}

// slots returns the set's tables in the order of its fields, which has the main ones first.
func (s *Set) slots() (all []tableSlot) {
	for field, rows := range reflect.ValueOf(s).Elem().Fields() {
		if name, main := strings.CutSuffix(field.Tag.Get("table"), ",main"); name != "" {
			all = append(all, tableSlot{name, main, rows})
		}
	}
	return all
}

// slot returns the slot of a table, or nil if there is no such table.
func (s *Set) slot(name string) *tableSlot {
	all := s.slots()
	if i := slices.IndexFunc(all, func(slot tableSlot) bool { return slot.name == name }); i >= 0 {
		return &all[i]
	}
	return nil
}

// Append adds the rows and notes of another set.
func (s *Set) Append(other Set) {
	theirs := other.slots()
	for i, mine := range s.slots() {
		mine.rows.Set(reflect.AppendSlice(mine.rows, theirs[i].rows))
	}
	s.Notes = append(s.Notes, other.Notes...)
}

// Cells yields the cell of every row that has one.
func (s *Set) Cells() iter.Seq[*Cell] {
	return func(yield func(*Cell) bool) {
		for _, slot := range s.slots() {
			for i := range slot.rows.Len() {
				if row, ok := reflect.TypeAssert[interface{ cell() *Cell }](slot.rows.Index(i).Addr()); ok &&
					!yield(row.cell()) {
					return
				}
			}
		}
	}
}

// Tables returns the tables that have rows, the main one first.
func (s *Set) Tables() (tables []Table) {
	for _, slot := range s.slots() {
		if slot.rows.Len() > 0 {
			tables = append(tables, slot.table())
		}
	}
	return tables
}

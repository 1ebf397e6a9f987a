package results

import (
	"iter"
	"slices"
)

// A Set is all that a run found.
type Set struct {
	Histograms []Histogram
	Strata     []Stratum
	Tests      []Test
	Rates      []Rate
	PValues    []PValue
	Replicates []Replicate
	Plans      []Plan
	CEP        []CEP
	Scores     []Score
	Diagrams   []Point
	Findings   []Finding
	Audit      []Audit
	Claims     []Claim
	Figures    []Figure
	Curves     []Curve
	// Remarks are the rows of the table notes: what was taken, left out, estimated or undefined.
	Remarks []Note
	// Notes are the remarks as lines to print, with what many groups repeat said once. They also
	// have what a run says about its own progress, which is not stored, and which [Load] cannot give back.
	Notes []string
}

type row interface {
	Histogram | Stratum | Test | Rate | PValue | Replicate | Plan | CEP | Score | Point | Finding |
		Audit | Claim | Figure | Curve | Note
	checked() bool
}

// A shelf is one of a set's slices, whatever its rows.
type shelf interface {
	title() string
	table() Table
	add(other shelf)
	cells(yield func(*Cell) bool) bool
	load(t Table) (complete bool, err error)
}

type rows[R row] struct {
	name string
	all  *[]R
}

func (r rows[R]) title() string   { return r.name }
func (r rows[R]) table() Table    { return tableOf(r.name, *r.all) }
func (r rows[R]) add(other shelf) { *r.all = append(*r.all, *other.(rows[R]).all...) }

func (r rows[R]) cells(yield func(*Cell) bool) bool {
	for i := range *r.all {
		if row, ok := any(&(*r.all)[i]).(interface{ cell() *Cell }); ok && !yield(row.cell()) {
			return false
		}
	}
	return true
}

// main reports whether a table answers a command's question. Those come first among the shelves.
func (t Table) main() bool {
	return slices.Contains([]string{"audit", "claims", "histograms", "rates", "plans"}, t.Name)
}

func (s *Set) shelves() []shelf {
	return []shelf{
		rows[Audit]{"audit", &s.Audit}, rows[Claim]{"claims", &s.Claims},
		rows[Histogram]{"histograms", &s.Histograms}, rows[Rate]{"rates", &s.Rates}, rows[Plan]{"plans", &s.Plans},
		rows[Stratum]{"strata", &s.Strata}, rows[Test]{"tests", &s.Tests}, rows[PValue]{"pvalues", &s.PValues},
		rows[Replicate]{"replicates", &s.Replicates}, rows[CEP]{"cep", &s.CEP},
		rows[Score]{"scores", &s.Scores}, rows[Point]{"diagrams", &s.Diagrams}, rows[Finding]{"findings", &s.Findings},
		rows[Figure]{"figures", &s.Figures}, rows[Curve]{"curves", &s.Curves}, rows[Note]{"notes", &s.Remarks},
	}
}

// Append adds the rows and notes of another set.
func (s *Set) Append(other Set) {
	theirs := other.shelves()
	for i, mine := range s.shelves() {
		mine.add(theirs[i])
	}
	s.Notes = append(s.Notes, other.Notes...)
}

// Cells yields the cell of every row that has one.
func (s *Set) Cells() iter.Seq[*Cell] {
	return func(yield func(*Cell) bool) {
		for _, one := range s.shelves() {
			if !one.cells(yield) {
				return
			}
		}
	}
}

// shelf returns the shelf of a table, or nil.
func (s *Set) shelf(name string) shelf {
	for _, one := range s.shelves() {
		if one.title() == name {
			return one
		}
	}
	return nil
}

// Tables returns the tables that have rows, the main one first.
func (s *Set) Tables() (tables []Table) {
	for _, one := range s.shelves() {
		if t := one.table(); t.Len > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}

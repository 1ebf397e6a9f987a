package checkpoint

import "github.com/mcelab/mcelab/results"

// Rows is the accumulator of a unit that is done in one go, as a single replicate: its finished rows.
type Rows struct {
	// Tables is the set as it is saved, with a Parquet file for each table.
	Tables map[string][]byte
	set    results.Set
}

// NewRows suits [Unit.New].
func NewRows() Accumulator { return new(Rows) }

// Set returns the rows, for reading or for filling once.
func (r *Rows) Set() *results.Set { return &r.set }

// Add appends the other's rows.
func (r *Rows) Add(other Accumulator) {
	r.set.Append(other.(*Rows).set)
	r.Tables = nil
}

// Pack fills Tables, unless an earlier save did.
func (r *Rows) Pack() (err error) {
	if r.Tables == nil {
		r.Tables, err = r.set.Pack()
	}
	return err
}

// Restore unpacks Tables.
func (r *Rows) Restore(int) error {
	set, err := results.Unpack(r.Tables)
	if err == nil {
		r.set = *set
	}
	return err
}

// Package statistic holds the numbers that can be computed from an archive, so that a study can
// find their sampling distributions: scores, the statistics of tests, and your own estimators.
//
// A [Statistic] is prepared for a [tests.Design], and then run on each archive of that design.
// [Score] and [OfTest] are the built-in ones, and [Func] makes one of a plain function.
// [Apply] computes one for a single archive, a [Battery] many for many, and [Swap] makes a test of one.
package statistic

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Statistic is a function of an archive that gives one number, or several by name.
type Statistic interface {
	// String returns the name that the statistic has in tables.
	String() string
	// Prepare returns the statistic's procedure, or why it cannot be formed. Each worker
	// prepares its own, so a procedure may keep state. It should put off costly work until it runs.
	// Where sites are pooled, it gets whole fields if it has a method ReadsFields() bool that says so.
	Prepare(d tests.Design) (Procedure, error)
}

// MaxValues is the most values that one statistic may name.
const MaxValues = 1000

// A Procedure is a statistic, prepared for a design.
type Procedure struct {
	// Names names the values of a statistic that has several. In tables, the value X of the
	// statistic NAME is NAME:X. If Names is empty there is one value, under the statistic's own name.
	Names []string
	// ByStratum says that Run gives values for each stratum too.
	ByStratum bool
	// Run sets values[0][i], the value of Names[i] for the whole archive. If there are more rows, it
	// sets values[g][i] for each stratum g, counted from 1. The sample's blocks hold all that is known
	// of the cases, such as whole fields. An error ends the study: where only this archive has
	// no answer, set the value to [Undefined].
	Run func(s *tally.Sample, values [][]Value) error
}

// newValues returns storage for what Run sets.
func (p Procedure) newValues(d tests.Design) [][]Value {
	values := make([][]Value, 1)
	if p.ByStratum && d.Cut.Groups > 1 {
		values = make([][]Value, 1+d.Cut.Groups)
	}
	for row := range values {
		values[row] = make([]Value, max(len(p.Names), 1))
	}
	return values
}

// A KnownTruth is a world that knows the true values of some statistics. A world
// of package sim may implement it, and a study then measures bias and coverage against them.
type KnownTruth interface {
	// TrueValues returns the true values for archives of that size, by the names that
	// they have in tables. The value NAME:X may also be called X. They are taken to be the
	// same for every replicate, and to hold only for the world's own ensemble, without a flaw.
	TrueValues(members, cases int) (map[string]float64, error)
}

// Prepare prepares a statistic, and checks the procedure that it returns.
func Prepare(s Statistic, d tests.Design) (Procedure, error) {
	if s == nil || s.String() == "" {
		return Procedure{}, errors.New("a statistic is missing, or has no name; set one, such as a statistic.Func")
	}
	if onFields(s, d) {
		return prepareOnFields(s, d)
	}
	p, err := s.Prepare(d)
	switch distinct := slices.Compact(slices.Sorted(slices.Values(p.Names))); {
	case err != nil:
		return Procedure{}, err
	case p.Run == nil:
		return Procedure{}, fmt.Errorf("the procedure of the statistic %v has no Run; set it", s)
	case len(p.Names) > MaxValues:
		return Procedure{}, fmt.Errorf("the statistic %v has %d values; give at most %d", s, len(p.Names), MaxValues)
	case len(distinct) < len(p.Names) || slices.Contains(p.Names, ""):
		return Procedure{}, fmt.Errorf("the statistic %v names its values %q; give each a name of its own", s, p.Names)
	}
	return p, nil
}

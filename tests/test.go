// Package tests holds the hypothesis tests of ensemble consistency, and says
// where each is valid. Its sub-packages hold the statistics that they rest on.
//
// A [Test] is prepared for a [Design], and then run on each archive of that
// design. [Apply] does both for one archive, and a [Battery] for many.
package tests

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/tally"
)

// A Test is a hypothesis test of an archive.
type Test interface {
	// String returns the name that the test has in tables.
	String() string
	// Prepare returns the test's procedure, or why it cannot be formed. Each worker
	// prepares its own, so a procedure may keep state. It should put off costly work until it runs.
	Prepare(d Design) (Procedure, error)
}

// Options are the choices that hold for all tests. The zero value has the defaults.
type Options struct {
	// Cut parts the criterion's values into strata, and Ties places a verification that equals members.
	Cut  strata.Cut
	Ties tally.Ties
	// Bins is the number of bins into which neighbouring ranks are merged, or 0 for none.
	Bins int
	// Swaps is the number of simulated archives of a [Swap] test, or 0 for [DefaultSwaps].
	Swaps int
}

// Check says what is wrong with the options.
func (o Options) Check() error {
	switch {
	case o.Bins < 0 || o.Bins == 1 || o.Bins > archive.MaxMembers+1:
		return fmt.Errorf("the ranks cannot go in %d bins; give from 2 to %d", o.Bins, archive.MaxMembers+1)
	case o.Swaps < 0 || o.Swaps > MaxSwaps:
		return fmt.Errorf("there cannot be %d swaps; give from 1 to %d", o.Swaps, MaxSwaps)
	case o.Ties < tally.Random || o.Ties > tally.Skip:
		return errors.New("the rule for ties is unknown; use one of the constants of package tally")
	}
	_, err := o.Cut.Resolve()
	return err
}

// A Design is all that a test may know before it sees an archive. [NewDesign] makes one.
type Design struct {
	Options
	Layout    archive.Layout
	Criterion strata.Criterion
	Profile   strata.Profile
	// Members is the size of the ensemble that the verification is ranked in.
	Members int
	// WholeFields says that the study reads every site of the layout's fields, and not only the first.
	WholeFields bool

	// statisticOnly says that no p-value is read, as in the rounds of a swap.
	statisticOnly bool
}

// fewCodes is the most values of a criterion that each get a stratum when fewer groups are asked for.
const fewCodes = 10

// NewDesign returns the design of tests along a criterion, or why the criterion cannot be formed.
func NewDesign(l archive.Layout, c strata.Criterion, o Options) (Design, error) {
	if err := o.Check(); err != nil {
		return Design{}, err
	}
	switch {
	case c == nil:
		return Design{}, errors.New("the criterion is missing; set one, such as strata.None{}")
	case l.Members < 1 || l.Dims < 1 || l.Lead < 1:
		return Design{}, fmt.Errorf("the layout has Members %d, Dims %d and Lead %d; set each to at least 1", l.Members,
			l.Dims, l.Lead)
	}
	profile, err := c.Profile(l)
	if err != nil {
		return Design{}, err
	}
	members := strata.RankedMembers(c, l.Members)
	if !stepsFit(profile, members) {
		return Design{}, fmt.Errorf("%v claims the steps %v; give ascending members from 1 to %d, and only with the "+
			"kind FewMembers", c, profile.Steps, members)
	}
	if c == (strata.None{}) || profile.Labels != nil {
		var cuts []float64
		for value := 1; value < len(profile.Labels); value++ {
			cuts = append(cuts, float64(value))
		}
		o.Cut = strata.At(cuts...)
	} else if n := len(profile.Codes); n > 0 && n <= max(fewCodes, o.Cut.Groups) && o.Cut.Rule != strata.AtValues {
		// A cut at a mean or a quantile would merge codes that stand for different things.
		o.Cut = strata.At(profile.Codes[: n-1 : n-1]...)
		for _, code := range profile.Codes {
			profile.Labels = append(profile.Labels, "code "+grammar.Format(code))
		}
	}
	o.Swaps = cmp.Or(o.Swaps, DefaultSwaps)
	o.Cut, err = o.Cut.Resolve()
	return Design{Options: o, Layout: l, Criterion: c, Profile: profile, Members: members}, err
}

func stepsFit(p strata.Profile, members int) bool {
	last := 0
	for _, k := range p.Steps {
		if k <= last || k > members {
			return false
		}
		last = k
	}
	return (p.Kind == strata.FewMembers) == (last > 0)
}

// Binning returns the bins of the ranks.
func (d Design) Binning() flatness.Bins { return flatness.NewBins(d.Members+1, d.Bins) }

// A Procedure is a test, prepared for a design.
type Procedure struct {
	// Run sets results[0] for all strata jointly. If there are more results,
	// it may set results[g] for each stratum g, counted from 1.
	Run func(s *tally.Sample, results []Result)
	// Valid says whether the null distribution applies to the design, given enough cases.
	// If not, Note says why and names a test that does. A procedure that sets neither makes no claim.
	// In the tables, a test is valid where this is set and [Battery.Doubt] has nothing to say.
	Valid bool
	Note  string
	// Contrasts is the number of contrasts that the sample's exchange sums must have.
	Contrasts int
	// Sparse reports whether the sample that Run last saw has too few cases for an asymptotic null: for a
	// built-in test, that the size at the 5% level may be above 6.5%. It should pass over the strata whose
	// Totals are 0, as it is asked of one stratum in that way. It is nil for an exact null.
	Sparse func(s *tally.Sample) bool
	// SparseNote says why a sample that is Sparse has too few cases, and what to use instead.
	// If it is empty, [Prepare] sets one that advises a [Swap].
	SparseNote string
	// HistogramsOnly says that Run needs nothing of an archive but its rank histograms.
	HistogramsOnly bool

	// doubted, unless nil, is asked as Sparse is. If it reports true, doubt says what puts the size in question.
	doubted func(s *tally.Sample) bool
	doubt   string
}

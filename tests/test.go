// Package tests holds the hypothesis tests of ensemble consistency, and says
// where each is valid. Its sub-packages hold the statistics that they rest on.
//
// A [Test] is prepared for a [Design], and then run on each archive of that
// design. [Apply] does both for one archive, and a [Battery] for many.
package tests

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/flatness"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// A Test is a hypothesis test of an archive.
type Test interface {
	String() string
	// Prepare returns the test's procedure, or why it cannot be formed. Each worker
	// prepares its own, so a procedure may keep state. It should put off costly work until it runs.
	Prepare(d Design) (Procedure, error)
}

// Options are the choices that hold for all tests. The zero value has the defaults.
type Options struct {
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
}

// NewDesign returns the design of tests along a criterion, or why the criterion cannot be formed.
func NewDesign(l archive.Layout, c strata.Criterion, o Options) (Design, error) {
	if err := o.Check(); err != nil {
		return Design{}, err
	}
	profile, err := c.Profile(l)
	if err != nil {
		return Design{}, err
	}
	if c == (strata.None{}) || profile.Labels != nil {
		var cuts []float64
		for value := 1; value < len(profile.Labels); value++ {
			cuts = append(cuts, float64(value))
		}
		o.Cut = strata.At(cuts...)
	}
	if o.Swaps == 0 {
		o.Swaps = DefaultSwaps
	}
	o.Cut, err = o.Cut.Resolve()
	return Design{o, l, c, profile, strata.RankedMembers(c, l.Members)}, err
}

// Binning returns the bins of the ranks.
func (d Design) Binning() flatness.Bins { return flatness.NewBins(d.Members+1, d.Bins) }

// A Procedure is a test, prepared for a design.
type Procedure struct {
	// Run sets results[0] for all strata jointly. If there are more results,
	// it may set results[g] for each stratum g, counted from 1.
	Run func(s *tally.Sample, results []Result)
	// Valid says whether the null distribution applies to the design.
	// If not, Note says why and names a test that does. A procedure that sets neither makes no claim.
	Valid bool
	Note  string
	// Contrasts is the number of contrasts that the sample's exchange sums must have.
	Contrasts int
	// Sparse reports whether the sample that Run last saw has too few cases for an asymptotic null. It is nil for an exact one.
	Sparse func(s *tally.Sample) bool
	// HistogramsOnly says that Run needs nothing of an archive but its rank histograms.
	HistogramsOnly bool
}

// few reports whether a cell expects some cases, but under 5.
func few(expected float64) bool { return expected > 0 && expected < 5-1e-9 }

// sparseAt is Sparse for a statistic whose smallest cell expects this share of a stratum.
func sparseAt(share float64) func(*tally.Sample) bool {
	return func(s *tally.Sample) bool {
		return slices.ContainsFunc(s.Totals, func(cases float64) bool { return few(cases * share) })
	}
}

// A Result is a test's answer for one stratum, or for all jointly.
type Result struct {
	// Statistic grows with the evidence against the null.
	Statistic float64
	// DOF is the degrees of freedom of a χ² null, and 0 for other nulls.
	DOF float64
	// P is the p-value, and LogP its natural logarithm, which does not underflow.
	P, LogP float64
	// Estimate is θ̂ for the step test and the slope for exceedance tests, if Estimated.
	Estimate  float64
	Estimated bool
	// Undefined, unless empty, says why there is no answer.
	Undefined string

	err error
}

// Fail returns the result of a test that cannot go on. It ends the study.
func Fail(err error) Result { return Result{Undefined: err.Error(), err: err} }

// BarePValue returns the result of a test that gives only a p-value, which it checks. The statistic is −ln p.
func BarePValue(p float64) Result {
	switch {
	case math.IsNaN(p):
		return Undefined("it returned NA or NaN")
	case p < 0 || p > 1:
		return Undefined(fmt.Sprintf("it returned %v, which is outside [0, 1]", p))
	}
	return PValue(math.Abs(math.Log(p)), math.Abs(p))
}

// Undefined returns the result of a test without an answer.
func Undefined(reason string) Result { return Result{Undefined: reason} }

// PValue returns the result with a given statistic and p-value.
func PValue(statistic, p float64) Result {
	return Result{Statistic: statistic, P: p, LogP: math.Log(p)}
}

// LogPValue returns the result with a given statistic and logarithm of its p-value.
func LogPValue(statistic, logP float64) Result {
	logP = min(logP, 0) + 0
	return Result{Statistic: statistic, P: math.Exp(logP), LogP: logP}
}

// ChiSquare returns the result of a statistic whose null is χ².
func ChiSquare(statistic, dof float64) Result {
	r := LogPValue(statistic, theory.ChiSquareLogSurvival(statistic, dof))
	r.DOF = dof
	return r
}

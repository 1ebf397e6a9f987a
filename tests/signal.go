package tests

import (
	"fmt"

	"github.com/mcelab/mcelab/internal/order"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/tests/internal/size"
	"github.com/mcelab/mcelab/tests/tally"
)

// Signal tests whether the ensemble ever leaves its climate (Mason et al. 2007). If it
// does not, the number of members above the median of all members is binomial.
type Signal struct{}

func (Signal) String() string { return "signal" }

func (Signal) traits() traits {
	// The search for the median keeps up to 2²⁰ values.
	return traits{Memory: func(s trait.Size) (held, running float64) { return (s.Strata+20)*s.Ranks + 1<<20, 0 }}
}

// Prepare implements [Test].
func (t Signal) Prepare(d Design) (Procedure, error) {
	if err := d.needMembers(t, 2); err != nil {
		return Procedure{}, err
	}
	var (
		finder order.Median
		median float64
		dof    = make([]float64, d.Cut.Groups)
	)
	count := counter(d.Cut.Groups, d.Members+1, "signal", func(b *block, _ []float64, above []int) {
		clear(above)
		for m := range d.Members {
			vec.CountAbove(above, b.Members().Row(m), median)
		}
	})
	run := func(s *tally.Sample, results []Result) {
		members := func(yield func([]float64) bool) {
			for b := range s.Blocks() {
				for m := range d.Members {
					if !yield(b.Members().Row(m)) {
						return
					}
				}
			}
		}
		var err error
		if median, err = finder.Of(s.Context(), members, d.Layout.Cases*d.Members); err != nil {
			return
		}
		counts := count(s)
		add(s, results, func(g int) Result {
			r := binomial(counts[g], s.Totals[g])
			dof[g] = r.DOF
			return r
		}, ChiSquare)
	}
	// The chance is estimated before counts are pooled, so less than a whole degree of freedom is lost (Chernoff and
	// Lehmann 1954).
	sparse := sparseBy(func(null *size.Null, _ *tally.Sample, g int, cases float64) {
		if dof[g] > 0 {
			null.Add(dof[g], 5/cases, 0)
			null.Discrete(cases, size.Cells{Count: dof[g] + 2})
		}
	})
	problem := ""
	switch {
	case !d.Layout.NoSignal && d.Layout.Prerank != "":
		problem = "its null is a world without signal, and a pre-rank that reads each field alone; use exchange:2"
	case !d.Layout.NoSignal:
		problem = "its null is a world without signal, such as fixed; for consistency use exchange:2"
	case d.Profile.Kind != strata.External || d.Ties == tally.Skip && d.Layout.Tolerance > 0:
		problem = fmt.Sprintf("choosing cases by %v or by their ties looks like a signal; use it on the whole archive",
			d.Criterion)
	}
	// A swap is no remedy here, since it tests consistency, which a signal does not break.
	const note = "there are too few cases for its null, so its size may be wrong; use more cases or fewer strata"
	return d.judge(Procedure{Run: run, Sparse: sparse, SparseNote: note}, problem), nil
}

// binomial estimates the chance of lying above the median, which ties move from ½, and gives up a degree of freedom for
// it.
func binomial(counts []float64, cases float64) Result {
	above := 0.0
	for m, count := range counts {
		above += float64(m) * count
	}
	statistic, dof, ok := exceedance.BinomialCounts(counts, above/(cases*float64(len(counts)-1)))
	if !ok || dof < 2 {
		return Undefined("fewer than three counts of members above the median expect 5 cases")
	}
	return Result{Statistic: statistic, DOF: dof - 1}
}

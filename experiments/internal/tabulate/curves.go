package tabulate

import (
	"math"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/theory"
)

func (s stratifiedSample) addCurves(set *results.Set) {
	curves, l := tests.Curves(s.Design, s.Sample), s.Design.Layout
	var batches []curveBatches
	if l.Times != nil || l.Lead > 1 {
		batches = s.sumCurves(curves)
		set.Remarks = append(set.Remarks, notes.New(notes.DependentCurves, "", "the p-values of the exceedance "+
			"curves count the cases as independent, which they are not; only the standard errors allow for that"))
	}
	for i, c := range curves {
		member, cases := theory.OrderedMember{Family: theory.Normal{}, K: c.Member, Members: s.Design.Members},
			s.Totals[c.Stratum-1]
		row := results.CEP{
			Cell: s.cell, Member: int64(c.Member), Stratum: int64(c.Stratum), ExpectedExceedance: member.Exceedance(),
			Exceedance: c.Exceeded, ExceedanceSE: s.shareError(c.Exceeded, cases),
		}
		if l.Times != nil {
			row.ExceedanceSE = batches[i].shareError(c.Exceeded, cases)
		}
		if c.Status == exceedance.Fitted {
			r := tests.ChiSquare(c.DevianceReduction, 1)
			row.Intercept, row.Slope, row.SlopeSE = &c.Intercept, &c.Slope, &c.SlopeSE
			row.DevianceReduction, row.PValue, row.LogPValue = &c.DevianceReduction, &r.P, &r.LogP
		} else {
			row.Note = c.Status.String()
		}
		if row.Slope != nil && batches != nil {
			if row.SlopeSE = batches[i].slopeError(c.SlopeSE); row.SlopeSE == nil {
				row.Note = "too few times for a standard error"
			}
		}
		set.CEP = append(set.CEP, row)
	}
}

// curveBatches has what each batch of whole times adds to one curve. With p a case's fitted probability,
// r its exceedance less p, and u its member less origin, weight is Σp(1 − p) and weightU is Σp(1 − p)u.
type curveBatches struct {
	batches         []curveBatch
	weight, weightU float64
	// origin is the member of the first case, which spares the sums cancellation.
	origin float64
	begun  bool
}

// A curveBatch counts its cases and their exceedances, and has Σr and Σru.
type curveBatch struct{ cases, exceeded, residual, residualU float64 }

// mostCurveBatches keeps the batches long. A perfect ensemble's curve slopes, so the residuals
// depend on the weather, and stay correlated for as long as that persists, whatever the lead.
const mostCurveBatches = 20

// sumCurves reads the archive again, and returns the batches of each curve.
func (s stratifiedSample) sumCurves(curves []tests.Curve) []curveBatches {
	all, l := make([]curveBatches, len(curves)), s.Design.Layout
	count := min(batchCount(l, 4*len(curves)), mostCurveBatches)
	if count == 0 {
		return all
	}
	// A stratum's curves follow each other, in the order of the members.
	firstCurve := make([]int, len(s.Totals))
	for i, c := range curves {
		if all[i].batches = make([]curveBatch, count); c.Member == 1 {
			firstCurve[c.Stratum-1] = i
		}
	}
	var batchOf [archive.BlockSize]int
	for b, groups := range s.Blocks() {
		placeInBatches(batchOf[:b.Len()], l, b.First, count)
		members, obs := b.Sorted(), b.Obs()
		for k := range s.Design.Members {
			for c, x := range members.Row(k) {
				if g := groups[c]; g >= 0 {
					i := firstCurve[g] + k
					all[i].add(batchOf[c], curves[i].Fit, x, obs[c] > x)
				}
			}
		}
	}
	return all
}

func (c *curveBatches) add(batch int, fit exceedance.Fit, member float64, exceeded bool) {
	if !c.begun {
		c.origin, c.begun = member, true
	}
	b, u, y := &c.batches[batch], member-c.origin, 0.0
	if exceeded {
		y = 1
	}
	p := 1 / (1 + math.Exp(-fit.Intercept-fit.Slope*member))
	c.weight, c.weightU = c.weight+p*(1-p), c.weightU+p*(1-p)*u
	b.cases, b.exceeded, b.residual, b.residualU = b.cases+1, b.exceeded+y, b.residual+y-p, b.residualU+(y-p)*u
}

// errorFrom returns the standard error of an estimate to which each batch adds its pull a, or that of independent
// cases if it is larger. Over the B batches that have cases, the variance is B/(B − 1)·(Σaᵢ² + 2Σaᵢaᵢ₊₁).
// The second sum has the dependence across the batches' ends, and counts only if it is positive.
// It returns nil if B is too small.
func (c *curveBatches) errorFrom(pull func(curveBatch) float64, independent float64) *float64 {
	var count, squares, products, previous float64
	for _, b := range c.batches {
		if b.cases > 0 {
			a := pull(b)
			count, squares, products, previous = count+1, squares+a*a, products+a*previous, a
		}
	}
	if count < fewestBatches {
		return nil
	}
	return new(max(math.Sqrt((squares+2*max(products, 0))*count/(count-1)), independent))
}

// slopeError returns the sandwich error of the slope (Liang and Zeger 1986), given that from the information matrix.
// About the weighted mean of the member that matrix is diagonal, so the intercept drops out.
func (c *curveBatches) slopeError(independent float64) *float64 {
	return c.errorFrom(func(b curveBatch) float64 {
		return (b.residualU - c.weightU/c.weight*b.residual) * independent * independent
	}, independent)
}

func (c *curveBatches) shareError(share, cases float64) *float64 {
	return c.errorFrom(func(b curveBatch) float64 { return (b.exceeded - share*b.cases) / cases },
		math.Sqrt(share*(1-share)/cases))
}

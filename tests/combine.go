package tests

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/tests/tally"
)

const (
	emptyStratum = "the stratum is empty"
	emptyArchive = "every case is skipped as tied; use another rule for ties"
)

// A part is the result of one stratum, counted from 0, that has cases.
type part func(g int) Result

// eachPart visits the strata that have cases, and reports whether all are defined.
// If not, it leaves the joint result undefined: no stratum is dropped in silence.
func eachPart(s *tally.Sample, results []Result, of part) (parts int, ok bool) {
	ok, results[0] = true, Undefined(emptyArchive)
	for g, cases := range s.Totals {
		r := Undefined(emptyStratum)
		if cases > 0 {
			parts++
			r = of(g)
			if ok && r.Undefined != "" {
				ok, results[0] = false, r
				if len(s.Totals) > 1 {
					results[0].Undefined = fmt.Sprintf("in stratum %d %s", g+1, r.Undefined)
				}
			}
		}
		if len(results) > 1 {
			results[g+1] = r
		}
	}
	return parts, ok && parts > 0
}

// add sums statistics and degrees of freedom over the strata. Its parts have no p-value yet: null gives it.
func add(s *tally.Sample, results []Result, of part, null func(statistic, dof float64) Result) {
	var sum, last Result
	finish := func(r Result) Result {
		done := null(r.Statistic, r.DOF)
		done.Estimate, done.Estimated = r.Estimate, r.Estimated
		return done
	}
	parts, ok := eachPart(s, results, func(g int) Result {
		last = of(g)
		sum.Statistic, sum.DOF = sum.Statistic+last.Statistic, sum.DOF+last.DOF
		if len(results) > 1 && last.Undefined == "" {
			return finish(last)
		}
		return last
	})
	if parts == 1 {
		sum = last
	}
	if ok {
		results[0] = finish(sum)
	}
}

// sidak corrects the least p-value of G strata to 1 − (1 − p)^G.
func sidak(s *tally.Sample, results []Result, of part) {
	least := Result{LogP: math.Inf(1)}
	parts, ok := eachPart(s, results, func(g int) Result {
		r := of(g)
		if r.LogP < least.LogP {
			least = r
		}
		return r
	})
	switch g := float64(parts); {
	case !ok:
	case parts == 1:
		results[0] = least
	case least.LogP < -50:
		results[0] = LogPValue(least.Statistic, least.LogP+math.Log(g))
	default:
		results[0] = PValue(least.Statistic, -math.Expm1(g*math.Log1p(-least.P)))
	}
}

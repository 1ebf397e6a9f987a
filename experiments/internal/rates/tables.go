package rates

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

// A TestedCell is one test in one cell.
type TestedCell struct {
	Cell results.Cell
	Test string
}

// anyFlaw names a tested cell whatever its flaw.
func anyFlaw(cell results.Cell, t tests.Test) TestedCell {
	cell.Flaw = ""
	return TestedCell{cell, t.String()}
}

// nulls finds each cell's flawless match: the flaw none, or else the first under which the test's null holds.
func nulls(scenarios []*grid.Scenario, sums []*Tallies) map[TestedCell]*Tally {
	found := map[TestedCell]*Tally{}
	for n, sc := range scenarios {
		_, none := sc.Sampler.Model().Flaw.(sim.None)
		for i, panel := range sc.Panels {
			for k, test := range panel.Tests {
				key := anyFlaw(sc.Cell(panel.Design), test)
				if holds, _ := sc.Null(test); holds && (none || found[key] == nil) {
					found[key] = &sums[n].Tallies[i][k]
				}
			}
		}
	}
	return found
}

// Tables returns the tables rates, pvalues and replicates, from the finished tallies of each scenario.
func Tables(scenarios []*grid.Scenario, sums []*Tallies, reporter scripts.Reporter) *results.Set {
	set, flawless := new(results.Set), nulls(scenarios, sums)
	for n, sc := range scenarios {
		set.Remarks = append(set.Remarks, exact.Estimated(sums[n].Notes).Notes()...)
		for i, panel := range sc.Panels {
			for k, test := range panel.Tests {
				t, cell := &sums[n].Tallies[i][k], sc.Cell(panel.Design)
				v := sc.Validity[i][k].Given(t.Doubt())
				holds, known := sc.Null(test)
				row := results.Rate{
					Cell: cell, Test: test.String(), Consistent: holds, Valid: v.Valid, Engine: EngineName(t.Direct),
					Replicates: t.Defined + t.Undefined, Undefined: t.Undefined, Note: notes.Join(v.Note, t.Note()),
				}
				if !known {
					row.Verdict = results.RateNeither
				}
				t.addRows(set, row, sums[n].levels, flawless[anyFlaw(cell, test)])
				set.Remarks = append(set.Remarks,
					reporter.Failure(test, sc, panel.Design, t.FirstUndefined, t.Reason)...)
				set.Remarks = append(set.Remarks, reporter.WorldFailure(sc, t.Undrawn)...)
			}
		}
	}
	return set
}

// addRows adds a tally's rows. Its rates differ from row in their level and figures.
func (t *Tally) addRows(set *results.Set, row results.Rate, levels []float64, null *Tally) {
	for level, alpha := range levels {
		row.Alpha, row.Rejections = alpha, t.Rejections[level]
		rate := t.withRates(row, level, null)
		rate.Verdict = rate.Judge()
		set.Rates = append(set.Rates, rate)
	}
	for bin, count := range t.PValues {
		set.PValues = append(set.PValues, results.PValue{
			Cell: row.Cell, Test: row.Test, Low: pValueEdge(bin), High: pValueEdge(bin + 1), Count: count,
		})
	}
	slices.SortFunc(t.Kept, func(a, b kept) int { return a.Replicate - b.Replicate })
	for i := range t.Kept {
		k := &t.Kept[i]
		one := results.Replicate{Cell: row.Cell, Test: row.Test, Replicate: int64(k.Replicate), Note: k.Undefined}
		if k.Undefined == "" {
			one.Statistic, one.PValue, one.LogPValue = &k.Statistic, &k.P, &k.LogP
		}
		set.Replicates = append(set.Replicates, one)
	}
	if t.Defined == 0 {
		set.Remarks = append(set.Remarks, notes.Warning(notes.NoRate, row.Test,
			"%s has no rate %s: it is undefined in every replicate (%s)", row.Test, notes.Along(row.Criterion),
			t.Why()))
	}
}

func (t *Tally) withRates(row results.Rate, level int, null *Tally) results.Rate {
	if t.Defined == 0 {
		return row
	}
	rate, se := t.Rate(level)
	low, high := Wilson(row.Rejections, t.Defined)
	row.Rate, row.RateSE, row.RateLow, row.RateHigh = &rate, &se, &low, &high
	switch {
	case null == nil || row.Alpha*float64(null.Defined) < 1: // no critical value is known
	case null == t:
		row.AdjustedRate = new(row.Alpha)
	default:
		adjusted, se := t.adjusted(null, row.Alpha)
		row.AdjustedRate, row.AdjustedSE = &adjusted, &se
	}
	return row
}

// Note counts the undefined replicates, the empty strata and the skipped cases, if there are any.
func (t *Tally) Note() string {
	var said []string
	if t.Undrawn.Count > 0 {
		said = append(said, t.Undrawn.Note())
	}
	if t.unanswered() > 0 {
		said = append(said, fmt.Sprintf("%d replicates are undefined, first replicate %d: %s",
			t.unanswered(), t.FirstUndefined, t.Reason))
	}
	if t.EmptyStratum > 0 {
		said = append(said, fmt.Sprintf("%d replicates had an empty stratum, which was left out", t.EmptyStratum))
	}
	if t.Skipped > 0 {
		said = append(said, fmt.Sprintf("%d tied cases were skipped in all", t.Skipped))
	}
	return notes.Join(said...)
}

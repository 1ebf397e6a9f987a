package experiments

import (
	"fmt"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

// A testedCell is one test along one criterion of one scenario.
type testedCell struct {
	cell results.Cell
	test string
}

// anyFlaw names a cell whatever its flaw.
func anyFlaw(cell results.Cell, t tests.Test) testedCell {
	cell.Flaw = ""
	return testedCell{cell, t.String()}
}

// nulls finds each cell's flawless match: the flaw none, or else the first that leaves the ensemble consistent.
func (r *Run) nulls(sums []*scenarioTallies) map[testedCell]*rateTally {
	found := map[testedCell]*rateTally{}
	for n, t := range r.scenarios {
		_, none := t.sampler.Model().Flaw.(sim.None)
		for i, panel := range t.panels {
			for k, test := range panel.Tests {
				if key := anyFlaw(t.cell(panel.Design), test); t.sampler.Consistent() && (none || found[key] == nil) {
					found[key] = &sums[n].Tallies[i][k]
				}
			}
		}
	}
	return found
}

func (r *Run) rateTables(sums []*scenarioTallies) []results.Set {
	sets, flawless := make([]results.Set, len(sums)), r.nulls(sums)
	for n, t := range r.scenarios {
		set := &sets[n]
		for _, text := range sums[n].Notes {
			set.Remarks = append(set.Remarks, estimatedCuts(text))
		}
		for i, panel := range t.panels {
			cell := t.cell(panel.Design)
			for k, test := range panel.Tests {
				tally := &sums[n].Tallies[i][k]
				p := t.verdicts[i][k].given(tally.doubt())
				row := results.Rate{
					Cell: cell, Test: test.String(), Consistent: t.sampler.Consistent(), Valid: p.valid, Engine: tally.engine().String(),
					Replicates: tally.Defined + tally.Undefined, Undefined: tally.Undefined,
					Note: joinNotes(p.note, tally.note()),
				}
				if !t.sampler.ConsistencyKnown() {
					row.Verdict = results.RateNeither
				}
				for level, alpha := range r.study.Alpha {
					row.Alpha, row.Rejections = alpha, tally.Rejections[level]
					rate := withRates(row, level, tally, flawless[anyFlaw(cell, test)])
					rate.Verdict = rate.Judge()
					set.Rates = append(set.Rates, rate)
				}
				for bin, count := range tally.PValues {
					set.PValues = append(set.PValues, results.PValue{Cell: cell, Test: row.Test, Low: pValueEdge(bin), High: pValueEdge(bin + 1), Count: count})
				}
				set.Replicates = append(set.Replicates, tally.replicateRows(cell, row.Test)...)
				set.Remarks = append(set.Remarks, r.study.failure(test, t, panel.Design, tally.FirstUndefined, tally.Reason)...)
				if tally.Defined == 0 {
					set.Remarks = append(set.Remarks, notes.Warning(notes.NoRate, test.String(), "%v has no rate along %s: it is undefined in every replicate (%s)", test, cell.Criterion, tally.Reason))
				}
			}
		}
	}
	return sets
}

func withRates(row results.Rate, level int, t, null *rateTally) results.Rate {
	if t.Defined == 0 {
		return row
	}
	rate, se := t.rate(level)
	low, high := wilson(row.Rejections, t.Defined)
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

func (t *rateTally) replicateRows(cell results.Cell, test string) []results.Replicate {
	slices.SortFunc(t.Kept, func(a, b kept) int { return a.Replicate - b.Replicate })
	rows := make([]results.Replicate, len(t.Kept))
	for i := range t.Kept {
		k := &t.Kept[i]
		if rows[i] = (results.Replicate{Cell: cell, Test: test, Replicate: int64(k.Replicate), Note: k.Undefined}); k.Undefined == "" {
			rows[i].Statistic, rows[i].PValue, rows[i].LogPValue = &k.Statistic, &k.P, &k.LogP
		}
	}
	return rows
}

func (t *rateTally) note() string {
	var notes []string
	if t.Undefined > 0 {
		notes = append(notes, fmt.Sprintf("%d replicates are undefined, first replicate %d: %s", t.Undefined, t.FirstUndefined, t.Reason))
	}
	if t.EmptyStratum > 0 {
		notes = append(notes, fmt.Sprintf("%d replicates had an empty stratum, which was left out", t.EmptyStratum))
	}
	if t.Skipped > 0 {
		notes = append(notes, fmt.Sprintf("%d tied cases were skipped in all", t.Skipped))
	}
	return joinNotes(notes...)
}

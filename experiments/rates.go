package experiments

import (
	"fmt"
	"math"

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
func nulls(trials []*trial) map[testedCell]*rateTally {
	found := map[testedCell]*rateTally{}
	for _, t := range trials {
		_, none := t.sampler.Model().Flaw.(sim.None)
		for i, panel := range t.panels {
			for k, test := range panel.Tests {
				if key := anyFlaw(t.cell(panel.Design), test); none || t.sampler.Consistent() && found[key] == nil {
					found[key] = &t.tallies[i][k]
				}
			}
		}
	}
	return found
}

func (r *Run) rateTables(trials []*trial) []results.Set {
	sets, flawless := make([]results.Set, len(trials)), nulls(trials)
	for n, t := range trials {
		set := &sets[n]
		set.Notes = t.notes
		for i, panel := range t.panels {
			cell := t.cell(panel.Design)
			for k, test := range panel.Tests {
				tally, p := &t.tallies[i][k], t.verdicts[i][k]
				row := results.Rate{
					Cell: cell, Test: test.String(), Consistent: t.sampler.Consistent(), Valid: p.valid, Engine: Members.String(),
					Replicates: tally.defined + tally.undefined, Undefined: tally.undefined,
					Note: joinNotes(p.note, tally.note(test, panel.Design)),
				}
				for level, alpha := range r.study.Alpha {
					row.Alpha, row.Rejections = alpha, tally.rejections[level]
					set.Rates = append(set.Rates, withRates(row, tally, flawless[anyFlaw(cell, test)]))
				}
				for bin, count := range tally.pValues {
					set.PValues = append(set.PValues, results.PValue{Cell: cell, Test: row.Test, Low: pValueEdge(bin), High: pValueEdge(bin + 1), Count: count})
				}
				if tally.defined == 0 {
					set.Notes = append(set.Notes, fmt.Sprintf("%v has no rate along %s: it is undefined in every replicate (%s)", test, cell.Criterion, tally.reason))
				}
			}
		}
	}
	return sets
}

func withRates(row results.Rate, t, null *rateTally) results.Rate {
	if t.defined == 0 {
		return row
	}
	rate := float64(row.Rejections) / float64(t.defined)
	low, high := wilson(row.Rejections, t.defined)
	row.Rate, row.RateSE, row.RateLow, row.RateHigh = &rate, new(math.Sqrt(rate*(1-rate)/float64(t.defined))), &low, &high
	switch {
	case null == nil || row.Alpha*float64(null.defined) < 1: // no critical value is known
	case null == t:
		row.AdjustedRate = new(row.Alpha)
	default:
		adjusted, se := t.adjusted(null, row.Alpha)
		row.AdjustedRate, row.AdjustedSE = &adjusted, &se
	}
	return row
}

func (t *rateTally) note(test tests.Test, d tests.Design) string {
	var notes []string
	replicates := t.defined + t.undefined
	if 2*t.sparse > replicates {
		notes = append(notes, sparseNote(test, d))
	}
	if t.undefined > 0 {
		notes = append(notes, fmt.Sprintf("%d replicates are undefined, first replicate %d: %s", t.undefined, t.firstUndefined, t.reason))
	}
	if t.emptyStratum > 0 {
		notes = append(notes, fmt.Sprintf("%d replicates had an empty stratum, which was left out", t.emptyStratum))
	}
	if t.skipped > 0 {
		notes = append(notes, fmt.Sprintf("%d tied cases were skipped in all", t.skipped))
	}
	return joinNotes(notes...)
}

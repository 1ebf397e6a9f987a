package experiments

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// An observation is one archive along one criterion, to be put in tables.
type observation struct {
	study      *Study
	scenario   *scenario
	cell       results.Cell
	design     tests.Design
	consistent bool
	*tally.Sample
}

// addAll adds the observation's rows. The tests are the first of a panel of the battery that made it.
func (o observation) addAll(set *results.Set, p pattern, battery *tests.Battery, panel int, run []tests.Test, verdicts []verdict) {
	o.addStrata(set, p)
	for k, test := range run {
		found := battery.Results(panel, k, true)
		o.addTest(set, test, verdicts[k], func(stratum int) string { return battery.Doubt(panel, k, stratum) }, found)
		set.Remarks = append(set.Remarks, o.study.failure(test, o.scenario, o.design, o.study.Replicate, found[0].Undefined)...)
	}
	if slices.ContainsFunc(run, tests.HasCurves) {
		o.addCurves(set)
	}
}

func stratumRow(cell results.Cell, d tests.Design, cuts []float64, g int, p pattern) results.Stratum {
	row := results.Stratum{Cell: cell, Stratum: int64(g + 1)}
	if labels := d.Profile.Labels; labels != nil {
		row.Label = labels[g]
	}
	if g > 0 {
		row.Low = new(cuts[g-1])
	}
	if g < len(cuts) {
		row.High = new(cuts[g])
	}
	if p.strata != nil && !p.sharesUnknown {
		row.ExpectedShare = new(p.strata[g].Share)
	}
	return row
}

// barRows returns a stratum's bars, with the frequencies expected of each rank, if there are any.
func barRows(cell results.Cell, d tests.Design, g int, expected []float64, from results.Origin) []results.Histogram {
	bins := d.Binning()
	rows, edges := make([]results.Histogram, bins.Len()), bins.Edges()
	for i := range rows {
		rows[i] = results.Histogram{Cell: cell, Stratum: int64(g + 1), Rank: int64(i + 1), RankLow: int64(edges[i] + 1), RankHigh: int64(edges[i+1])}
		if expected != nil {
			rows[i].Expected, rows[i].ExpectedFrom = new(min(floats.Sum(expected[edges[i]:edges[i+1]]), 1)), from
		}
	}
	return rows
}

func (o observation) addStrata(set *results.Set, p pattern) {
	used, empty := floats.Sum(o.Totals), 0
	for g, cases := range o.Totals {
		row := stratumRow(o.cell, o.design, o.Cuts, g, p)
		row.Count, row.Skipped = new(int64(cases)), new(int64(o.Skipped))
		if used > 0 {
			row.Share = new(cases / used)
		}
		if cases == 0 {
			row.Note, empty = "empty, and left out of the histograms and tests", empty+1
		} else {
			bins := o.design.Binning()
			row.R = new(bins.G(bins.Merge(nil, o.Counts[g])) / (2 * cases))
			o.addBars(set, g, p)
		}
		set.Strata = append(set.Strata, row)
	}
	if empty > 0 {
		set.Remarks = append(set.Remarks, notes.New(notes.EmptyStrata, o.cell.Criterion, "%d of the %d strata along %s are empty, and left out", empty, len(o.Totals), o.cell.Criterion))
	}
	if o.Skipped > 0 {
		set.Remarks = append(set.Remarks, notes.New(notes.TiesSkipped, "", "%d of %d cases are skipped, as all their values tie", o.Skipped, o.cell.Cases))
	}
}

func (o observation) addBars(set *results.Set, g int, p pattern) {
	var expected []float64
	from := results.Theory
	if p.strata != nil {
		expected = p.strata[g].Frequencies
	}
	if expected == nil {
		if counts := o.Expected.Expected(nil, g); floats.Sum(counts) > 0 {
			floats.Scale(1/floats.Sum(counts), counts)
			expected, from = counts, results.Exchange
		}
	}
	cases, counts := o.Totals[g], o.design.Binning().Merge(nil, o.Counts[g])
	for i, row := range barRows(o.cell, o.design, g, expected, from) {
		frequency := min(counts[i]/cases, 1)
		row.Count, row.Frequency, row.FrequencySE = &counts[i], &frequency, o.shareError(frequency, cases)
		if expected != nil {
			// The band is Šidák's, for all the stratum's bars at once.
			whole, high := math.Floor(counts[i]+1e-6), math.Pow(0.975, 1/float64(len(counts)))
			row.Nu, row.NuLogit = new(theory.BinomialCDF(whole, cases, *row.Expected)), new(theory.BinomialLogit(whole, cases, *row.Expected))
			row.NuLow, row.NuHigh = new(1-high), &high
		}
		set.Histograms = append(set.Histograms, row)
	}
}

// shareError is the binomial standard error, which dependent cases do not have.
func (o observation) shareError(share, cases float64) *float64 {
	if o.design.Layout.Lead > 1 {
		return nil
	}
	return new(math.Sqrt(share * (1 - share) / cases))
}

// addTest adds a test's results, and asks of each stratum, with 0 for all jointly, whether its size is in doubt.
func (o observation) addTest(set *results.Set, t tests.Test, claim verdict, doubt func(stratum int) string, found []tests.Result) {
	for stratum, r := range found {
		if stratum > 0 && o.Totals[stratum-1] == 0 && r.Undefined != "" {
			continue
		}
		v := claim.given(doubt(stratum))
		row := results.Test{Cell: o.cell, Test: t.String(), Stratum: int64(stratum), Valid: v.valid, Consistent: o.consistent, Note: v.note}
		if r.Undefined != "" {
			row.Note = joinNotes("undefined: "+r.Undefined, v.note)
		} else {
			row.Statistic, row.PValue, row.LogPValue = &r.Statistic, &r.P, &r.LogP
			if r.DOF > 0 {
				row.DOF = new(int64(r.DOF))
			}
			if r.Estimated && tests.TraitsOf(t).Theta {
				row.Theta = &r.Estimate
			}
		}
		set.Tests = append(set.Tests, row)
	}
}

func (o observation) addCurves(set *results.Set) {
	for _, c := range tests.Curves(o.design, o.Sample) {
		row := results.CEP{
			Cell: o.cell, Member: int64(c.Member), Stratum: int64(c.Stratum),
			Exceedance: c.Exceeded, ExceedanceSE: o.shareError(c.Exceeded, o.Totals[c.Stratum-1]),
			ExpectedExceedance: theory.OrderedMember{Family: theory.Normal{}, K: c.Member, Members: o.design.Members}.Exceedance(),
		}
		if c.Status == exceedance.Fitted {
			r := tests.ChiSquare(c.DevianceReduction, 1)
			row.Intercept, row.Slope, row.SlopeSE, row.DevianceReduction = &c.Intercept, &c.Slope, &c.SlopeSE, &c.DevianceReduction
			row.PValue, row.LogPValue = &r.P, &r.LogP
		} else {
			row.Note = c.Status.String()
		}
		set.CEP = append(set.CEP, row)
	}
}

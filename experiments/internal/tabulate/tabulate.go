// Package tabulate makes the rows that describe one archive: its strata, histograms, tests, curves and scores.
package tabulate

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// A Panel is one archive along one criterion, as a battery has loaded it.
type Panel struct {
	Scenario *grid.Scenario
	Battery  *tests.Battery
	// Index is the panel's place in both. Design is the scenario's, with any cuts over the population fixed.
	Index  int
	Design tests.Design
	// Expected is what theory expects. Where it expects nothing, the rows have what exchanging gives.
	Expected exact.Pattern
}

// AddTo runs the panel's tests, and adds all its rows to a set. The reporter words a failure of a user's script.
func (p Panel) AddTo(set *results.Set, reporter scripts.Reporter, replicate int) {
	s := stratifiedSample{p, p.Scenario.Cell(p.Design), p.Battery.Sample(p.Index)}
	s.addStrata(set)
	all := p.Scenario.Panels[p.Index].Tests
	for k, test := range all {
		found := p.Battery.Results(p.Index, k, true)
		s.addTest(set, k, found)
		s.addECDF(set, k)
		set.Remarks = append(set.Remarks,
			reporter.Failure(test, p.Scenario, p.Design, replicate, found[0].Undefined)...)
	}
	if slices.ContainsFunc(all, tests.HasCurves) {
		s.addCurves(set)
	}
}

type stratifiedSample struct {
	Panel
	cell results.Cell
	*tally.Sample
}

// stratumRow returns the row of a stratum, counted from 0, with all that does not depend on an archive.
func stratumRow(cell results.Cell, d tests.Design, cuts []float64, g int, p exact.Pattern) results.Stratum {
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
	if p.Strata != nil && !p.SharesUnknown {
		row.ExpectedShare = new(p.Strata[g].Share)
	}
	return row
}

// barRows returns a stratum's bars. Unless it is nil, expected has the frequency of each rank.
func barRows(cell results.Cell, d tests.Design, g int, expected []float64, from results.Origin) []results.Histogram {
	bins := d.Binning()
	rows, edges := make([]results.Histogram, bins.Len()), bins.Edges()
	for i := range rows {
		low, high := edges[i], edges[i+1]
		rows[i] = results.Histogram{
			Cell: cell, Stratum: int64(g + 1), Rank: int64(i + 1), RankLow: int64(low + 1), RankHigh: int64(high),
		}
		if expected != nil {
			rows[i].Expected, rows[i].ExpectedFrom = new(min(floats.Sum(expected[low:high]), 1)), from
		}
	}
	return rows
}

func (s stratifiedSample) addStrata(set *results.Set) {
	used, empty, bins := floats.Sum(s.Totals), 0, s.Design.Binning()
	batches := s.countBatches()
	for g, cases := range s.Totals {
		row := stratumRow(s.cell, s.Design, s.Cuts, g, s.Panel.Expected)
		row.Count, row.Skipped = new(int64(cases)), new(int64(s.Skipped))
		if used > 0 {
			row.Share = new(cases / used)
		}
		if cases == 0 {
			row.Note, empty = "empty, and left out of the histograms and tests", empty+1
		} else {
			row.R = new(bins.G(bins.Merge(nil, s.Counts[g])) / (2 * cases))
			s.addBars(set, g, batches)
		}
		set.Strata = append(set.Strata, row)
	}
	if empty > 0 {
		set.Remarks = append(set.Remarks, notes.New(notes.EmptyStrata, s.cell.Criterion,
			"%d of the %d strata along %s are empty, and left out", empty, len(s.Totals), s.cell.Criterion))
	}
	if s.Skipped > 0 {
		set.Remarks = append(set.Remarks, notes.New(notes.TiesSkipped, "",
			"%d of %d cases are skipped, as all their values tie", s.Skipped, s.Design.Layout.Cases))
	}
}

// expectation returns the frequencies expected in a stratum, or nil, and where they come from.
func (s stratifiedSample) expectation(g int) ([]float64, results.Origin) {
	if strata := s.Panel.Expected.Strata; strata != nil && strata[g].Frequencies != nil {
		return strata[g].Frequencies, results.Theory
	}
	counts := s.Sample.Expected.Expected(nil, g)
	if !(floats.Sum(counts) > 0) {
		return nil, ""
	}
	floats.Scale(1/floats.Sum(counts), counts)
	return counts, results.Exchange
}

func (s stratifiedSample) addBars(set *results.Set, g int, batches batchedCounts) {
	expected, from := s.expectation(g)
	cases, counts := s.Totals[g], s.Design.Binning().Merge(nil, s.Counts[g])
	bars := barRows(s.cell, s.Design, g, expected, from)
	for i := range bars {
		frequency := min(counts[i]/cases, 1)
		bars[i].Count, bars[i].Frequency, bars[i].FrequencySE = &counts[i], &frequency, s.shareError(frequency, cases)
		if s.Design.Layout.Times == nil {
			setNu(&bars[i], math.Floor(counts[i]+1e-6), cases, sidakBand(len(bars)))
		}
	}
	batches.addErrors(bars, g, counts)
	set.Histograms = append(set.Histograms, bars...)
}

// sidakBand returns the upper end of the band that holds the ν of so many bars at once 95% of the time.
func sidakBand(bars int) float64 { return math.Pow(0.975, 1/float64(bars)) }

// setNu gives a bar that has an expectation the ν of a count among independent cases, and its band.
func setNu(bar *results.Histogram, count, cases, high float64) {
	if bar.Expected != nil {
		bar.Nu = new(theory.BinomialCDF(count, cases, *bar.Expected))
		bar.NuLogit, bar.NuLow, bar.NuHigh = new(theory.BinomialLogit(count, cases, *bar.Expected)), new(1-high), &high
	}
}

// shareError is the binomial standard error, which dependent cases do not have.
func (s stratifiedSample) shareError(share, cases float64) *float64 {
	if s.Design.Layout.Lead > 1 || s.Design.Layout.Times != nil {
		return nil
	}
	return new(math.Sqrt(share * (1 - share) / cases))
}

// addTest adds the results of the panel's k-th test: the joint one, and then any for each stratum.
func (s stratifiedSample) addTest(set *results.Set, k int, found []tests.Result) {
	sc := s.Scenario
	test := sc.Panels[s.Index].Tests[k]
	consistent, _ := sc.Null(test)
	for stratum, r := range found {
		if stratum > 0 && s.Totals[stratum-1] == 0 && r.Undefined != "" {
			continue
		}
		v := sc.Validity[s.Index][k].Given(s.Battery.Doubt(s.Index, k, stratum))
		row := results.Test{
			Cell: s.cell, Test: test.String(), Stratum: int64(stratum), Valid: v.Valid, Consistent: consistent,
			Note: v.Note,
		}
		if r.Undefined != "" {
			row.Note = notes.Join("undefined: "+r.Undefined, v.Note)
		} else {
			row.Statistic, row.PValue, row.LogPValue = &r.Statistic, &r.P, &r.LogP
			if r.DOF > 0 {
				row.DOF = new(int64(r.DOF))
			}
			if r.Estimated && tests.TraitsOf(test).Theta {
				row.Theta = &r.Estimate
			}
		}
		set.Tests = append(set.Tests, row)
	}
}

// Scores scores a whole archive, unstratified, and adds the rows to a set.
func Scores(ctx context.Context, set *results.Set, cell results.Cell, source archive.Source, o scores.Options) error {
	report, err := score(ctx, source, o)
	if err != nil {
		return err
	}
	// A file may have more cases to score than to test. A model's cases are its times.
	if cell.Criterion = (strata.None{}).String(); cell.World == "" {
		cell.Cases = int64(source.Layout().Cases)
	}
	for _, s := range report.Scores {
		set.Scores = append(set.Scores,
			results.Score{Cell: cell, Score: s.Name, Value: s.Value, SE: s.SE, Note: s.Note})
	}
	for _, p := range report.Points {
		set.Diagrams = append(set.Diagrams, results.Point{
			Cell: cell, Diagram: p.Diagram, Series: p.Series,
			X: p.X, Y: p.Y, Low: p.Low, High: p.High, Expected: p.Expected, Count: p.Count,
		})
	}
	for _, n := range report.Remarks {
		set.Remarks = append(set.Remarks, notes.Row(n.Kind, n.Warning, "", n.Text))
	}
	return nil
}

// addExpected adds one cell's histograms without an archive: exact if they can be, and else an estimate that says so.
// The design's cuts must be values.
func addExpected(ctx context.Context, set *results.Set, sc *grid.Scenario, d tests.Design, seed int64) error {
	cell, from := sc.Cell(d), results.Theory
	cell.Cases = 0
	var estimate exact.Estimate
	p, err := exact.Histograms(sc.Sampler, d, d.Cut.Values)
	if reason := err; errors.Is(reason, theory.ErrNotExact) {
		estimate, err = exact.NewEstimate(ctx, sc.Sampler.Model(), d, seed)
		p, from = estimate.Pattern, results.Estimate
		set.Remarks = append(set.Remarks, notes.New(notes.Estimate, cell.Criterion,
			"%v, so the histograms %s are estimates: %s of %d cases",
			reason, notes.Along(cell.Criterion), estimate.Method, estimate.Cases))
	}
	if err != nil {
		return err
	}
	for g, stratum := range p.Strata {
		row := stratumRow(cell, d, d.Cut.Values, g, p)
		if stratum.Frequencies == nil {
			row.Note = results.TooFewCases
			set.Remarks = append(set.Remarks, notes.New(notes.EmptyStrata, cell.Criterion,
				"stratum %d along %v is left out: %s", g+1, d.Criterion, row.Note))
		} else {
			bars := barRows(cell, d, g, stratum.Frequencies, from)
			for i := 0; from == results.Estimate && i < len(bars); i++ {
				row.Note, bars[i].ExpectedSE = "estimated", &estimate.Errors[g][i]
			}
			set.Histograms = append(set.Histograms, bars...)
		}
		set.Strata = append(set.Strata, row)
	}
	return nil
}

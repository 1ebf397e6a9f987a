package estimates

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/results"
)

// Tables returns the tables estimates, distributions and values, from the finished sums of each scenario.
func Tables(scenarios []*grid.Scenario, sums []*Sums, reporter scripts.Reporter) *results.Set {
	set := new(results.Set)
	for n, sc := range scenarios {
		set.Remarks = append(set.Remarks, exact.Estimated(sums[n].Notes).Notes()...)
		undrawn := sums[n].Undrawn
		set.Remarks = append(set.Remarks, reporter.WorldFailure(sc, undrawn)...)
		for i, m := range sc.Measures {
			s, d := &sums[n].Summaries[i], sc.Panels[m.Panel].Design
			if s.Moments.Count+s.Undefined == 0 && m.Stratum > 0 {
				continue // the test has no statistic for single strata
			}
			at := results.Measure{Cell: sc.Cell(d), Statistic: m.Name, Stratum: int64(m.Stratum)}
			row := s.estimation(at, sums[n].Replicates, sums[n].Truths[i], sc.Layout.Length())
			row.Note = notes.Join(undrawn.Note(), row.Note)
			if d.Members < sc.Layout.Members {
				row.Note = notes.Join(row.Note,
					fmt.Sprintf("it is of the %d members that the criterion does not read", d.Members))
			}
			set.Estimates = append(set.Estimates, row)
			s.addDetails(set, at)
			set.Remarks = append(set.Remarks, s.warnings(row, undrawn)...)
			set.Remarks = append(set.Remarks, reporter.StatisticFailure(sc, m, s.FirstUndefined, s.Reason)...)
		}
	}
	return set
}

// warnings speaks up where a figure is missing, or rests on replicates that were not chosen at random.
func (s *Summary) warnings(row results.Estimation, undrawn scripts.Undrawn) []results.Note {
	switch {
	case row.Undefined == row.Replicates:
		return []results.Note{notes.Warning(notes.NoEstimate, row.Statistic,
			"in some cells %s is undefined in every replicate (%s)", row.Statistic, cmp.Or(s.Reason, undrawn.Reason))}
	case 10*row.Undefined > row.Replicates:
		return []results.Note{notes.Warning(notes.NoEstimate, row.Statistic, "in some cells %s is undefined in over "+
			"a tenth of the replicates, and its figures there describe only the others", row.Statistic)}
	}
	return nil
}

// number is x, or nil unless it is finite.
func number(x float64) *float64 {
	if !finite(x) {
		return nil
	}
	return &x
}

// estimation returns the performance measures of Morris, White and Crowther (2019).
func (s *Summary) estimation(at results.Measure, replicates int64, truth Truth, cases int) results.Estimation {
	defined := s.Moments.Count
	row := results.Estimation{Measure: at, Replicates: replicates, Undefined: replicates - defined,
		Intervals: s.Intervals}
	if s.Undefined > 0 {
		row.Note = fmt.Sprintf("%d replicates are undefined, first replicate %d: %s", s.Undefined, s.FirstUndefined,
			s.Reason)
	}
	if defined == 0 {
		return row
	}
	sd, sdSE := math.NaN(), math.NaN()
	if defined > 1 {
		sd, sdSE = s.Moments.deviation()
	}
	meanSE := sd / math.Sqrt(float64(defined))
	row.Mean, row.MeanSE, row.SD, row.SDSE = number(s.Moments.meanAbout(0)), number(meanSE), number(sd), number(sdSE)
	s.addQuantiles(&row, sd)
	if truth.From == "" {
		row.Note = notes.Join(row.Note, truth.Missing)
		return row
	}
	row.Truth, row.TruthFrom = &truth.Value, truth.From
	truthSE := truth.SE
	if truth.Cases > 0 {
		// The jackknife takes thresholds and cuts as fixed.
		// The replicates' own scatter, scaled to the long archive, does not.
		if scaled := sd * math.Sqrt(float64(cases)/float64(truth.Cases)); scaled > truthSE {
			truthSE = scaled
		}
		row.TruthSE = number(truthSE)
	}
	// A figure's error from the truth is the root mean square of its changes when that moves one standard error each
	// way.
	withTruth := func(se, down, up float64) *float64 { return number(math.Hypot(se, math.Hypot(down, up)/math.Sqrt2)) }
	row.Bias, row.BiasSE = number(s.Moments.meanAbout(truth.Value)), withTruth(meanSE, truthSE, truthSE)
	rmse, rmseSE := s.Moments.rootMeanSquare(truth.Value)
	row.RMSE = number(rmse)
	if finite(truth.Value-truthSE) && finite(truth.Value+truthSE) {
		down, _ := s.Moments.rootMeanSquare(truth.Value - truthSE)
		up, _ := s.Moments.rootMeanSquare(truth.Value + truthSE)
		row.RMSESE = withTruth(rmseSE, down-rmse, up-rmse)
	}
	if s.Intervals > 0 {
		n := float64(s.Intervals)
		down, c, up := float64(s.Covering[0])/n, float64(s.Covering[1])/n, float64(s.Covering[2])/n
		row.Coverage, row.CoverageSE = &c, withTruth(math.Sqrt(c*(1-c)/n), down-c, up-c)
	}
	if 0 < s.Intervals && s.Intervals < defined {
		row.Note = notes.Join(row.Note,
			fmt.Sprintf("the coverage is of the %d replicates that have an interval", s.Intervals))
	}
	return row
}

func (s *Summary) addQuantiles(row *results.Estimation, sd float64) {
	s.Sketch.compact()
	worst := 0.0
	quantile := func(p float64) *float64 {
		q, tolerance := s.Sketch.quantile(p)
		worst = max(worst, tolerance)
		return number(q)
	}
	row.Q025, row.Q25, row.Q50 = quantile(0.025), quantile(0.25), quantile(0.5)
	row.Q75, row.Q975 = quantile(0.75), quantile(0.975)
	if worst > sd/50 {
		row.Note = notes.Join(row.Note,
			fmt.Sprintf("a few outliers make its quantiles coarse: they may be off by %.2g", worst))
	}
}

// addDetails adds the rows of a measure's histogram, and of its replicates if they were kept.
func (s *Summary) addDetails(set *results.Set, at results.Measure) {
	if s.Moments.Count > 0 {
		for _, b := range s.Sketch.histogram() {
			row := results.Distribution{Measure: at, Low: number(b.low), High: number(b.high), Count: b.count}
			set.Distributions = append(set.Distributions, row)
		}
	}
	slices.SortFunc(s.Kept, func(a, b kept) int { return a.Replicate - b.Replicate })
	for i := range s.Kept {
		k := &s.Kept[i]
		row := results.Value{Measure: at, Replicate: int64(k.Replicate), Note: k.Undefined}
		if k.Undefined == "" {
			row.Value = &k.Estimate
		}
		if k.HasInterval {
			row.Low, row.High = &k.Low, &k.High
		}
		set.Values = append(set.Values, row)
	}
}

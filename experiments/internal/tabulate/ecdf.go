package tabulate

import (
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
)

// bandLevel is the chance that a flat histogram leaves the band of the table ecdf, at most.
const bandLevel = 0.05

// addECDF adds each stratum's cumulative histogram, if the panel's k-th test has a band for it.
// The band is left out where the test is not valid, since a perfect ensemble would leave it too often.
func (s stratifiedSample) addECDF(set *results.Set, k int) {
	band := tests.TraitsOf(s.Scenario.Panels[s.Index].Tests[k]).Band
	if band == nil {
		return
	}
	bins := s.Design.Binning()
	edges := bins.Edges()
	for g, cases := range s.Totals {
		if cases == 0 {
			continue
		}
		var low, high []float64
		if !s.Scenario.Validity[s.Index][k].Given(s.Battery.Doubt(s.Index, k, g+1)).Invalid() {
			low, high = band(bins.Ranks(), bins.Len(), cases, bandLevel)
		}
		sum := 0.0
		for i, count := range bins.Merge(nil, s.Counts[g]) {
			sum += count
			if i == bins.Len()-1 {
				sum = cases // shared ties add up only to rounding
			}
			flat := float64(edges[i+1]) / float64(bins.Ranks())
			row := results.ECDF{
				Cell: s.cell, Stratum: int64(g + 1), Rank: int64(edges[i+1]), ECDF: sum / cases,
				Difference: sum/cases - flat,
			}
			if low != nil {
				row.Low, row.High = new(low[i]/cases-flat), new(high[i]/cases-flat)
			}
			set.ECDF = append(set.ECDF, row)
		}
	}
}

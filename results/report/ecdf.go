package report

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func ecdfFigures(set *results.Set, all []*histogram) []figure {
	if len(set.ECDF) == 0 {
		return nil
	}
	rows, histograms := pointers(set.ECDF, nil), byStratum(all)
	facets := facetBy(rows, func(row *results.ECDF) settings { return settingsOf(row.Cell).withStratum(row.Stratum) })
	const caption = "The share of the cases up to each rank, less that of a flat histogram " +
		"(Säilynoja, Bürkner and Vehtari 2022). A flat histogram's whole curve stays in the grey band at " +
		"least 95% of the time, and each panel is judged alone. Beyond the band, a hump shows members that are " +
		"too high, and a trough too low. A hump and then a trough show too little spread, and the reverse too much."
	figures := multiples(kind{"ecdf", "ECDF differences", caption, "ecdf", chart.Chart{
		X: chart.Axis{Label: "rank of the verification"}, Y: chart.Axis{Label: "ECDF difference"}, SharedY: true,
	}}, facets, func(p *chart.Panel, rows []*results.ECDF) {
		if h := histograms[stratumKey{rows[0].Cell, rows[0].Stratum}]; h != nil {
			h.entitle(p)
		}
		drawECDF(p, rows)
	})
	if slices.ContainsFunc(rows, func(row *results.ECDF) bool { return row.Low == nil }) {
		figures = noted(figures, "A panel has no band where the test ecdf is not valid: "+
			"a perfect ensemble would leave it too often.")
	}
	return figures
}

func drawECDF(p *chart.Panel, rows []*results.ECDF) {
	curve, band := []chart.Point{chart.At(0, 0)}, []chart.Point{chart.At(0, math.NaN()).Within(0, 0)}
	for _, row := range rows {
		rank := float64(row.Rank)
		curve = append(curve, chart.At(rank, row.Difference))
		band = append(band, chart.At(rank, math.NaN()).Within(value(row.Low), value(row.High)))
	}
	p.Add("seen", results.Line, curve...)
	if rows[0].Low != nil {
		p.Add("95% band for all ranks at once", results.Band, band...)
	}
	p.Add("", results.Guide, chart.At(0, 0))
}

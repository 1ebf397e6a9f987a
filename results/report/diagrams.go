package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// A diagram says how the rows of one name in the table diagrams are drawn.
type diagram struct {
	rows, series         string
	name, title, caption string
	x, y                 chart.Axis
	mark                 results.Mark
	// perfectBand says that low and high are about the expected value, and not about y.
	perfectBand bool
	// diagonal adds the line y = x.
	diagonal bool
}

var diagrams = []diagram{
	{rows: "reliability", name: "reliability", title: "Reliability",
		caption: "How often the event followed each forecast probability. A perfect ensemble of this size lies in the grey band 95% of the time, point by point, and not on the diagonal.",
		x:       chart.Axis{Label: "forecast probability", Scale: results.Unit}, y: chart.Axis{Label: "observed frequency", Scale: results.Unit},
		mark: results.Points, perfectBand: true, diagonal: true},
	{rows: "sharpness", name: "sharpness", title: "Sharpness",
		caption: "How often each probability was forecast. The grey band holds 95% of perfect ensembles, bar by bar.",
		x:       chart.Axis{Label: "forecast probability"}, y: chart.Axis{Label: "share of cases"}, mark: results.Bars, perfectBand: true},
	{rows: "roc", name: "roc", title: "ROC curve",
		caption: "Hits against false alarms as the number of members that give a warning falls, with 95% intervals of the hit rate. Forecasts without skill lie on the diagonal.",
		x:       chart.Axis{Label: "false alarm rate", Scale: results.Unit}, y: chart.Axis{Label: "hit rate", Scale: results.Unit}, mark: results.Line, diagonal: true},
	{rows: "spread_error", name: "spread-error", title: "Spread and error",
		caption: "The error of the ensemble mean in bins of spread, with 95% intervals. A perfect ensemble of this size follows its own line, and not the diagonal.",
		x:       chart.Axis{Label: "spread", Zero: true}, y: chart.Axis{Label: "root mean square error", Zero: true}, mark: results.Points, diagonal: true},
	{rows: "exceedance", name: "exceedance", title: "Exceedance curves",
		caption: "The fitted chance that the verification exceeds a member, given that member's value, with 95% bands (Mason et al. 2007). A perfect ensemble of finite size has sloping curves too.",
		x:       chart.Axis{Label: "value of the member"}, y: chart.Axis{Label: "chance of exceedance", Scale: results.Unit}, mark: results.Line},
	{rows: "equal_likelihood", name: "equal-likelihood", title: "Equal likelihood",
		caption: "How often each member is the nearest to the verification, with 95% intervals (Toth et al. 2003).",
		x:       chart.Axis{Label: "member"}, y: chart.Axis{Label: "share of cases"}, mark: results.Bars},
	{rows: "time_consistency", name: "time-consistency", title: "Time consistency",
		caption: "The ranks of a later forecast's members among those of an earlier one, with 95% intervals (Toth et al. 2003).",
		x:       chart.Axis{Label: "rank among the earlier members"}, y: chart.Axis{Label: "share of the later members"}, mark: results.Bars},
	{rows: "crps_hersbach", series: "frequency", name: "crps-frequency", title: "Reliability of the CRPS",
		caption: "How often the verification lay below each gap between members, with 95% intervals (Hersbach 2000).",
		x:       chart.Axis{Label: "share of members below, i/K", Scale: results.Unit}, y: chart.Axis{Label: "frequency o", Scale: results.Unit}, mark: results.Points, diagonal: true},
	{rows: "crps_hersbach", series: "width", name: "crps-width", title: "Weights of the CRPS",
		caption: "The mean width of each gap between members, which is its weight in the decomposition (Hersbach 2000).",
		x:       chart.Axis{Label: "share of members below, i/K"}, y: chart.Axis{Label: "width g"}, mark: results.Bars},
}

func diagramFigures(set *results.Set) (figures []figure) {
	for _, d := range diagrams {
		rows := pointers(set.Diagrams, func(p *results.Point) bool { return p.Diagram == d.rows && (d.series == "" || p.Series == d.series) })
		facets := facetBy(rows, func(p *results.Point) settings { return settingsOf(p.Cell).withoutCriterion() })
		note := ""
		for i, f := range facets {
			if d.mark != results.Line && len(f.rows) > maxBars {
				facets[i].rows, note = d.pool(f.rows), fmt.Sprintf("Beyond %d points, neighbours are drawn as their mean, without the intervals of diagrams.parquet.", maxBars)
			}
		}
		figures = append(figures, noted(multiples(kind{d.name, d.title, d.caption, "diagrams", chart.Chart{X: d.x, Y: d.y}}, facets, d.draw), note)...)
	}
	return figures
}

// pool averages neighbours, since a large ensemble leaves each point too few cases. Reliability is weighted by its cases.
func (d diagram) pool(rows []*results.Point) (pooled []*results.Point) {
	const runs = maxBars / 3
	for i := range runs {
		run := rows[i*len(rows)/runs : (i+1)*len(rows)/runs]
		mean := func(of func(*results.Point) *float64) *float64 {
			var sum, total float64
			for _, r := range run {
				weight := 1.0
				if d.rows == "reliability" {
					weight = value(r.Count)
				}
				if x := of(r); x != nil && weight > 0 {
					sum, total = sum+weight**x, total+weight
				}
			}
			return new(sum / total)
		}
		pooled = append(pooled, &results.Point{Series: run[0].Series, X: *mean(func(r *results.Point) *float64 { return &r.X }),
			Y: mean(func(r *results.Point) *float64 { return r.Y }), Expected: mean(func(r *results.Point) *float64 { return r.Expected })})
	}
	return pooled
}

func (d diagram) draw(p *chart.Panel, rows []*results.Point) {
	end := 1.0
	for _, series := range seq.Groups(rows, func(r *results.Point) string { return r.Series }) {
		var seen, expected []chart.Point
		for _, r := range series {
			y, perfect := chart.At(r.X, value(r.Y)), chart.At(r.X, value(r.Expected))
			if d.perfectBand {
				perfect = perfect.Within(value(r.Low), value(r.High))
			} else {
				y = y.Within(value(r.Low), value(r.High))
			}
			seen, expected = append(seen, y), append(expected, perfect)
		}
		if name := series[0].Series; name == "climatology" {
			p.Add(name, results.Guide, seen...)
		} else {
			p.Add(name, d.mark, seen...)
		}
		if d.mark == results.Bars {
			p.Add("perfect ensemble", results.Steps, expected...)
		} else {
			expected = slices.DeleteFunc(expected, func(e chart.Point) bool { return math.IsNaN(e.Y) })
			band := seq.Filter(expected, func(e chart.Point) bool { return !math.IsNaN(e.Low) })
			p.Add("perfect ensemble", results.Band, band...)
			for i, e := range expected {
				expected[i] = chart.At(e.X, e.Y)
			}
			p.Add("perfect ensemble", results.Line, expected...)
		}
		if d.x.Scale != results.Unit {
			end = series[len(series)-1].X
		}
	}
	if d.diagonal {
		p.Add("diagonal", results.Guide, chart.At(0, 0), chart.At(end, end))
	}
}

func cepFigures(set *results.Set) []figure {
	at := func(c *results.CEP) settings { return settingsOf(c.Cell).withStratum(c.Stratum) }
	facets := facetBy(pointers(set.CEP, nil), at)
	return multiples(kind{"exceedance-slopes", "Slopes of the exceedance curves",
		"The slope of the logistic regression of exceedance on each ordered member, with 95% intervals (Mason et al. 2007). " +
			"A perfect ensemble of finite size has negative slopes. A member without a fit has no point.", "cep",
		chart.Chart{X: chart.Axis{Label: "ordered member k"}, Y: chart.Axis{Label: "slope"}}}, facets, func(p *chart.Panel, rows []*results.CEP) {
		var points []chart.Point
		for _, c := range rows {
			points = append(points, chart.At(float64(c.Member), value(c.Slope)).Within(interval(c.Slope, c.SlopeSE)))
		}
		p.Add("", results.Points, points...)
		p.Add("", results.Guide, chart.At(1, 0))
	})
}

package report

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/binomial"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// nominalCoverage is the level of the built-in scores' intervals. That of a user's own is not known.
const nominalCoverage = 0.95

func estimateAt(e *results.Estimation) settings {
	return settingsOf(e.Cell).withStratum(e.Stratum).withDetail(e.Statistic)
}

func statisticOf(e *results.Estimation) string { return e.Statistic }

func estimateFigures(set *results.Set) []figure {
	// Panels of one statistic stand together, since only they can be compared.
	defined := pointers(set.Estimates, func(e *results.Estimation) bool { return e.Mean != nil })
	rows := slices.Concat(seq.Groups(defined, statisticOf)...)
	return slices.Concat(distributionFigures(rows, set.Distributions), curveFigures(rows), coverageFigures(rows))
}

func distributionFigures(rows []*results.Estimation, all []results.Distribution) []figure {
	bins := map[results.Measure][]*results.Distribution{}
	for _, bin := range pointers(all, func(b *results.Distribution) bool { return b.Low != nil && b.High != nil }) {
		bins[bin.Measure] = append(bins[bin.Measure], bin)
	}
	rows = seq.Filter(rows, func(e *results.Estimation) bool { return bins[e.Measure] != nil })
	k := kind{
		name: "distributions", title: "Sampling distributions", table: "distributions",
		caption: "The share of the defined replicates in each bin. Up to 0.1% of them at each end are not drawn, " +
			"and neither is a statistic that is nearly always the same. Each panel has its own axes.",
		chart: chart.Chart{X: chart.Axis{Label: "value"}, Y: chart.Axis{Label: "share of replicates", Zero: true}},
	}
	return multiples(k, facetBy(rows, estimateAt), func(p *chart.Panel, rows []*results.Estimation) {
		e, top := rows[0], 0.0
		var bars []chart.Point
		for _, bin := range bins[e.Measure] {
			share := float64(bin.Count) / float64(e.Replicates-e.Undefined)
			bars, top = append(bars, chart.At(*bin.Low/2+*bin.High/2, share)), max(top, share)
		}
		upright := func(x *float64) []chart.Point {
			return []chart.Point{chart.At(value(x), 0), chart.At(value(x), top)}
		}
		p.Add("replicates", results.Bars, bars...)
		p.Add("mean", results.Line, upright(e.Mean)...)
		p.Add("truth", results.Guide, upright(e.Truth)...)
	})
}

// An estimateAxis is one axis of the grid, with the rows that can be drawn along it.
type estimateAxis struct {
	sweep[results.Estimation]
	id, words string
	rows      []*results.Estimation
}

// axesOf returns the numeric axes and the parameters that vary among the rows or, if none does, the first named axis.
func axesOf(rows []*results.Estimation, at func(*results.Estimation) settings, series func(*results.Estimation) string,
) (axes []estimateAxis) {
	if s := overCases(at, series); s.spreads(rows) {
		axes = append(axes, estimateAxis{s, "cases", "the number of cases", rows})
	}
	if s := overMembers(at, series); s.spreads(rows) {
		axes = append(axes, estimateAxis{s, "members", "the ensemble size", rows})
	}
	var sized []*results.Estimation
	for _, ofKind := range seq.Groups(rows, func(e *results.Estimation) string { return flawName(e.Flaw) }) {
		if varies(ofKind, func(e *results.Estimation) string { return e.Flaw }) {
			sized = append(sized, ofKind...)
		}
	}
	if sized != nil {
		s := overFlawSizes(at, series).labelled(sized)
		axes = append(axes, estimateAxis{s, "flaw", "the size of the flaw", sized})
	}
	for i, s := range overParams(rows, at, series) {
		axes = append(axes, estimateAxis{s, paramID(i), s.axis.Label, rows})
	}
	for _, setting := range []namedSetting{flaws, worlds, families, criteria} {
		if s := over(setting, at, series); axes == nil && s.spreads(rows) {
			axes = []estimateAxis{{s, setting.label, "the " + setting.label, rows}}
		}
	}
	return axes
}

// A performance is one column of the table estimates, with its error and what it is held against.
type performance struct {
	name, title, caption string
	of                   func(*results.Estimation) (x, se *float64)
	guide                string
	against              func(*results.Estimation) float64
}

var performances = []performance{
	{
		name: "mean", title: "Mean",
		caption: "The mean over the replicates, with 95% intervals for its Monte Carlo error. " +
			"A truth from a long archive has an error too, which is not drawn here, but is part of the bias's.",
		of:    func(e *results.Estimation) (x, se *float64) { return e.Mean, e.MeanSE },
		guide: "truth of all cases", against: func(e *results.Estimation) float64 { return value(e.Truth) },
	},
	{
		name: "standard deviation", title: "Standard deviation",
		caption: "The scatter from one archive to the next, with 95% intervals for its Monte Carlo error.",
		of:      func(e *results.Estimation) (x, se *float64) { return e.SD, e.SDSE },
	},
	{
		name: "bias", title: "Bias",
		caption: "The mean less the true value, with 95% intervals for the Monte Carlo error of both.",
		of:      func(e *results.Estimation) (x, se *float64) { return e.Bias, e.BiasSE },
		guide:   "no bias", against: func(*results.Estimation) float64 { return 0 },
	},
	{
		name: "RMSE", title: "RMSE",
		caption: "The root mean square distance from the true value, with 95% intervals for its Monte Carlo error.",
		of:      func(e *results.Estimation) (x, se *float64) { return e.RMSE, e.RMSESE },
	},
}

// curveFigures has a panel for each statistic, and in it a curve for each stratum.
func curveFigures(rows []*results.Estimation) (figures []figure) {
	at := func(e *results.Estimation) settings { return estimateAt(e).withStratum(0) }
	stratum := func(e *results.Estimation) string {
		if e.Stratum == 0 {
			return "all cases"
		}
		return "stratum " + count(e.Stratum)
	}
	for _, m := range performances {
		having := seq.Filter(rows, func(e *results.Estimation) bool {
			x, _ := m.of(e)
			return x != nil
		})
		for _, axis := range axesOf(having, at, stratum) {
			k := kind{
				name: m.name + "-" + axis.id, title: m.title + " against " + axis.words, table: "estimates",
				caption: m.caption, chart: chart.Chart{Y: chart.Axis{Label: m.name, Zero: m.against == nil}},
			}
			figures = append(figures, axis.figures(k, axis.rows,
				func(p *chart.Panel, all [][]placed[results.Estimation]) {
					for _, series := range all {
						m.draw(p, axis, series)
					}
				})...)
		}
	}
	return figures
}

func (m performance) draw(p *chart.Panel, axis estimateAxis, series []placed[results.Estimation]) {
	axis.addEstimates(p, series, func(one placed[results.Estimation]) chart.Point {
		x, se := m.of(one.row)
		return one.point(value(x)).Within(interval(x, se))
	})
	if m.against == nil || series[0].row.Stratum > 0 {
		return
	}
	var guide []chart.Point
	for _, one := range series {
		if y := m.against(one.row); axis.name == nil {
			guide = append(guide, one.point(y))
		} else {
			// Nothing lies between two names, so each has a level stroke of its own.
			guide = append(guide, chart.At(one.at.X-0.3, y), chart.At(one.at.X+0.3, y), chart.At(one.at.X, math.NaN()))
		}
	}
	p.Add(m.guide, results.Guide, guide...)
}

// coverageBand holds the coverage of so many right intervals 997 times in 1000.
func coverageBand(intervals int64) (low, high float64) {
	fewest, most := binomial.SizeBand(intervals, 1-nominalCoverage)
	return 1 - most, 1 - fewest
}

func coverageFigures(rows []*results.Estimation) []figure {
	rows = seq.Filter(rows, func(e *results.Estimation) bool { return e.Coverage != nil })
	at := func(e *results.Estimation) settings { return estimateAt(e).withDetail("") }
	axes := append(axesOf(rows, at, statisticOf), estimateAxis{
		sweep: overNames("statistic", statisticOf, func(*results.Estimation) string { return "" }, at), rows: rows,
	})
	// Every row is drawn once, along the first axis that has them all.
	axis := axes[slices.IndexFunc(axes, func(a estimateAxis) bool { return len(a.rows) == len(rows) })]
	k := kind{
		name: "coverage", title: "Coverage", table: "estimates",
		chart: chart.Chart{Y: chart.Axis{Label: "coverage"}, SharedY: true},
		caption: "How often each statistic's own interval holds the true value, with 95% intervals for " +
			"the Monte Carlo error. The coverage of an exact 95% interval lies in the grey band 997 times in 1000; " +
			"the band is that of the statistic with the most intervals, and takes the truth as exact.",
	}
	return axis.figures(k, rows, func(p *chart.Panel, all [][]placed[results.Estimation]) {
		for _, series := range all {
			axis.addEstimates(p, series, func(one placed[results.Estimation]) chart.Point {
				return one.point(*one.row.Coverage).Within(shareInterval(one.row.Coverage, one.row.CoverageSE))
			})
		}
		addBand(p, all, func(e *results.Estimation) int64 { return e.Intervals },
			func(e *results.Estimation) (low, high float64) { return coverageBand(e.Intervals) })
		p.Add("95%", results.Guide, chart.At(1, nominalCoverage))
	})
}

package report

import (
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/binomial"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func rateAt(r *results.Rate) settings {
	s := settingsOf(r.Cell)
	s.alpha = r.Alpha
	return s
}

func rateTest(r *results.Rate) string { return r.Test }
func isSize(r *results.Rate) bool     { return r.Consistent }
func isPower(r *results.Rate) bool    { return !r.Consistent && !isNeither(r) }
func isNeither(r *results.Rate) bool  { return r.Verdict.Is(results.RateNeither) }

// oversized returns whether a row's test rejects too often in the matching flawless cell. Where the
// parameters themselves make the ensemble imperfect, the cells of their other values stand in for that.
func oversized(rates []results.Rate) func(*results.Rate) bool {
	key := func(r *results.Rate) settings { return rateAt(r).withFlaw("").withDetail(r.Test) }
	high, highAnywhere := map[settings]bool{}, map[settings]bool{}
	for _, r := range pointers(rates, isSize) {
		tooHigh := r.Judge().Is(results.RateTooHigh)
		high[key(r)] = high[key(r)] || tooHigh
		if tooHigh {
			highAnywhere[key(r).withoutParams()] = true
		}
	}
	return func(r *results.Rate) bool {
		tooHigh, hasSize := high[key(r)]
		return tooHigh || !hasSize && highAnywhere[key(r).withoutParams()]
	}
}

func rateFigures(set *results.Set) []figure {
	if len(set.Audit) > 0 {
		return nil // an audit's rates are no grid, and have figures of their own
	}
	tests := seq.Keys(pointers(set.Rates, nil), rateTest)
	if len(tests) > seriesInPanel {
		tests = nil
	}
	return slices.Concat(sizeFigures(pointers(set.Rates, isSize), tests), powerFigures(set.Rates, tests),
		paramRateFigures(set.Rates, tests), pValueFigures(set.PValues, tests))
}

func sizeFigures(rows []*results.Rate, tests []string) []figure {
	if len(rows) == 0 {
		return nil
	}
	s := firstThatSpreads(rows, overCases(rateAt, rateTest), overMembers(rateAt, rateTest),
		over(criteria, rateAt, rateTest), over(preranks, rateAt, rateTest))
	if !s.spreads(rows) {
		s, tests = overNames("test", rateTest, func(*results.Rate) string { return "" }, rateAt), nil
	}
	k := kind{"size", "Size",
		"How often each test rejects " + nullInWords(rows[0].Cell) + ", with 95% intervals. " +
			"A test of the right size lies in the grey band 997 times in 1000; " +
			"the band is that of the test with the most defined replicates.", "rates",
		chart.Chart{Y: chart.Axis{Label: "size", Zero: true}, Order: tests}}
	// A size that is too high stays solid, since the band shows it.
	drawSizes := drawRates(s, func(*results.Rate) bool { return false })
	figures := s.figures(k, rows, func(p *chart.Panel, all [][]placed[results.Rate]) {
		drawSizes(p, all)
		addBand(p, all, func(r *results.Rate) int64 { return r.Replicates - r.Undefined },
			func(r *results.Rate) (low, high float64) { return binomial.SizeBand(r.Replicates-r.Undefined, r.Alpha) })
	})
	return noteHollow(figures, "A hollow point is of a test that is not valid there.")
}

// noteHollow adds a note to the figures that have hollow points.
func noteHollow(figures []figure, note string) []figure {
	for i := range figures {
		if figures[i].chart.Hollow() {
			noted(figures[i:i+1], note)
		}
	}
	return figures
}

// drawRates draws a panel of rejection rates, with the level.
func drawRates(s sweep[results.Rate], tooHigh func(*results.Rate) bool) func(*chart.Panel, [][]placed[results.Rate]) {
	return func(p *chart.Panel, all [][]placed[results.Rate]) {
		for _, series := range all {
			s.addEstimates(p, series, func(one placed[results.Rate]) chart.Point {
				point := one.point(value(one.row.Rate)).Within(value(one.row.RateLow), value(one.row.RateHigh))
				point.Hollow = invalid(one.row.Valid) || tooHigh(one.row)
				return point
			})
		}
		p.Add("level α", results.Guide, chart.At(1, all[0][0].row.Alpha))
	}
}

func powerFigures(rates []results.Rate, tests []string) (figures []figure) {
	rows, tooHigh := pointers(rates, isPower), oversized(rates)
	add := func(s sweep[results.Rate], name, title string, rows []*results.Rate) {
		figures = append(figures, s.figures(kind{name, title,
			"How often each test rejects the flawed ensemble, with 95% intervals.", "rates",
			chart.Chart{Y: chart.Axis{Label: "power", Scale: results.Unit}, Order: tests}}, rows,
			drawRates(s, tooHigh))...)
	}
	byCases := varies(rows, func(r *results.Rate) int64 { return r.Cases })
	if byCases {
		add(overCases(rateAt, rateTest), "power-cases", "Power against the number of cases", rows)
	}
	var swept, single []*results.Rate
	for _, flaw := range seq.Groups(rows, func(r *results.Rate) string { return flawName(r.Flaw) }) {
		if varies(flaw, func(r *results.Rate) string { return r.Flaw }) {
			// A size that is no flaw, like spread:1, belongs on the curve too.
			swept = append(swept, pointers(rates, func(r *results.Rate) bool {
				return flawName(r.Flaw) == flawName(flaw[0].Flaw) && !isNeither(r)
			})...)
		} else {
			single = append(single, flaw...)
		}
	}
	bySize := overFlawSizes(rateAt, rateTest).labelled(swept)
	// Between too little spread and too much the power falls to the level, which a straight line would hide.
	bySize.apart = func(left, right *results.Rate) bool {
		harmless := harmlessSize(flawName(left.Flaw))
		return flawSize(left.Flaw) < harmless && harmless < flawSize(right.Flaw)
	}
	add(bySize, "power-flaw", "Power against the size of the flaw", swept)
	switch {
	case byCases || varies(single, func(r *results.Rate) string { return r.Params }):
	case varies(single, func(r *results.Rate) string { return r.Prerank }):
		add(over(preranks, rateAt, rateTest), "power", "Power by each pre-rank", single)
	default:
		add(over(flaws, rateAt, rateTest), "power", "Power against each flaw", single)
	}
	return noteHollow(figures, "A hollow point is of a test that is not valid there, or rejects a perfect ensemble "+
		"too often, so that its power flatters it.")
}

// labelled names the axis of a flaw's size after the flaw, if the rows have only one.
func (s sweep[R]) labelled(rows []*R) sweep[R] {
	if names := seq.Keys(rows, func(r *R) string { return s.rest(r).Flaw }); len(names) == 1 {
		s.axis.Label = names[0]
	}
	return s
}

// harmlessSize is the last number at which the last part of a flaw changes nothing: 1 for a factor, and otherwise 0.
func harmlessSize(name string) float64 {
	switch name[strings.LastIndex(name, "+")+1:] {
	case "spread", "gain", "control", "range":
		return 1
	}
	return 0
}

func pValueFigures(bins []results.PValue, tests []string) []figure {
	test := func(b *results.PValue) string { return b.Test }
	facets := facetBy(pointers(bins, nil), func(b *results.PValue) settings { return settingsOf(b.Cell) })
	flawless := func(f facet[results.PValue]) bool { return f.at.Flaw == "none" }
	flawed := func(f facet[results.PValue]) bool { return !flawless(f) }
	facets = slices.Concat(seq.Filter(facets, flawless), seq.Filter(facets, flawed))
	return multiples(kind{"p-values", "Distributions of p-values",
		"The share of replicates in each bin of p. For a perfect ensemble a sound test's are even: the grey band " +
			"holds 95% of such bins. A flaw should pile them up at the left.", "pvalues",
		chart.Chart{X: chart.Axis{Label: "p-value", Scale: results.Unit},
			Y: chart.Axis{Label: "share of replicates", Zero: true}, Order: tests}},
		split(facets, seriesInPanel, test), func(p *chart.Panel, rows []*results.PValue) {
			most := 0.0
			for _, series := range seq.Groups(rows, test) {
				total := seq.Sum(series, func(b *results.PValue) float64 { return float64(b.Count) })
				var points []chart.Point
				for _, b := range series {
					points = append(points, chart.At((b.Low+b.High)/2, float64(b.Count)/total))
				}
				p.Add(series[0].Test, results.Line, points...)
				most = max(most, total)
			}
			low, high := shareBand(most, rows[0].High-rows[0].Low)
			p.Add("uniform", results.Band, chart.At(0, math.NaN()).Within(low, high),
				chart.At(1, math.NaN()).Within(low, high))
		})
}

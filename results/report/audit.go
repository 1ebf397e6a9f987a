package report

import (
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func tone(v results.Verdict) chart.Tone {
	switch v {
	case results.SizeHolds, results.Stronger, results.AsStrong:
		return chart.Good
	case results.SizeTooHigh, results.Blind:
		return chart.Bad
	case results.SizeInDoubt, results.SizeLow, results.Weaker, results.NoAnswer:
		return chart.Doubt
	}
	return chart.Neutral
}

// auditVerdict is the stored verdict, unless an earlier version stored "holds" for a size that is in doubt.
func auditVerdict(a *results.Audit) results.Verdict {
	if a.InDoubt() {
		return results.SizeInDoubt
	}
	return a.Verdict
}

func auditTest(a *results.Audit) string  { return a.Test }
func auditTopic(a *results.Audit) string { return string(a.Topic) }

// auditTile shows a verdict with the rate that it is about: a size, or a power that is size-adjusted if it can be.
func auditTile(a *results.Audit) chart.Tile {
	rate, verdict := percentWithError(a.Rate, a.RateSE), auditVerdict(a)
	if a.Topic == results.TopicFlaw && a.AdjustedRate != nil {
		rate = percentWithError(a.AdjustedRate, a.AdjustedSE)
	}
	return chart.Tile{Name: a.Setting, Value: rate, Verdict: string(verdict), Tone: tone(verdict)}
}

func auditFigures(set *results.Set) (figures []figure) {
	for _, rows := range seq.Groups(pointers(set.Audit, nil), auditTest) {
		var matrix []chart.TileRow
		caption := "Each tile is one cell of the battery, with its rate of rejection and its verdict."
		if slices.ContainsFunc(rows, func(a *results.Audit) bool { return auditVerdict(a) != a.Verdict }) {
			caption += " The version that wrote these tables and findings passed some sizes that are in doubt here."
		}
		if slices.ContainsFunc(rows, func(a *results.Audit) bool { return a.Verdict == results.Blind }) {
			caption += " Blind means only that the test was not shown to have power against that flaw."
		}
		for _, topic := range seq.Groups(rows, auditTopic) {
			matrix = append(matrix, chart.TileRow{Name: auditTopic(topic[0]), Tiles: seq.Map(topic, auditTile)})
		}
		figures = append(figures, figure{name: "audit-matrix", title: "The audit of " + rows[0].Test,
			chart: &chart.Chart{Matrix: matrix},
			subtitle: "size at the level " + percent(rows[0].Alpha) +
				", or size-adjusted power against a flaw, ± its standard error",
			caption: caption})
	}
	flawed := func(a *results.Audit) bool { return a.Topic == results.TopicFlaw }
	at := func(a *results.Audit) settings {
		return settings{Cell: results.Cell{Group: "test " + a.Test}, detail: auditTopic(a)}
	}
	named := chart.Axis{Scale: results.Named}
	return slices.Concat(figures,
		multiples(kind{"audit-size", "Size in the audit",
			"How often the test rejects a perfect ensemble, with 95% intervals. A size within the grey band holds, " +
				"unless it is marked as in doubt. The band allows for the number of cells.", "audit",
			chart.Chart{X: named, Y: chart.Axis{Label: "size", Zero: true}}},
			facetBy(pointers(set.Audit, func(a *results.Audit) bool { return !flawed(a) }), at), drawAuditSize),
		multiples(kind{"audit-power", "Power beside the best rival, in brackets",
			"Size-adjusted power, with 95% intervals. The rival is the valid built-in test with the most power " +
				"against that flaw.", "audit",
			chart.Chart{X: named, Y: chart.Axis{Label: "size-adjusted power", Scale: results.Unit}}},
			facetBy(pointers(set.Audit, flawed), func(a *results.Audit) settings {
				return at(a).withDetail("")
			}), drawAuditPower))
}

func drawAuditSize(p *chart.Panel, rows []*results.Audit) {
	var points, doubted, band []chart.Point
	for i, a := range rows {
		at := chart.At(float64(i+1), value(a.Rate)).Named(a.Setting)
		band = append(band, at.Within(value(a.BandLow), value(a.BandHigh)))
		at = at.Within(shareInterval(a.Rate, a.RateSE))
		if a.InDoubt() {
			doubted = append(doubted, at)
		} else {
			points = append(points, at)
		}
	}
	p.Add("size", results.Points, points...)
	p.Add("size in doubt", results.Points, doubted...)
	p.Add("tolerance", results.Band, band...)
	p.Add("level α", results.Guide, chart.At(1, rows[0].Alpha))
}

func drawAuditPower(p *chart.Panel, rows []*results.Audit) {
	var own, rival []chart.Point
	for i, a := range rows {
		x, name := float64(i+1), a.Setting+bracketed(a.Rival)
		own = append(own, chart.At(x,
			value(a.AdjustedRate)).Within(shareInterval(a.AdjustedRate, a.AdjustedSE)).Named(name))
		rival = append(rival, chart.At(x, value(a.RivalRate)).Within(shareInterval(a.RivalRate, a.RivalSE)).Named(name))
	}
	p.Add(rows[0].Test, results.Points, own...)
	p.Add("best rival", results.Points, rival...)
	p.Add("level α", results.Guide, chart.At(1, rows[0].Alpha))
}

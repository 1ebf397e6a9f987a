package report

import (
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// powerCurveFigures draws the power on both sides of each plan's answer, with a figure for each kind of x axis.
func powerCurveFigures(set *results.Set) (figures []figure) {
	for _, rows := range seq.Groups(pointers(set.PowerCurves, nil), curveAxis) {
		s := sweep[results.PowerPoint]{
			axis:   chart.Axis{Label: curveAxis(rows[0]), Zero: true},
			series: func(p *results.PowerPoint) string { return p.Test },
			rest: func(p *results.PowerPoint) settings {
				at := settings{Cell: p.Cell, alpha: p.Alpha, target: p.Target}
				if p.Scale == nil {
					return at.withoutCases()
				}
				return at.withFlaw("like " + p.FlawGiven)
			},
		}
		switch first := rows[0]; {
		case first.Scale == nil:
			s.axis.Label = step(set) + "s N"
			s.axis.Scale, s.x = results.Log, func(p *results.PowerPoint) float64 { return float64(p.Cases) }
		case combined(first.FlawGiven):
			s.x = func(p *results.PowerPoint) float64 { return *p.Scale }
		default:
			s.x = func(p *results.PowerPoint) float64 { return flawSize(p.Flaw) }
			s.axis.Zero = false
		}
		figures = append(figures, s.figures(kind{"power-curve", "Power curve",
			"The power of each test on both sides of its answer. Points are simulated, and have 95% intervals. " +
				"A line without points is the large-sample law, which is rough where the cases are few.",
			"power_curves",
			chart.Chart{Y: chart.Axis{Label: "power", Scale: results.Unit}}}, rows, drawPowerCurves(s))...)
	}
	return noteHollow(figures, "A hollow point is of a test that is not valid there.")
}

func drawPowerCurves(s sweep[results.PowerPoint]) func(*chart.Panel, [][]placed[results.PowerPoint]) {
	return func(p *chart.Panel, all [][]placed[results.PowerPoint]) {
		for _, series := range all {
			if first := series[0].row; first.Engine == results.Asymptotic {
				var line []chart.Point
				for _, one := range series {
					line = append(line, one.point(value(one.row.Power)))
				}
				p.Add(first.Test, results.Line, line...)
				continue
			}
			s.addEstimates(p, series, func(one placed[results.PowerPoint]) chart.Point {
				point := one.point(value(one.row.Power)).Within(value(one.row.PowerLow), value(one.row.PowerHigh))
				point.Hollow = invalid(one.row.Valid)
				return point
			})
		}
		p.Add("target", results.Guide, chart.At(1, all[0][0].row.Target))
	}
}

func combined(flaw string) bool { return strings.Contains(flaw, "+") }

// curveAxis names what varies along a point's curve.
func curveAxis(p *results.PowerPoint) string {
	switch {
	case p.Scale == nil:
		return "cases N"
	case combined(p.FlawGiven):
		return "scale of the flaw given"
	}
	return flawName(p.FlawGiven)
}

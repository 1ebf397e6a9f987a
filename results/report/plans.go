package report

import (
	"slices"
	"strings"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func planTest(p *results.Plan) string { return p.Test }

// step names what a study's cases count: "time" if it pools sites, and else "case".
func step(set *results.Set) string {
	if slices.ContainsFunc(set.Remarks, func(n results.Note) bool { return n.Kind == results.PooledNote }) {
		return "time"
	}
	return "case"
}

// solvedForFlaw tells the two kinds of plan apart: one for the cases has none where it has no answer, and else an
// interval of them.
func solvedForFlaw(plans []results.Plan) bool {
	return slices.ContainsFunc(plans, func(p results.Plan) bool {
		return p.FlawLow != "" || p.FlawHigh != "" || !p.Reachable && p.Cases != 0
	})
}

// question returns a plan's settings without its answer.
func question(forFlaw bool) func(*results.Plan) settings {
	return func(p *results.Plan) settings {
		s := settings{Cell: p.Cell, alpha: p.Alpha, target: p.Target}
		if forFlaw {
			return s.withFlaw(flawName(p.Flaw))
		}
		return s.withoutCases()
	}
}

func planFigures(set *results.Set) []figure {
	rows, forFlaw := pointers(set.Plans, nil), solvedForFlaw(set.Plans)
	if !slices.ContainsFunc(rows, func(p *results.Plan) bool { return p.Reachable }) {
		return nil
	}
	at := question(forFlaw)
	needed := step(set) + "s needed"
	k := kind{"plan", strings.ToUpper(needed[:1]) + needed[1:],
		"The shortest archive with which each test reaches the power, with 95% intervals.", "plans",
		chart.Chart{Y: chart.Axis{Label: needed, Scale: results.Log}}}
	answer := func(p *results.Plan) (y, low, high float64) {
		return float64(p.Cases), value(p.CasesLow), value(p.CasesHigh)
	}
	s := over(flaws, at, planTest)
	oneKind := !varies(rows, func(p *results.Plan) string { return flawName(p.Flaw) })
	switch {
	case forFlaw:
		k.title, k.caption = "Smallest flaw detected",
			"The smallest flaw against which each test reaches the power, with 95% intervals."
		k.chart.Y = chart.Axis{Label: "the flaw's last number"}
		if oneKind {
			k.chart.Y.Label = flawName(rows[0].Flaw)
		}
		answer = func(p *results.Plan) (y, low, high float64) {
			return flawSize(p.Flaw), flawSize(p.FlawLow), flawSize(p.FlawHigh)
		}
		s = firstThatSpreads(rows, overCases(at, planTest), over(criteria, at, planTest))
	case oneKind && s.spreads(rows):
		s = sweep[results.Plan]{axis: chart.Axis{Label: flawName(rows[0].Flaw)}, series: planTest, rest: s.rest,
			x: func(p *results.Plan) float64 { return flawSize(p.Flaw) }}
	default:
		s = firstThatSpreads(rows, overMembers(at, planTest), over(preranks, at, planTest), s)
	}
	figures := s.figures(k, rows, func(p *chart.Panel, all [][]placed[results.Plan]) {
		for _, series := range all {
			s.addEstimates(p, series, func(one placed[results.Plan]) chart.Point {
				if !one.row.Reachable {
					return one.at
				}
				y, low, high := answer(one.row)
				return one.point(y).Within(low, high)
			})
		}
	})
	if n := len(pointers(set.Plans, func(p *results.Plan) bool { return !p.Reachable })); n > 0 {
		return noted(figures, "Not drawn: "+counted(n, "plan")+" without an answer. The table plans says why.")
	}
	return figures
}

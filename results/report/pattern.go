package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// A strength is a measure of a pattern: as seen, with its 95% interval, and as expected.
type strength struct {
	results.Cell
	series                    string
	seen, low, high, expected float64
}

func (s *strength) at() settings { return settingsOf(s.Cell) }

func patternFigures(set *results.Set) []figure {
	all := histogramsOf(set)
	return slices.Concat(
		strengthFigures(kind{name: "pattern-strength", title: "Pattern strength", table: "histograms",
			caption: "How far the bars lie from flat, as a root mean square share of the flat height over all " +
				"strata. What chance adds is taken out of the values seen."},
			"departure from flat", departures(all)),
		strengthFigures(kind{name: "step-height", title: "Step height", table: "tests",
			caption: "θ is how far the first plateau of a stratum lies above flat (Siegert et al. 2012)."},
			"θ", stepHeights(set.Tests, all)))
}

// departures has one for each cell.
func departures(all []*histogram) []*strength {
	return seq.Map(seq.Groups(all, func(h *histogram) results.Cell { return h.Cell }), departure)
}

// departure is w = √(χ²/N). As χ² has the mean dof + λ and the variance 2·dof + 4λ, w is seen as √((χ² − dof)/N).
// A bar with the flat share p adds 1 − p to dof. Where sites are pooled, that is multiplied by its design effect.
func departure(strata []*histogram) *strength {
	var seen, expected, total, dof float64
	for _, h := range strata {
		weight := h.cases()
		if math.IsNaN(weight) && h.about != nil {
			weight = value(h.about.ExpectedShare)
		}
		for i := range h.bars {
			bar := &h.bars[i]
			flat := h.flat(bar)
			a, b := value(bar.Frequency)-flat, value(bar.Expected)-flat
			seen, expected = seen+weight*a*a/flat, expected+weight*b*b/flat
			if bar.DesignEffect != nil {
				dof += (*bar.DesignEffect - 1) * (1 - flat)
			}
		}
		total, dof = total+weight, dof+float64(len(h.bars)-1)
	}
	w := func(lambda float64) float64 { return math.Sqrt(max(lambda, 0) / total) }
	half := math.NaN()
	if strata[0].independent() {
		half = z95 * math.Sqrt(2*dof+4*max(seen-dof, 0))
	}
	if expected < 1e-20*total {
		expected = 0 // rounding, which would fill the axis
	}
	return &strength{strata[0].Cell, "", w(seen - dof), w(seen - dof - half), w(max(seen-dof, 0) + half), w(expected)}
}

// stepHeights finds each θ̂'s step k in its histogram, where θ̂ = N₁/(N·k) − 1/J. That gives its error and its
// expectation.
func stepHeights(tests []results.Test, all []*histogram) (heights []*strength) {
	rows := pointers(tests, func(t *results.Test) bool { return t.Theta != nil && !t.Unstratified() })
	if len(rows) == 0 {
		return nil
	}
	histograms := byStratum(all)
	stratumOf := func(t *results.Test) stratumKey { return stratumKey{t.Cell, t.Stratum} }
	// Tests with different steps estimate different heights, so each stratum shows its first test's.
	for _, t := range seq.Unique(rows, stratumOf) {
		s := &strength{t.Cell, fmt.Sprint("stratum ", t.Stratum), *t.Theta, math.NaN(), math.NaN(), math.NaN()}
		heights = append(heights, s)
		h := histograms[stratumOf(t)]
		if h == nil {
			continue
		}
		var seen, expected float64
		var steps []strength
		flat, n := 1/float64(h.bars[len(h.bars)-1].RankHigh), h.cases()
		for i := range h.bars[:len(h.bars)-1] {
			k := float64(h.bars[i].RankHigh)
			seen, expected = seen+value(h.bars[i].Frequency), expected+value(h.bars[i].Expected)
			if math.Abs(seen/k-flat-s.seen) < 1e-11*flat {
				half := z95 * math.Sqrt(seen*max(1-seen, 0)/n) / k
				steps = append(steps, strength{low: s.seen - half, high: s.seen + half, expected: expected/k - flat})
			}
		}
		if len(steps) == 1 {
			if s.expected = steps[0].expected; h.independent() {
				s.low, s.high = steps[0].low, steps[0].high
			}
		}
	}
	return heights
}

// strengthFigures draws against the members if they vary, and else against the criterion.
func strengthFigures(k kind, label string, rows []*strength) []figure {
	rows = slices.DeleteFunc(rows, func(s *strength) bool { return math.IsNaN(s.seen) && math.IsNaN(s.expected) })
	k.chart.Y = chart.Axis{Label: label, Zero: true}
	s := over(criteria, (*strength).at, func(s *strength) string { return cmp.Or(s.series, "seen") })
	expectation := "Black lines are what is expected."
	if varies(rows, func(s *strength) int64 { return s.Members }) && rows[0].World != "" {
		// The series are strata if the rows have them, and else criteria.
		if s = overMembers((*strength).at, s.series); rows[0].series == "" {
			s.series = func(s *strength) string { return s.Criterion }
			s.rest = func(s *strength) settings { return s.at().withoutMembers().withoutCriterion() }
		}
		expectation = "Lines are what is expected."
	} else if !varies(rows, func(s *strength) string { return s.Criterion }) {
		return nil
	}
	k.caption = sentences(k.caption, "Points are seen, with 95% intervals where cases are independent.", expectation)
	if slices.ContainsFunc(rows, func(s *strength) bool { return s.World != "" && s.Flaw != "none" }) {
		k.caption = sentences(k.caption, exchangeIgnoresFlaws)
	}
	if math.IsNaN(rows[0].seen) {
		if s.name != nil {
			s.series = func(*strength) string { return "" }
		}
		k.caption = "How far the bars that theory gives lie from flat, as a root mean square share of the flat " +
			"height over all strata."
	}
	return s.figures(k, rows, func(p *chart.Panel, all [][]placed[strength]) {
		for _, series := range all {
			var seen, expected []chart.Point
			for _, one := range series {
				seen, expected = append(seen, one.point(one.row.seen).Within(one.row.low, one.row.high)),
					append(expected, one.point(one.row.expected))
			}
			switch name := s.series(series[0].row); {
			case math.IsNaN(seen[0].Y):
				s.addEstimates(p, series, func(one placed[strength]) chart.Point { return one.point(one.row.expected) })
			case s.name == nil:
				p.Add(name, results.Points, seen...)
				p.Add(name, results.Line, expected...)
			default:
				p.Add(name, results.Points, seen...)
				p.Add("expected", results.Steps, expected...)
			}
		}
	})
}

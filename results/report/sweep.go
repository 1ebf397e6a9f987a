package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// A sweep lays one setting of a grid along x, and another across the series.
type sweep[R any] struct {
	axis chart.Axis
	// x places a row on a numeric axis, and name on a named one.
	x      func(*R) float64
	name   func(*R) string
	series func(*R) string
	// rest is the settings that are left to part the panels.
	rest func(*R) settings
	// apart, if set, reports whether a line between two neighbouring rows would mislead.
	apart func(left, right *R) bool
}

func overCases[R any](at func(*R) settings, series func(*R) string) sweep[R] {
	return sweep[R]{
		axis: chart.Axis{Label: "cases N", Scale: results.Log}, series: series,
		x:    func(r *R) float64 { return float64(at(r).Cases) },
		rest: func(r *R) settings { return at(r).withoutCases() },
	}
}

func overMembers[R any](at func(*R) settings, series func(*R) string) sweep[R] {
	return sweep[R]{
		axis: chart.Axis{Label: "members K", Scale: results.Log}, series: series,
		x:    func(r *R) float64 { return float64(at(r).Members) },
		rest: func(r *R) settings { return at(r).withoutMembers() },
	}
}

func overFlawSizes[R any](at func(*R) settings, series func(*R) string) sweep[R] {
	return sweep[R]{
		axis: chart.Axis{Label: "the flaw's last number"}, series: series,
		x:    func(r *R) float64 { return flawSize(at(r).Flaw) },
		rest: func(r *R) settings { return at(r).withFlaw(flawName(at(r).Flaw)) },
	}
}

func overNames[R any](label string, name, series func(*R) string, rest func(*R) settings) sweep[R] {
	return sweep[R]{axis: chart.Axis{Label: label, Scale: results.Named}, name: name, series: series, rest: rest}
}

// A namedSetting is a setting whose values are names.
type namedSetting struct {
	label string
	field func(*settings) *string
}

var (
	worlds   = namedSetting{"world", func(s *settings) *string { return &s.World }}
	families = namedSetting{"family", func(s *settings) *string { return &s.Family }}
	flaws    = namedSetting{"flaw", func(s *settings) *string { return &s.Flaw }}
	criteria = namedSetting{"criterion", func(s *settings) *string { return &s.Criterion }}
	preranks = namedSetting{"pre-rank", func(s *settings) *string { return &s.Prerank }}
)

// over lays the names of a setting along x.
func over[R any](setting namedSetting, at func(*R) settings, series func(*R) string) sweep[R] {
	name := func(r *R) string { return *setting.field(new(at(r))) }
	return overNames(setting.label, name, series, func(r *R) settings {
		rest := at(r)
		*setting.field(&rest) = ""
		return rest
	})
}

// spreads reports whether the rows have more than one place along x.
func (s sweep[R]) spreads(rows []*R) bool {
	if s.name != nil {
		return varies(rows, s.name)
	}
	return varies(rows, s.x)
}

// firstThatSpreads chooses among sweeps. If none spreads the rows along x, it returns the last.
func firstThatSpreads[R any](rows []*R, sweeps ...sweep[R]) sweep[R] {
	for _, s := range sweeps {
		if s.spreads(rows) {
			return s
		}
	}
	return sweeps[len(sweeps)-1]
}

// varies reports whether a key has two values among the rows.
func varies[R any, K comparable](rows []*R, key func(*R) K) bool {
	return slices.ContainsFunc(rows, func(r *R) bool { return key(r) != key(rows[0]) })
}

// A placed row has its x, and its label on a named axis.
type placed[R any] struct {
	row *R
	at  chart.Point
}

// point returns the row's point at a height.
func (p placed[R]) point(y float64) chart.Point {
	p.at.Y = y
	return p.at
}

// figures hands draw each panel's rows series by series, in the order of x.
func (s sweep[R]) figures(k kind, rows []*R, draw func(p *chart.Panel, series [][]placed[R])) []figure {
	k.chart.X = s.axis
	if names := seq.Keys(rows, s.series); len(names) <= seriesInPanel && k.chart.Order == nil {
		k.chart.Order = names
	}
	facets := split(facetBy(rows, s.rest), seriesInPanel, s.series)
	if s.name != nil {
		facets = split(facets, namesInPanel, s.name)
	}
	return multiples(k, facets, func(p *chart.Panel, rows []*R) {
		place := func(r *R) chart.Point { return chart.At(s.x(r), math.NaN()) }
		if s.name != nil {
			names := seq.Keys(rows, s.name)
			place = func(r *R) chart.Point {
				return chart.At(float64(slices.Index(names, s.name(r))+1), math.NaN()).Named(s.name(r))
			}
		}
		var all [][]placed[R]
		for _, group := range seq.Groups(rows, s.series) {
			one := seq.Map(group, func(r *R) placed[R] { return placed[R]{r, place(r)} })
			slices.SortStableFunc(one, func(a, b placed[R]) int { return cmp.Compare(a.at.X, b.at.X) })
			all = append(all, one)
		}
		draw(p, all)
	})
}

// addEstimates adds points with their intervals, joined unless the axis is named.
func (s sweep[R]) addEstimates(p *chart.Panel, series []placed[R], point func(placed[R]) chart.Point) {
	var points, line []chart.Point
	for i, one := range series {
		at := point(one)
		if i > 0 && s.apart != nil && s.apart(series[i-1].row, one.row) {
			line = append(line, chart.At(at.X, math.NaN()))
		}
		points, line = append(points, at), append(line, chart.At(at.X, at.Y))
	}
	name := s.series(series[0].row)
	if s.name == nil && len(line) > 1 {
		p.Add(name, results.Line, line...)
	}
	p.Add(name, results.Points, points...)
}

// addBand adds the grey band of tolerance. At each x it is that of the row with the most replicates.
func addBand[R any](p *chart.Panel, all [][]placed[R], replicates func(*R) int64, band func(*R) (low, high float64)) {
	places := slices.Concat(all...)
	slices.SortStableFunc(places, func(a, b placed[R]) int {
		return cmp.Or(cmp.Compare(a.at.X, b.at.X), cmp.Compare(replicates(b.row), replicates(a.row)))
	})
	var points []chart.Point
	for _, one := range slices.CompactFunc(places, func(a, b placed[R]) bool { return a.at.X == b.at.X }) {
		points = append(points, one.at.Within(band(one.row)))
	}
	p.Add("tolerance", results.Band, points...)
}

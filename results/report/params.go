package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// param returns the value of one of the study's parameters, and the settings without it.
func (s settings) param(name string) (value string, rest settings) {
	others := slices.DeleteFunc(strings.Split(s.Params, ","), func(param string) bool {
		text, found := strings.CutPrefix(param, name+"=")
		if found {
			value = text
		}
		return found
	})
	s.Params = strings.Join(others, ",")
	return value, s
}

// overParams returns a sweep for each parameter that varies among the rows. Its axis has the parameter's
// name as its label, and is numeric if all the values are.
func overParams[R any](rows []*R, at func(*R) settings, series func(*R) string) (sweeps []sweep[R]) {
	if len(rows) == 0 {
		return nil
	}
	for param := range strings.SplitSeq(at(rows[0]).Params, ",") {
		name, _, _ := strings.Cut(param, "=")
		text := func(r *R) string {
			value, _ := at(r).param(name)
			return value
		}
		if !varies(rows, text) {
			continue
		}
		s := overNames(name, text, series, func(r *R) settings {
			_, rest := at(r).param(name)
			return rest
		})
		isWord := func(r *R) bool {
			_, err := strconv.ParseFloat(text(r), 64)
			return err != nil
		}
		if !slices.ContainsFunc(rows, isWord) {
			s.axis, s.name = chart.Axis{Label: name}, nil
			s.x = func(r *R) float64 {
				x, _ := strconv.ParseFloat(text(r), 64) // all are numbers
				return x
			}
		}
		sweeps = append(sweeps, s)
	}
	return sweeps
}

// paramID is the part of a figure's file name for the i-th parameter that varies.
// A user's own name may not suit a file.
func paramID(i int) string { return "param" + strconv.Itoa(i+1) }

// paramRateFigures draws every rate along each parameter, since one curve may pass from size to power.
func paramRateFigures(rates []results.Rate, tests []string) (figures []figure) {
	rows, tooHigh := pointers(rates, nil), oversized(rates)
	for i, s := range overParams(rows, rateAt, rateTest) {
		k := kind{
			name: "rate-" + paramID(i), title: "Rejection rate against " + s.axis.Label, table: "rates",
			caption: "How often each test rejects, with 95% intervals. The table rates says which are sizes, and " +
				"which powers.",
			chart: chart.Chart{Y: chart.Axis{Label: "rejection rate", Scale: results.Unit}, Order: tests},
		}
		figures = append(figures, s.figures(k, rows, drawRates(s, tooHigh))...)
	}
	return noteHollow(figures,
		"A hollow point is of a test that is not valid there, or rejects a perfect ensemble too often.")
}

package main

import (
	"slices"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.CalibrateCommand, studyCommand{place: 20, describe: describeRates, command: command{
		summary: "measure the size and power of tests over a grid",
		about: "Draws many archives for each cell of the grid and counts how often each test rejects. " +
			"Without a flaw that is the test's size, and with one its power. If the grid has the flaw " +
			"none too, the size-adjusted power is also given: the power at the critical value with which " +
			"the test rejects perfect ensembles as often as its level says.",
		example: "mcelab calibrate --flaw none,gain:1.4 --strata median --replicates 2000",
	}})
}

func describeRates(p *page, study experiments.Study, set *results.Set) {
	var g grid
	for _, r := range set.Rates {
		g.add(r.Cell, []field{{"alpha", grammar.Format(r.Alpha)}}, append(rateColumns(r), string(r.Verdict)), r.Note)
	}
	g.write(p, "Rejection rates over "+counted(study.Replicates, "replicate"),
		"test", "rate %", "95% interval", "adjusted %", "undefined", "verdict")
	if slices.ContainsFunc(set.Rates, func(r results.Rate) bool { return r.AdjustedSE != nil && !r.Consistent }) {
		p.line("")
		p.wrap("", "adjusted % is the power, ± its standard error, at the critical value that makes the size right.")
	}
}

func rateColumns(r results.Rate) []string {
	columns := []string{r.Test, "     -", "", "", ifPositive(r.Undefined)}
	if r.Rate != nil {
		columns[1], columns[2] = percent(*r.Rate, 6, 2), percent(*r.RateLow, 5, 2)+" -"+percent(*r.RateHigh, 6, 2)
	}
	if r.AdjustedSE != nil && !r.Consistent {
		columns[3] = withError(r.AdjustedRate, r.AdjustedSE)
	}
	return columns
}

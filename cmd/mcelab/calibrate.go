package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
)

var calibrateCommand = command{
	name: "calibrate", summary: "measure the size and power of tests over a grid",
	about: "Draws many archives for each cell of the grid and counts how often each test rejects. " +
		"Without a flaw that is the test's size, and with one its power. If the grid has the flaw " +
		"none too, power is also given at the critical value that makes the size right.",
	example: "mcelab calibrate --flaw none,gain:1.4 --strata median --replicates 2000",
	define:  studyAction(experiments.CalibrateCommand, describeRates),
}

// settings are the columns that go in the heading if they never change.
var settings = []struct {
	name string
	of   func(results.Rate) string
}{
	{"world", func(r results.Rate) string { return r.World }},
	{"family", func(r results.Rate) string { return r.Family }},
	{"flaw", func(r results.Rate) string { return r.Flaw }},
	{"members", func(r results.Rate) string { return fmt.Sprint(r.Members) }},
	{"cases", func(r results.Rate) string { return fmt.Sprint(r.Cases) }},
	{"criterion", func(r results.Rate) string { return r.Criterion }},
	{"alpha", func(r results.Rate) string { return grammar.Format(r.Alpha) }},
}

func describeRates(p *page, study experiments.Study, set *results.Set) {
	var fixed, notes []string
	rows := make([][]string, len(set.Rates)+1)
	for _, s := range settings {
		if len(runs(set.Rates, s.of)) == 1 {
			fixed = append(fixed, s.name+" "+s.of(set.Rates[0]))
			continue
		}
		rows[0] = append(rows[0], s.name)
		for i, r := range set.Rates {
			rows[i+1] = append(rows[i+1], s.of(r))
		}
	}
	rows[0] = append(rows[0], "test", "rate %", "95% interval", "adjusted %", "undefined", "verdict")
	for i, r := range set.Rates {
		verdict := judge(r)
		if r.Note != "" {
			if !slices.Contains(notes, r.Note) {
				notes = append(notes, r.Note)
			}
			verdict += fmt.Sprintf(" [%d]", slices.Index(notes, r.Note)+1)
		}
		rows[i+1] = append(append(rows[i+1], rateColumns(r)...), verdict)
	}
	heading := "Rejection rates over " + counted(int64(study.Replicates), "replicate", "replicates")
	if len(fixed) > 0 {
		heading += ": " + strings.Join(fixed, ", ")
	}
	p.wrap("", heading)
	p.line("")
	p.table(rows)
	if len(notes) > 0 {
		p.line("")
	}
	for i, note := range notes {
		p.wrap(fmt.Sprintf("[%d] ", i+1), note)
	}
}

func rateColumns(r results.Rate) []string {
	columns := []string{r.Test, "     -", "", "", ""}
	if r.Rate != nil {
		columns[1], columns[2] = percent(*r.Rate, 6, 2), percent(*r.RateLow, 5, 2)+" -"+percent(*r.RateHigh, 6, 2)
	}
	if r.AdjustedSE != nil && !r.Consistent {
		columns[3] = percent(*r.AdjustedRate, 5, 1) + " ±" + percent(*r.AdjustedSE, 4, 1)
	}
	if r.Undefined > 0 {
		columns[4] = fmt.Sprint(r.Undefined)
	}
	return columns
}

func judge(r results.Rate) string {
	if r.Rate == nil {
		return "NO ANSWER"
	}
	verdict := "power"
	if r.Consistent {
		verdict = [...]string{experiments.Holds: "size holds", experiments.TooHigh: "size TOO HIGH", experiments.TooLow: "size low"}[experiments.JudgeSize(r)]
	}
	if !r.Valid {
		verdict += ", not valid"
	}
	return verdict
}

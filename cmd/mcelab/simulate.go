package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.SimulateCommand, studyCommand{place: 10, describe: describeSimulation, command: command{
		summary: "draw one archive: rank histograms beside theory, and the tests",
		about: "Draws one archive for each cell of the grid, stratifies it, and prints its rank histograms " +
			"beside what theory expects, with the tests' verdicts. With no flags it repeats the " +
			"experiment of Siegert et al. (2012), Fig. 1.",
		example: "mcelab simulate --flaw spread:0.9 --strata none,median --cases 5e4",
	}})
}

func jointTests(set *results.Set) map[results.Cell][]results.Test {
	return byCell(slices.DeleteFunc(slices.Clone(set.Tests), func(r results.Test) bool { return r.Stratum != 0 }),
		func(r results.Test) results.Cell { return r.Cell })
}

// testsOfCell returns the function that prints what goes below a cell's histograms.
func testsOfCell(p *page, set *results.Set, alpha float64) func(results.Cell) {
	joint, curves := jointTests(set), byCell(set.CEP, func(r results.CEP) results.Cell { return r.Cell })
	return func(cell results.Cell) {
		describeCurves(p, curves[cell])
		describeTests(p, joint[cell], alpha)
	}
}

func levelInPercent(alpha float64) string { return strconv.FormatFloat(100*alpha, 'g', 6, 64) }

func describeSimulation(p *page, study experiments.Study, set *results.Set) {
	alpha, joint := study.Alpha[0], jointTests(set)
	scores := byCell(set.Scores, func(r results.Score) results.Cell { return archiveOf(r.Cell) })
	eachModel(p, set, testsOfCell(p, set, alpha), func(bars []results.Histogram, cells []results.Cell) {
		var all []results.Test
		for _, cell := range cells {
			all = append(all, joint[cell]...)
		}
		describeScores(p, scores[archiveOf(cells[0])])
		p.line("\nFindings, at the %s%% level", levelInPercent(alpha))
		describeFindings(p, bars, all, alpha)
	})
}

// invalid reports whether a test is known not to be valid.
func invalid(valid *bool) bool { return valid != nil && !*valid }

func verdict(r results.Test, alpha float64) string {
	switch {
	case r.PValue == nil:
		return "no answer"
	case *r.PValue > alpha:
		return "passes"
	case r.Consistent && invalid(r.Valid):
		return "FOOLED"
	}
	return "REJECTS"
}

func describeTests(p *page, rows []results.Test, alpha float64) {
	if len(rows) == 0 {
		return
	}
	p.line("")
	nameWidth := 10
	for _, r := range rows {
		nameWidth = max(nameWidth, width(r.Test))
	}
	for _, r := range rows {
		numbers, validity := "", "valid"
		if r.PValue != nil {
			numbers = fmt.Sprintf("p = %-10s statistic %.5g", pValue(*r.LogPValue), *r.Statistic)
		}
		numbers += optional(" on %d dof", r.DOF, "")
		if r.Valid == nil {
			validity = "unproven"
		} else if !*r.Valid {
			validity = "not valid"
		}
		p.line("  %s  %-9s  %-9s  %s", pad(r.Test, nameWidth), verdict(r, alpha), validity, numbers)
		if r.Note != "" {
			p.wrap(pad("", nameWidth+4), r.Note)
		}
	}
}

func describeCurves(p *page, curves []results.CEP) {
	if len(curves) == 0 {
		return
	}
	rows := [][]string{{"stratum", "member", "exceeded %", "perfect %", "slope ± se", "p", "note"}}
	for _, c := range curves {
		row := []string{fmt.Sprint(c.Stratum), fmt.Sprint(c.Member), percent(c.Exceedance, 6, 2),
			percent(c.ExpectedExceedance, 6, 2), "", "", c.Note}
		if c.Slope != nil {
			row[4], row[5] = fmt.Sprintf("% .4f", *c.Slope), pValue(*c.LogPValue)
		}
		row[4] += optional(" ± %.4f", c.SlopeSE, "")
		rows = append(rows, row)
	}
	p.line("\nConditional exceedance of each ordered member")
	p.table(rows)
}

func describeFindings(p *page, bars []results.Histogram, joint []results.Test, alpha float64) {
	item := func(format string, args ...any) { p.wrap("  - ", fmt.Sprintf(format, args...)) }
	perfect := len(joint) > 0 && !slices.ContainsFunc(joint, func(r results.Test) bool { return !r.Consistent })
	if perfect && joint[0].BaselineMembers > 0 {
		item("Each test's null hypothesis holds, so every rejection is a false alarm.")
	} else if perfect {
		item("The ensemble is perfect, so every rejection is a false alarm.")
	}
	if fit := experiments.Compare(bars); fit.Bars > 0 {
		item("The bars lie up to %.1f standard errors from flat, and up to %.1f from what is expected. "+
			"Among %d bars, chance alone can put one about %.1f standard errors away.",
			fit.FromFlat, fit.FromExpected, fit.Bars, fit.Chance)
	}
	var names []string
	for _, r := range joint {
		if !slices.Contains(names, r.Test) {
			names = append(names, r.Test)
		}
	}
	for _, name := range names {
		along, proven := map[string][]string{}, true
		for _, r := range joint {
			if r.Test == name {
				proven = proven && r.Valid != nil
				along[verdict(r, alpha)] = append(along[verdict(r, alpha)], r.Criterion)
			}
		}
		var clauses []string
		for _, v := range [][2]string{{"FOOLED", "is fooled"}, {"passes", "passes"}, {"REJECTS", "rejects"},
			{"no answer", "has no answer"}} {
			if criteria := along[v[0]]; len(criteria) > 0 {
				clauses = append(clauses, v[1]+" "+underCriteria(criteria))
			}
		}
		byChance := ""
		if perfect && len(along["REJECTS"]) > 0 && proven {
			byChance = fmt.Sprintf(", as a valid test does by chance about once in %.0f", 1/alpha)
		}
		item("%s %s%s.", name, strings.Join(clauses, "; "), byChance)
	}
	if slices.ContainsFunc(bars, func(b results.Histogram) bool { return b.ExpectedFrom == results.Exchange }) {
		p.line("")
		p.wrap("", "The column \"exchange\" is what a perfect ensemble would show, where theory has no "+
			"formula for it. It is the average histogram when each member, and the verification itself, takes a turn "+
			"as the verification.")
	}
}

// underCriteria says how the archives were stratified, as in "without stratification and along mean, sd".
func underCriteria(criteria []string) string {
	var phrases []string
	stratified := slices.DeleteFunc(slices.Clone(criteria), func(c string) bool { return c == "none" })
	if len(stratified) < len(criteria) {
		phrases = append(phrases, "without stratification")
	}
	if len(stratified) > 0 {
		phrases = append(phrases, "along "+strings.Join(stratified, ", "))
	}
	return strings.Join(phrases, " and ")
}

package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/seq"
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

func levelInPercent(alpha float64) string { return strconv.FormatFloat(100*alpha, 'g', 6, 64) }

func describeSimulation(p *page, study experiments.Study, set *results.Set) {
	alpha := study.Alpha[0]
	scores := indexBy(set.Scores, func(r results.Score) results.Cell { return archiveOf(r.Cell) })
	drawArchives(p, set, alpha, func(drawn drawnArchive) {
		describeScores(p, scores[archiveOf(drawn.first)])
		p.line("\nFindings, at the %s%% level", levelInPercent(alpha))
		describeFindings(p, drawn.bars, drawn.tests, alpha)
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
	for _, rows := range seq.Groups(joint, func(r results.Test) string { return r.Test }) {
		along, proven := map[string][]string{}, true
		for _, r := range rows {
			proven = proven && r.Valid != nil
			along[verdict(r, alpha)] = append(along[verdict(r, alpha)], r.Criterion)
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
		item("%s %s%s.", rows[0].Test, strings.Join(clauses, "; "), byChance)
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
	stratified := seq.Filter(criteria, func(c string) bool { return c != "none" })
	if len(stratified) < len(criteria) {
		phrases = append(phrases, "without stratification")
	}
	if len(stratified) > 0 {
		phrases = append(phrases, "along "+strings.Join(stratified, ", "))
	}
	return strings.Join(phrases, " and ")
}

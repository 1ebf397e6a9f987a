package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.AuditCommand, studyCommand{place: 70, operandFlag: "tests", describe: describeAudit, command: command{
		operand: "[TEST]", summary: "try one test on a standard battery, and say where to trust it",
		about: "Measures a test's size across archive lengths, ensemble sizes, families, ties, criteria and lead " +
			"times, and its power against each flaw beside the best valid built-in test. The verdicts allow for the " +
			"number of cells. Name a built-in test, or give your own with --external.",
		example: "mcelab audit pearson --quick",
	}})
}

func describeAudit(p *page, _ experiments.Study, set *results.Set) {
	for i, rows := range runs(set.Audit, func(r results.Audit) string { return r.Test }) {
		if i > 0 {
			p.line("")
		}
		describeAuditCells(p, rows)
		p.line("\nFindings")
		for _, f := range set.Findings {
			if strings.HasPrefix(f.Text, rows[0].Test+" ") {
				p.wrap("  - ", f.Text)
			}
		}
	}
}

func describeAuditCells(p *page, rows []results.Audit) {
	size := [][]string{{"varies", "to", "criterion", "size % ± se", "undefined", "verdict"}}
	power := [][]string{{"flaw", "criterion", "power % ± se", "best built-in", "its power", "undefined", "verdict"}}
	var replicates int64
	for _, r := range rows {
		undefined, verdict := ifPositive(r.Undefined), string(r.Verdict)
		if r.Verdict == results.SizeTooHigh || r.Verdict == results.SizeInDoubt {
			verdict = strings.ToUpper(verdict)
		}
		replicates = max(replicates, r.Replicates)
		criterion := r.Criterion
		if r.Unstratified() || r.Topic == results.TopicCriterion {
			criterion = ""
		}
		if r.Topic == results.TopicFlaw {
			power = append(power, []string{r.Setting, criterion, withError(r.AdjustedRate, r.AdjustedSE), r.Rival,
				withError(r.RivalRate, r.RivalSE), undefined, verdict})
		} else {
			size = append(size, []string{string(r.Topic), r.Setting, criterion, withError(r.Rate, r.RateSE), undefined,
				verdict})
		}
	}
	p.wrap("", fmt.Sprintf("Audit of %s at the %s%% level, with %s in each cell. A cell is one row below: "+
		"it changes one thing in an archive of 1000 independent cases of 13 normal members.",
		rows[0].Test, levelInPercent(rows[0].Alpha), counted(replicates, "replicate")))
	p.line("\nSize: how often it rejects a perfect ensemble")
	p.table(size)
	p.line("\nPower: how often it rejects a flawed ensemble, adjusted for any error of size")
	p.table(power)
	if slices.ContainsFunc(rows, func(r results.Audit) bool { return r.Verdict == results.Blind }) {
		p.line("")
		p.wrap("", `The verdict "blind" means only that the test was not shown to have power against that flaw. `+
			"More replicates, or a larger flaw, may show some.")
	}
}

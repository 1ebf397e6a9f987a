package main

import (
	"cmp"
	"fmt"
	"regexp"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.PlanCommand, studyCommand{place: 30, describe: describePlans, command: command{
		summary: "find the archive that a test needs to detect a flaw",
		about: "Finds the smallest number of cases with which each valid test reaches the wanted power, with a 95% " +
			"interval, and measures power and size there on fresh replicates. With --solve flaw it finds the " +
			"smallest flaw that --cases cases can detect. More --replicates narrow the interval. " +
			"With --quick, the answer for exchange, pearson and similar tests comes from the large-sample " +
			"distribution of their statistic, and for other tests from a tenth of the replicates.",
		example: "mcelab plan --flaw spread:0.9,bias:0.1 --per-year 365",
	}})
}

var argument = regexp.MustCompile(`:[^+]*`)

func describePlans(p *page, study experiments.Study, set *results.Set) {
	var g grid
	forFlaw := study.Solve == experiments.SolveFlaw
	for _, r := range set.Plans {
		findings, cell := []string{r.Test, "unreachable", "", "", "", "", "", ""}, r.Cell
		switch {
		case invalid(r.Valid) && !r.Reachable:
			findings[1] = "not valid"
		case r.Reachable && forFlaw:
			findings[1], findings[2] = r.Flaw, cmp.Or(r.FlawLow, "?")+" - "+cmp.Or(r.FlawHigh, "?")
		case r.Reachable:
			findings[1], findings[2] = fmt.Sprint(r.Cases), casesOrUnknown(r.CasesLow)+" - "+casesOrUnknown(r.CasesHigh)
		}
		if invalid(r.Valid) && r.Reachable {
			findings[1] += ", not valid"
		}
		findings[3] = optional("%.1f", r.Years, "")
		findings[4], findings[5] = withError(r.Power, r.PowerSE), withError(r.Size, r.SizeSE)
		findings[6] = optional("%+.3g", r.Difference, "") + optional(" (%+.3g%%)", r.DifferencePercent, "")
		// The answer has a column of its own.
		if !forFlaw {
			cell.Cases = 0
		} else if cell.Flaw = argument.ReplaceAllString(r.Flaw, ""); len(study.Flaws) == 1 {
			cell.Flaw = ""
		}
		g.add(cell, []field{{"alpha", grammar.Format(r.Alpha)}, {"power", grammar.Format(r.Target)}}, findings, r.Note)
	}
	title, answer := "The shortest archive that detects the flaw", "cases"
	if study.Pool {
		answer = "times"
	}
	if forFlaw {
		title, answer = "The smallest flaw that the archive detects", "smallest flaw"
	}
	g.write(p, title, "test", answer, "95% interval", "years", "power %", "size %", "score difference", "note")
}

// quickAnswer words the large-sample answer to a question whose search is about to begin.
func quickAnswer(r results.Plan) string {
	answer := fmt.Sprintf("needs about %d cases (%s to %s) to detect %s",
		r.Cases, casesOrUnknown(r.CasesLow), casesOrUnknown(r.CasesHigh), r.Flaw)
	if r.FlawLow != "" {
		answer = fmt.Sprintf("detects about %s (%s to %s) with %d cases", r.Flaw, r.FlawLow, r.FlawHigh, r.Cases)
	}
	world := r.World
	if family := r.DrawnFamily(); family != "" {
		world += ", family " + family
	}
	return fmt.Sprintf("quick answer: %s %s; world %s, members %d, criterion %s, alpha %s, power %s",
		r.Test, answer, world, r.Members, r.Criterion, grammar.Format(r.Alpha), grammar.Format(r.Target))
}

func casesOrUnknown(cases *int64) string { return optional("%d", cases, "?") }

func withError(rate, se *float64) string {
	if rate == nil || se == nil {
		return ""
	}
	return percent(*rate, 4, 1) + " ±" + percent(*se, 4, 1)
}

package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

// A group is the findings of one group of a check.
type group struct {
	rows []results.Finding
	// logP is that of its least p-value, and logQ that of its q-value. Both are NaN if it has none.
	logP, logQ float64
}

// AcrossGroups controls the false discovery rate over a check's groups, whose findings come one group after another.
// It gives each p-value its group's q-value, withdraws the accusations of groups whose q-value is above
// the level, and ends with a summary. It leaves the findings of a single group as they are.
func AcrossGroups(findings []results.Finding, alpha float64) []results.Finding {
	groups := splitGroups(findings)
	if len(groups) < 2 {
		return findings
	}
	setQValues(groups)
	var all []results.Finding
	for _, g := range groups {
		if g.logQ > math.Log(alpha) {
			g.withdraw(len(groups))
		}
		for i := range g.rows {
			if g.rows[i].PValue != nil {
				g.rows[i].QValue = new(math.Exp(g.logQ))
			}
		}
		all = append(all, g.rows...)
	}
	return append(all, summarise(groups, alpha))
}

func splitGroups(findings []results.Finding) (groups []*group) {
	for i, f := range findings {
		if i == 0 || f.Group != findings[i-1].Group {
			groups = append(groups, &group{logP: math.NaN(), logQ: math.NaN()})
		}
		g := groups[len(groups)-1]
		g.rows = append(g.rows, f)
		if f.LogPValue != nil && !(g.logP <= *f.LogPValue) {
			g.logP = *f.LogPValue
		}
	}
	return groups
}

// setQValues follows Benjamini and Hochberg (1995): of m p-values, the i-th least has the q-value min over j ≥ i of
// m·p₍ⱼ₎/j.
func setQValues(groups []*group) {
	tested := slices.DeleteFunc(slices.Clone(groups), func(g *group) bool { return math.IsNaN(g.logP) })
	slices.SortStableFunc(tested, func(a, b *group) int { return cmp.Compare(a.logP, b.logP) })
	logQ := 0.0
	for i, g := range slices.Backward(tested) {
		logQ = min(logQ, g.logP+math.Log(float64(len(tested))/float64(i+1)))
		g.logQ = logQ
	}
}

func accuses(f results.Finding) bool { return f.Finding.Accuses() }

// withdraw puts one caution in the place of a group's accusations, if it has any.
func (g *group) withdraw(groups int) {
	first := slices.IndexFunc(g.rows, accuses)
	if first < 0 {
		return
	}
	caution := withP(g.rows[first], g.logP)
	caution.Criterion, caution.Stratum, caution.Finding = "none", 0, results.Caution
	caution.Text = fmt.Sprintf("On its own this group would show %s. Among %d groups, chance alone gives as much, so "+
		"it is not accused.",
		flawNames[g.rows[first].Finding], groups)
	g.rows = slices.DeleteFunc(g.rows, func(f results.Finding) bool { return f.Finding != results.Dependence })
	g.rows = slices.Insert(g.rows, 0, caution)
}

var flawNames = map[results.FindingKind]string{results.Bias: "a bias", results.Spread: "a wrong spread",
	results.Shape: "a wrong shape"}

// maxNamed is the number of accused groups that the summary names.
const maxNamed = 10

func summarise(groups []*group, alpha float64) results.Finding {
	having := func(has func(results.Finding) bool) []*group {
		return seq.Filter(groups, func(g *group) bool { return slices.ContainsFunc(g.rows, has) })
	}
	count := func(kind results.FindingKind) int {
		return len(having(func(f results.Finding) bool { return f.Finding == kind }))
	}
	rate := fmt.Sprintf("at a false discovery rate of %.6g%%", 100*alpha)
	text := fmt.Sprintf("None of the %d groups shows a flaw, %s.", len(groups), rate)
	if accused := having(accuses); len(accused) > 0 {
		var flaws []string
		for _, kind := range []results.FindingKind{results.Bias, results.Spread, results.Shape} {
			if n := count(kind); n > 0 {
				flaws = append(flaws, fmt.Sprintf("%s in %d", flawNames[kind], n))
			}
		}
		text = fmt.Sprintf("A flaw shows in %d of the %d groups, %s: %s. %s", len(accused), len(groups), rate,
			strings.Join(flaws, ", "), name(accused))
	}
	switch untestable := count(results.Untestable); {
	case untestable == len(groups):
		text = fmt.Sprintf("None of the %d groups can be tested in full; each one's finding says why.", len(groups))
	case untestable > 0:
		text += fmt.Sprintf(" %d of the %d cannot be tested in full.", untestable, len(groups))
	}
	cell := results.Cell{Members: groups[0].rows[0].Members, Criterion: "none"}
	for _, g := range groups {
		cell.Cases += g.rows[0].Cases
	}
	return results.Finding{Cell: cell, Finding: results.Summary, Text: text}
}

// name lists the accused groups, the surest first.
func name(accused []*group) string {
	slices.SortStableFunc(accused, func(a, b *group) int { return cmp.Compare(a.logP, b.logP) })
	names := seq.Map(accused[:min(len(accused), maxNamed)], func(g *group) string { return g.rows[0].Group })
	if more := len(accused) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return "Surest first: " + strings.Join(names, "; ") + "."
}

package report

import (
	"cmp"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

func claimFindings(claims []results.Claim) (all []finding) {
	judged := pointers(claims, func(c *results.Claim) bool { return c.Agrees != nil })
	failed := pointers(claims, func(c *results.Claim) bool { return c.Agrees != nil && !*c.Agrees })
	summary := say(chart.Good, "Simulation and prediction agree in %s of %s.", count(len(judged)-len(failed)),
		counted(len(judged), "claim"))
	if len(failed) > 0 {
		summary.tone = chart.Bad
	}
	if n := len(claims) - len(judged); n > 0 {
		summary.text += " There is no prediction for " + counted(n, "further measurement") + "."
	}
	all = append(all, summary)
	add := func(c *results.Claim, f finding) {
		f.about = c.Paper + bracketed(c.Source)
		all = append(all, f)
	}
	for _, c := range failed {
		add(c, say(chart.Bad, "Simulation disagrees with prediction: %s (simulated %s, predicted %s).", c.Claim,
			cmp.Or(optional(c.Simulated, number), "nothing"), cmp.Or(optional(c.Predicted, number), "nothing")))
	}
	// Claims with one note have one cause.
	cause := func(c *results.Claim) [2]string { return [2]string{c.Paper, cmp.Or(c.Note, c.Claim)} }
	for _, alike := range seq.Groups(pointers(claims, paperIsOff), cause) {
		c := alike[0]
		ours := c.Simulated
		if c.Relation == results.Equal {
			ours = c.Predicted // which is otherwise only a bound
		}
		origin := "published "
		if isImplied(c) {
			origin = "implied by the paper "
		}
		values := optional(c.Published, func(x float64) string {
			return origin + number(x) + ", "
		}) + "here " + cmp.Or(optional(ours, number), "nothing")
		text := "See the claim “" + c.Claim + "”" + bracketed(values)
		if len(alike) > 1 {
			text += ", and " + count(len(alike)-1) + " more"
		}
		add(c, say(chart.Doubt, "%s", sentences("The paper is off.", c.Note, text+".")))
	}
	return all
}

func paperIsOff(c *results.Claim) bool { return c.PublishedAgrees != nil && !*c.PublishedAgrees }

func isImplied(c *results.Claim) bool { return c.PublishedImplied != nil && *c.PublishedImplied }

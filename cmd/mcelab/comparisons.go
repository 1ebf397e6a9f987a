package main

import (
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

// describeComparisons ends a check with which system is better: in sentences, or for several groups as a scorecard.
func describeComparisons(p *page, set *results.Set) {
	findings := seq.Filter(set.Findings, func(r results.Finding) bool { return r.Finding.Compares() })
	if len(findings) == 0 {
		return
	}
	p.line("\nThe system against the baseline")
	if last := findings[len(findings)-1]; last.Finding == results.Scorecard {
		listScorecard(p, set.Comparisons)
		findings = []results.Finding{last}
	}
	for _, f := range findings {
		p.wrap("  - ", f.Text)
	}
}

func listScorecard(p *page, all []results.Comparison) {
	rows := [][]string{{"  group", "score", "difference", "95% interval", "%", "q", "system is"}}
	var notes footnotes
	for _, r := range all {
		verdict, interval := string(r.Verdict), ""
		if r.Verdict != results.Undecided {
			verdict = strings.ToUpper(verdict)
		}
		if r.Low != nil {
			interval = fmt.Sprintf("% .3g to %s", *r.Low, optional("%.3g", r.High, ""))
		}
		rows = append(rows, []string{
			"  " + printable(r.Group), r.Measure(), optional("% .3g", r.Difference, ""), interval,
			optional("%+.1f", r.Percent, ""), optional("%.2g", r.QValue, ""), notes.mark(verdict, r.Note),
		})
	}
	p.table(rows)
	p.line("")
	notes.write(p, "  ")
}

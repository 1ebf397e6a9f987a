package main

import (
	"fmt"
	"strings"

	"github.com/mcelab/mcelab/results"
)

// partFindings parts the findings about the system alone from those that compare it with a baseline.
func partFindings(all []results.Finding) (own, comparing []results.Finding) {
	for _, f := range all {
		if f.Finding.Compares() {
			comparing = append(comparing, f)
		} else {
			own = append(own, f)
		}
	}
	return own, comparing
}

// describeComparisons ends a check with which system is better: in sentences, or for several groups as a scorecard.
func describeComparisons(p *page, rows []results.Comparison, findings []results.Finding) {
	if len(findings) == 0 {
		return
	}
	p.line("\nThe system against the baseline")
	if last := findings[len(findings)-1]; last.Finding == results.Scorecard {
		listScorecard(p, rows)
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

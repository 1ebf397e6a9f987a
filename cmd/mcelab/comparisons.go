package main

import (
	"fmt"
	"slices"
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
	rows, notes := [][]string{{"  group", "score", "difference", "95% interval", "%", "q", "system is"}}, []string(nil)
	number := func(format string, x *float64) string {
		if x == nil {
			return ""
		}
		return fmt.Sprintf(format, *x)
	}
	for _, r := range all {
		verdict, interval := string(r.Verdict), ""
		if r.Verdict != results.Undecided {
			verdict = strings.ToUpper(verdict)
		}
		if r.Note != "" {
			if !slices.Contains(notes, r.Note) {
				notes = append(notes, r.Note)
			}
			verdict += fmt.Sprintf(" [%d]", slices.Index(notes, r.Note)+1)
		}
		if r.Low != nil {
			interval = number("% .3g", r.Low) + " to " + number("%.3g", r.High)
		}
		rows = append(rows, []string{
			"  " + printable(r.Group), r.Measure(), number("% .3g", r.Difference), interval,
			number("%+.1f", r.Percent), number("%.2g", r.QValue), verdict,
		})
	}
	p.table(rows)
	p.line("")
	for i, note := range notes {
		p.wrap(fmt.Sprintf("  [%d] ", i+1), note)
	}
}

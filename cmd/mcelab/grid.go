package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/results"
)

// A grid is a printed table of cells. Settings that never change go in its heading, and notes below it.
type grid struct {
	settings [][]field
	findings [][]string
	notes    footnotes
}

type field struct{ name, value string }

// add takes a row. Settings that are empty in every row are left out.
func (g *grid) add(cell results.Cell, more []field, findings []string, note string) {
	g.settings = append(g.settings, append([]field{
		{"world", cell.World}, {"params", cell.Params}, {"family", cell.DrawnFamily()}, {"flaw", cell.Flaw},
		{"baseline flaw", cell.BaselineFlaw}, {"baseline members", ifPositive(cell.BaselineMembers)},
		{"members", fmt.Sprint(cell.Members)}, {"cases", ifPositive(cell.Cases)}, {"prerank", cell.Prerank},
		{"criterion", cell.Criterion},
	}, more...))
	last := len(findings) - 1
	findings[last] = g.notes.mark(findings[last], note)
	g.findings = append(g.findings, findings)
}

func (g *grid) write(p *page, title string, headings ...string) {
	var fixed []string
	rows := make([][]string, len(g.settings)+1)
	for c, first := range g.settings[0] {
		if slices.ContainsFunc(g.settings, func(row []field) bool { return row[c] != first }) {
			rows[0] = append(rows[0], first.name)
			for i, row := range g.settings {
				rows[i+1] = append(rows[i+1], row[c].value)
			}
		} else if first.value != "" {
			fixed = append(fixed, first.name+" "+first.value)
		}
	}
	rows[0] = append(rows[0], headings...)
	for i, findings := range g.findings {
		rows[i+1] = append(rows[i+1], findings...)
	}
	p.line("%s", title)
	if len(fixed) > 0 {
		p.wrap("", strings.Join(fixed, ", "))
	}
	p.line("")
	p.table(rows)
	if len(g.notes.texts) > 0 {
		p.line("")
	}
	g.notes.write(p, "")
}

package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report"
	"github.com/mcelab/mcelab/sim"
)

var reproduceCommand = command{
	name: "reproduce", operand: "[PAPER]", summary: "reproduce a paper's figures and claims, or all",
	about: "Repeats a paper's experiments, draws its figures, and sets each published value beside our prediction and our " +
		"simulation. The exit status is 1 if any simulation and prediction disagree. The papers are " + strings.Join(paperNames(papers.All()), ", ") + ", and all.",
	example: "mcelab reproduce broecker2009 --quick",
	define:  studyAction(experiments.ReproduceCommand),
}

func paperNames(all []papers.Paper) (names []string) {
	for _, p := range all {
		names = append(names, p.Name)
	}
	return names
}

func (l *launch) reproduce(ctx context.Context, c console, bar *progress) error {
	if len(l.study.Papers) == 0 {
		return wrong("reproduce needs a paper; choose from %s, or all", strings.Join(paperNames(papers.All()), ", "))
	}
	chosen, err := papers.Parse(strings.Join(l.study.Papers, ","))
	if err != nil {
		return wrongCall{err}
	}
	l.study.Papers = paperNames(chosen)
	run, err := l.prepare(ctx, c)
	if err != nil {
		return err
	}
	if l.dryRun {
		return c.print("It reproduces " + strings.Join(l.study.Papers, ", ") + ".\n")
	}
	folder, err := results.ClaimFolder(l.folder(run), run.Provenance(), results.Terms{})
	if err != nil {
		return badFolder(err)
	}
	defer folder.Close()
	s := run.Study()
	options := papers.Options{Quick: s.Quick, Seed: *s.Seed, Workers: s.Workers, Progress: s.Progress}
	if _, none := s.Flaws[0].(sim.None); !none {
		options.Flaw = s.Flaws[0]
	}
	set, err := papers.Reproduce(ctx, chosen, options)
	if bar.clear(); err != nil {
		return err
	}
	if l.figures == nil && !l.noReport {
		l.figures = []report.Format{report.SVG}
	}
	if failed := papers.Disagreements(set.Claims); len(failed) > 0 {
		err = fmt.Errorf("simulation and prediction disagree in %d of the %d claims, first in %s: %s; see the table claims", len(failed), len(set.Claims), failed[0].Paper, failed[0].Claim)
	}
	return cmp.Or(l.deliver(c, run, folder.Path, set, folder.Write(set)), err)
}

func describeClaims(p *page, set *results.Set) {
	all := papers.All()
	for _, rows := range runs(set.Claims, func(r results.Claim) string { return r.Paper }) {
		p.wrap("", rows[0].Paper+": "+all[slices.Index(paperNames(all), rows[0].Paper)].Citation)
		p.line("\n  %-10s %-12s %-24s %-13s %s", "published", "predicted", "simulated", "kind", "verdict")
		var judged, agreed, off int
		for _, r := range rows {
			verdict := "measured"
			if r.Agrees != nil {
				if judged, verdict = judged+1, "DISAGREES"; *r.Agrees {
					agreed, verdict = agreed+1, "agrees"
				}
			}
			if r.PublishedAgrees != nil && !*r.PublishedAgrees {
				off, verdict = off+1, verdict+"; paper off"
			}
			simulated := figure(r.Simulated, 5)
			if r.SE != nil {
				simulated += " ± " + figure(r.SE, 2)
			}
			relation := map[results.Relation]string{results.Above: "> ", results.Below: "< ", results.AtMost: "≤ "}[r.Relation]
			p.wrap("", strings.TrimPrefix(r.Source+": ", ": ")+r.Claim)
			p.line("  %-10s %s %s %-13s %s", figure(r.Published, 5), pad(relation+figure(r.Predicted, 5), 12), pad(simulated, 24), r.Kind, verdict)
			if r.PublishedAgrees != nil && !*r.PublishedAgrees && r.Note != "" {
				p.wrap("  ", r.Note)
			}
		}
		p.line("")
		p.wrap("", fmt.Sprintf("%s: %d of %d predictions agree with the simulation, and %d claims are only measured. The paper's own figure is off in %d.",
			rows[0].Paper, agreed, judged, len(rows)-judged, off))
		p.line("")
	}
	p.text = p.text[:len(p.text)-1]
}

// figure writes a number to so many digits, or a dash for none.
func figure(x *float64, digits int) string {
	if x == nil {
		return "-"
	}
	return strconv.FormatFloat(*x+0, 'g', digits, 64)
}

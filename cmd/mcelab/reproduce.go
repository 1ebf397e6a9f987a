package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/experiments/papers"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report"
	"github.com/mcelab/mcelab/sim"
)

func init() {
	register(experiments.ReproduceCommand, studyCommand{place: 80, operandFlag: "paper", describe: describeClaims,
		start: (*launch).reproduce, command: command{
			operand: "[PAPER]", summary: "reproduce a paper's figures and claims, or all",
			about: "Repeats a paper's experiments, draws its figures, and sets each published value beside our " +
				"prediction and our simulation. The exit status is 1 if any simulation and prediction disagree. " +
				"The papers are " + strings.Join(paperNames(papers.All()), ", ") + ", and all.",
			example: "mcelab reproduce broecker2009 --quick",
		}})
}

func paperNames(all []papers.Paper) []string {
	return seq.Map(all, func(p papers.Paper) string { return p.Name })
}

func (l *launch) reproduce(ctx context.Context, c console) error {
	bar := c.progress()
	defer bar.clear()
	l.study.Progress = bar.set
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
	folder, err := results.ClaimFolderContext(ctx, l.folder(run), run.Provenance(), results.Terms{})
	if err != nil {
		return badFolder(err)
	}
	defer folder.Close()
	s := run.Study()
	options := papers.Options{Quick: s.Quick, Seed: s.Seed, Workers: s.Workers, Progress: s.Progress}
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
		err = fmt.Errorf("simulation and prediction disagree in %d of the %d claims, first in %s: %s; see "+
			"the table claims", len(failed), len(set.Claims), failed[0].Paper, failed[0].Claim)
	}
	return cmp.Or(l.deliver(c, run, folder.Path, set, folder.Write(set)), err)
}

func describeClaims(p *page, _ experiments.Study, set *results.Set) {
	p.wrap("", "Simulated values are ± their Monte Carlo error. A claim about a whole histogram is given as the "+
		"z-score of its misfit, which is 0 ± 1 for a true fit and large for a false one. A prediction with >, < or "+
		"≤ is a bound. A published value in brackets is of data that we lack, and is only quoted. "+
		"One marked * is not printed in the paper, but follows from what is.")
	for _, rows := range runs(set.Claims, func(r results.Claim) string { return r.Paper }) {
		p.line("")
		p.wrap("", cite(rows[0].Paper))
		p.line("\n"+claimColumns, "published", "predicted", "simulated", "kind", "verdict")
		judged, causes := 0, map[string]bool{}
		for _, r := range rows {
			describeClaim(p, r)
			if r.Agrees != nil {
				judged++
			}
			// Claims with one note have one cause, which is explained and counted once.
			if paperIsOff(r) && !causes[r.Note] {
				causes[r.Note] = true
				p.wrap("  ", r.Note)
			}
		}
		p.line("")
		summary := fmt.Sprintf("%s: %d of %d predictions agree with the simulation.", rows[0].Paper,
			judged-len(papers.Disagreements(rows)), judged)
		if judged < len(rows) {
			summary += " There is none for " + counted(len(rows)-judged, "measurement") + "."
		}
		if len(causes) > 0 {
			summary += " The paper is off in " + counted(len(causes), "place") + "."
		}
		p.wrap("", summary)
	}
}

// cite gives a paper's name with its citation. A later version may have written the claims of one that is unknown here.
func cite(name string) string {
	for _, paper := range papers.All() {
		if paper.Name == name {
			return name + ": " + paper.Citation
		}
	}
	return name
}

const claimColumns = "  %-10s %-12s %-22s %-13s %s"

func paperIsOff(r results.Claim) bool { return r.PublishedAgrees != nil && !*r.PublishedAgrees }

func describeClaim(p *page, r results.Claim) {
	verdict := "measured"
	if r.Agrees != nil {
		verdict = map[bool]string{true: "agrees", false: "DISAGREES"}[*r.Agrees]
	}
	if paperIsOff(r) {
		verdict += "; paper off"
	}
	published, simulated := figure(r.Published, 5), figure(r.Simulated, 5)
	if r.PublishedImplied != nil && *r.PublishedImplied {
		published += "*"
	}
	if r.Published != nil && r.PublishedAgrees == nil {
		published = "(" + published + ")"
	}
	if r.SE != nil {
		simulated += " ± " + figure(r.SE, 2)
	}
	bound := map[results.Relation]string{results.Above: "> ", results.Below: "< ", results.AtMost: "≤ "}[r.Relation]
	p.wrap("", r.Source+": "+r.Claim)
	p.line(claimColumns, published, bound+figure(r.Predicted, 5), simulated, r.Kind, verdict)
}

// figure writes a number to so many digits, or a dash for none.
func figure(x *float64, digits int) string {
	if x == nil {
		return "-"
	}
	return strconv.FormatFloat(*x+0, 'g', digits, 64)
}

package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.CheckCommand, studyCommand{place: 60, operandFlag: "file", describe: describeCheck, warnsItself: true, command: command{
		operand: "FILE...", summary: "test and score an archive of your own",
		about: "Reads an archive from CSV, TSV, Parquet or xlsx, from NetCDF, GRIB or Zarr through Python's xarray, " +
			"or from standard input if FILE is -. Several files, or a pattern in quotes, are joined. It prints the " +
			"rank histograms beside what a perfect ensemble would show, the tests that are valid for the strata and " +
			"lead time, and the main scores, and ends with what is wrong in plain words.",
		example: "mcelab check biased.csv --strata none,sd",
	}})
}

// manyGroups is the number of groups from which each gets one line in place of its histograms.
const manyGroups = 7

func describeCheck(p *page, study experiments.Study, set *results.Set) {
	own := seq.Filter(set.Findings, func(r results.Finding) bool { return !r.Finding.Compares() })
	findings := indexBy(own, func(r results.Finding) string { return r.Group })
	if groups := runs(set.Scores, func(r results.Score) string { return r.Group }); len(groups) >= manyGroups {
		listGroups(p, groups, findings)
	} else {
		describeGroups(p, study, set, findings)
	}
	// What is left are the warnings and the summary, which belong to no group.
	if general := findings[""]; len(general) > 0 {
		p.line("\nFindings for the whole file")
		listFindings(p, general)
	}
	describeComparisons(p, set)
}

func listFindings(p *page, findings []results.Finding) {
	for _, f := range findings {
		if f.LogPValue != nil && f.Finding != results.Nothing && f.Finding != results.Untestable {
			// The p-value is that of the first sentence.
			first, rest, _ := strings.Cut(f.Text+" ", ". ")
			f.Text = first + " (p = " + pValue(*f.LogPValue) + "). " + rest
		}
		p.wrap("  - ", f.Text)
	}
}

// listGroups gives each group one line, from its scores and findings.
func listGroups(p *page, groups [][]results.Score, findings map[string][]results.Finding) {
	names, headings := []string{"bias", "spread_error_ratio", "crps"}, []string{"bias", "spread/error", "crps"}
	if groups[0][0].Prerank != "" {
		names = []string{"energy", "variogram"} // the others differ from one pre-rank to the next
		headings = names
	}
	rows := [][]string{slices.Concat([]string{"group", "cases"}, headings, []string{"q", "finding"})}
	for _, scores := range groups {
		row := []string{printable(scores[0].Group), fmt.Sprint(scores[0].Cases)}
		for _, name := range names {
			score, _ := scoreNamed(scores, name)
			row = append(row, optional("% .3g", score.Value, " none"))
		}
		verdict := results.Conclude(findings[scores[0].Group])
		if verdict.Accused {
			verdict.Words = strings.ToUpper(verdict.Words)
		}
		rows = append(rows, append(row, optional("%.2g", verdict.QValue, ""), verdict.Words))
	}
	p.table(rows)
	p.line("")
	p.wrap("", "q is the least false discovery rate at which a group is accused. "+
		"The table findings has each group's sentences, and mcelab show prints it.")
}

func describeGroups(p *page, study experiments.Study, set *results.Set, findings map[string][]results.Finding) {
	scores := indexBy(set.Scores, func(r results.Score) results.Cell { return archiveOf(r.Cell) })
	drawArchives(p, set, study.Alpha[0], func(drawn drawnArchive) {
		key := archiveOf(drawn.first)
		describeScores(p, scores[key])
		delete(scores, key)
		// A group's findings allow for all its pre-ranks, and follow the last.
		if n := len(study.Preranks); n > 0 && key.Prerank != study.Preranks[n-1].String() {
			return
		}
		p.line("\nFindings, at the %s%% level", levelInPercent(study.Alpha[0]))
		listFindings(p, findings[key.Group])
		delete(findings, key.Group)
	})
	// A group without a whole case has only scores.
	for _, rows := range runs(set.Scores, func(r results.Score) results.Cell { return r.Cell }) {
		if scores[archiveOf(rows[0].Cell)] != nil {
			p.line("\n%s", describeModel(rows[0].Cell))
			describeScores(p, rows)
		}
	}
}

// archiveOf names a cell's archive. In a check, scores may have more cases than the histograms.
func archiveOf(cell results.Cell) results.Cell {
	if cell.World == "" {
		cell.Cases = 0
	}
	return modelOf(cell)
}

var mainScores = strings.Fields("bias rmse spread spread_error_ratio crps crps_fair crps_reliability " +
	"threshold brier brier_skill roc_area rps rps_skill crps_fair_difference rmse_difference " +
	"energy energy_fair variogram energy_fair_difference variogram_difference pattern_explained")

func describeScores(p *page, scores []results.Score) {
	if len(scores) == 0 {
		return
	}
	rows := [][]string{{"  score", "value", "standard error"}}
	for _, name := range mainScores {
		if score, found := scoreNamed(scores, name); found {
			value, se := optional("% .5g", score.Value, " none"), optional("%.2g", score.SE, "")
			rows = append(rows, []string{"  " + name, value, se})
		}
	}
	p.line("\nMain scores (scores.parquet has all %d)", len(scores))
	p.table(rows)
}

func scoreNamed(scores []results.Score, name string) (score results.Score, found bool) {
	if i := slices.IndexFunc(scores, func(r results.Score) bool { return r.Score == name }); i >= 0 {
		return scores[i], true
	}
	return score, false
}

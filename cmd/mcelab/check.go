package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
)

var checkCommand = command{
	name: "check", operand: "FILE", summary: "test and score an archive of your own",
	about: "Reads an archive from CSV, TSV, Parquet or xlsx, or from standard input if FILE is -. It prints the rank " +
		"histograms beside what a perfect ensemble would show, the tests that are valid for the strata and lead " +
		"time, and the main scores, and ends with what is wrong in plain words.",
	example: "mcelab check biased.csv --strata none,sd",
	define:  studyAction(experiments.CheckCommand),
}

func describeCheck(p *page, study experiments.Study, set *results.Set) {
	scores := byCell(set.Scores, func(r results.Score) results.Cell { return archiveOf(r.Cell) })
	findings := byCell(set.Findings, func(r results.Finding) results.Cell { return archiveOf(r.Cell) })
	eachModel(p, set, testsOfCell(p, set, study.Alpha[0]), func(_ []results.Histogram, cells []results.Cell) {
		key := archiveOf(cells[0])
		describeScores(p, scores[key])
		delete(scores, key)
		p.line("\nFindings, at the %s%% level", levelInPercent(study.Alpha[0]))
		for _, f := range findings[key] {
			if f.LogPValue != nil {
				// The p-value is that of the first sentence.
				first, rest, _ := strings.Cut(f.Text+" ", ". ")
				f.Text = first + " (p = " + pValue(*f.LogPValue) + "). " + rest
			}
			p.wrap("  - ", printable(f.Text))
		}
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
	if cell.Criterion = ""; cell.World == "" {
		cell.Cases = 0
	}
	return cell
}

var mainScores = strings.Fields("bias rmse spread spread_error_ratio crps crps_fair crps_reliability " +
	"threshold brier brier_skill roc_area rps rps_skill pattern_explained")

func describeScores(p *page, scores []results.Score) {
	if len(scores) == 0 {
		return
	}
	rows := [][]string{{"  score", "value", "standard error"}}
	for _, name := range mainScores {
		i := slices.IndexFunc(scores, func(r results.Score) bool { return r.Score == name })
		if i < 0 {
			continue
		}
		row := []string{"  " + name, "", ""}
		if row[1] = " none"; scores[i].Value != nil {
			row[1] = fmt.Sprintf("% .5g", *scores[i].Value)
		}
		if scores[i].SE != nil {
			row[2] = fmt.Sprintf("%.2g", *scores[i].SE)
		}
		rows = append(rows, row)
	}
	p.line("\nMain scores, of %d in the table scores", len(scores))
	p.table(rows)
}

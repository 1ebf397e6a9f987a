package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

const (
	// auditError bounds the chance that a sound test gets a wrong verdict on its size anywhere in the battery.
	auditError = 0.01
	// A size within this share of the level holds (Bradley 1978): no asymptotic null is exact.
	sizeSlack = 0.1
)

// addAudit gives the verdicts on the set's rates.
func (r *Run) addAudit(set *results.Set) {
	rates := map[testedCell]results.Rate{}
	for _, row := range set.Rates {
		rates[testedCell{row.Cell, row.Test}] = row
	}
	for _, t := range r.study.Tests {
		rows := r.auditRows(t, rates)
		set.Audit, set.Findings = append(set.Audit, rows...), append(set.Findings, auditFindings(rows)...)
	}
}

func (r *Run) auditRows(t tests.Test, rates map[testedCell]results.Rate) (rows []results.Audit) {
	all := stations()
	// By Bonferroni's bound, over both tails of every cell.
	tail := auditError / 2 / float64(len(all))
	for _, at := range all {
		sampler, d, err := r.place(t, at)
		row := results.Audit{Cell: sampled(sampler).cell(d), Test: t.String(), Topic: at.topic, Setting: at.setting, Alpha: r.study.Alpha[0]}
		rate, ran := rates[testedCell{row.Cell, row.Test}]
		row.Replicates, row.Rejections, row.Undefined, row.Rate, row.RateSE = rate.Replicates, rate.Rejections, rate.Undefined, rate.Rate, rate.RateSE
		switch row.Note = rate.Note; {
		case !ran:
			row.Verdict, row.Note = results.NotFormed, fmt.Sprint(err)
		case !rate.Answered():
			row.Verdict = results.NoAnswer
		case at.topic != results.TopicFlaw:
			judgeSize(&row, tail)
		default:
			flawless := row.Cell
			flawless.Flaw = "none"
			row.AdjustedRate, row.AdjustedSE = rate.AdjustedRate, rate.AdjustedSE
			for _, name := range testNames(rivals(at.model)) {
				if rival := rates[testedCell{row.Cell, name}]; name != row.Test && rival.AdjustedRate != nil && rival.Valid != nil && *rival.Valid &&
					(row.RivalRate == nil || *rival.AdjustedRate > *row.RivalRate) {
					row.Rival, row.RivalRate, row.RivalSE = name, rival.AdjustedRate, rival.AdjustedSE
				}
			}
			judgePower(&row, rates[testedCell{flawless, row.Test}], -theory.Normal{}.Quantile(tail))
		}
		rows = append(rows, row)
	}
	return rows
}

// judgeSize holds the rejections against the exact binomial tails of the highest and lowest size that hold.
func judgeSize(row *results.Audit, tail float64) {
	n := int(row.Replicates - row.Undefined)
	cdf := func(x int, p float64) float64 { return theory.BinomialCDF(float64(x), float64(n), min(p, 1)) }
	least := sort.Search(n, func(x int) bool { return cdf(x, row.Alpha*(1-sizeSlack)) >= tail })
	most := sort.Search(n, func(x int) bool { return 1-cdf(x, row.Alpha*(1+sizeSlack)) < tail })
	row.BandLow, row.BandHigh = new(float64(least)/float64(n)), new(float64(most)/float64(n))
	switch row.Verdict = results.SizeHolds; {
	case int(row.Rejections) > most:
		row.Verdict = results.SizeTooHigh
	case int(row.Rejections) < least:
		row.Verdict = results.SizeLow
	case row.InDoubt():
		row.Verdict = results.SizeInDoubt
	}
}

// judgePower treats the two rates as independent. They share their archives, so it errs towards "as strong".
func judgePower(row *results.Audit, flawless results.Rate, z float64) {
	if row.AdjustedSE == nil || flawless.Rate == nil {
		row.Verdict, row.Note = results.NoAnswer, joinNotes("too few flawless replicates have an answer to adjust the power", row.Note)
		return
	}
	power, se := *row.AdjustedRate, *row.AdjustedSE
	lead, doubt := 0.0, 0.0
	if row.RivalRate != nil {
		lead, doubt = power-*row.RivalRate, z*math.Hypot(se, *cmp.Or(row.RivalSE, new(0.0)))
	}
	switch row.Verdict = results.AsStrong; {
	case power-row.Alpha <= z*max(se, math.Sqrt(row.Alpha*(1-row.Alpha)/float64(row.Replicates))):
		row.Verdict = results.Blind
	case lead > doubt:
		row.Verdict = results.Stronger
	case lead < -doubt:
		row.Verdict = results.Weaker
	}
}

func withVerdict(rows []results.Audit, verdicts ...results.Verdict) []results.Audit {
	return slices.DeleteFunc(slices.Clone(rows), func(row results.Audit) bool { return !slices.Contains(verdicts, row.Verdict) })
}

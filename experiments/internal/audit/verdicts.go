package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/theory"
)

const (
	// auditError bounds the chance that a sound test gets a wrong verdict on its size in any cell.
	auditError = 0.01
	// judgedCells is the divisor in Bonferroni's bound, over both tails. It may exceed the cells
	// that judge a size, and stays as it is so that adding one does not move the others' bands.
	judgedCells = 36
	// A size within this share of the level holds (Bradley 1978): no asymptotic null is exact.
	sizeSlack = 0.1
)

// Judge adds the tables audit and findings to a set that has the rates of the grid from [LayOut].
func Judge(set *results.Set, audited []tests.Test, rules grid.Rules) {
	measured := measuredRates{}
	for _, row := range set.Rates {
		measured[rates.TestedCell{Cell: row.Cell, Test: row.Test}] = row
	}
	for _, t := range audited {
		rows := measured.judge(t, rules)
		set.Audit, set.Findings = append(set.Audit, rows...), append(set.Findings, findings(rows)...)
	}
}

type measuredRates map[rates.TestedCell]results.Rate

func (m measuredRates) of(cell results.Cell, test string) results.Rate {
	return m[rates.TestedCell{Cell: cell, Test: test}]
}

func (m measuredRates) judge(t tests.Test, rules grid.Rules) (rows []results.Audit) {
	tail := auditError / 2 / judgedCells
	for _, at := range cells() {
		sampler, d, err := at.place(t, rules)
		cell := grid.Sampled(sampler).Cell(d)
		rate := m.of(cell, t.String())
		row := results.Audit{
			Cell: cell, Test: t.String(), Topic: at.topic, Setting: at.setting, Alpha: rules.Alpha, Note: rate.Note,
			Replicates: rate.Replicates, Rejections: rate.Rejections, Undefined: rate.Undefined,
			Rate: rate.Rate, RateSE: rate.RateSE,
		}
		switch {
		case rate.Replicates == 0:
			row.Verdict, row.Note = results.NotFormed, fmt.Sprint(err)
		case !rate.Answered():
			row.Verdict = results.NoAnswer
		case at.topic != results.TopicFlaw:
			judgeSize(&row, tail)
		default:
			row.AdjustedRate, row.AdjustedSE = rate.AdjustedRate, rate.AdjustedSE
			m.addBestRival(&row, slices.Concat(rivals(at.model)))
			cell.Flaw = "none"
			judgePower(&row, m.of(cell, row.Test), -theory.Normal{}.Quantile(tail))
		}
		rows = append(rows, row)
	}
	return rows
}

func (m measuredRates) addBestRival(row *results.Audit, rivals []tests.Test) {
	for _, name := range grid.Names(rivals) {
		rival := m.of(row.Cell, name)
		competes := name != row.Test && rival.AdjustedRate != nil && rival.Valid != nil && *rival.Valid
		if competes && (row.RivalRate == nil || *rival.AdjustedRate > *row.RivalRate) {
			row.Rival, row.RivalRate, row.RivalSE = name, rival.AdjustedRate, rival.AdjustedSE
		}
	}
}

// judgeSize holds the rejections against the exact binomial tails of the highest and lowest size that hold.
func judgeSize(row *results.Audit, tail float64) {
	n := int(row.Replicates - row.Undefined)
	cdf := func(x int, p float64) float64 { return theory.BinomialCDF(float64(x), float64(n), min(p, 1)) }
	least := sort.Search(n, func(x int) bool { return cdf(x, row.Alpha*(1-sizeSlack)) >= tail })
	most := sort.Search(n, func(x int) bool { return 1-cdf(x, row.Alpha*(1+sizeSlack)) < tail })
	row.BandLow, row.BandHigh = new(float64(least)/float64(n)), new(float64(most)/float64(n))
	row.Verdict = results.SizeHolds
	switch {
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
		row.Verdict = results.NoAnswer
		row.Note = notes.Join("too few flawless replicates have an answer to adjust the power", row.Note)
		return
	}
	power, se := *row.AdjustedRate, *row.AdjustedSE
	lead, doubt := 0.0, 0.0
	if row.RivalRate != nil {
		lead, doubt = power-*row.RivalRate, z*math.Hypot(se, *cmp.Or(row.RivalSE, new(0.0)))
	}
	row.Verdict = results.AsStrong
	switch {
	case power-row.Alpha <= z*max(se, math.Sqrt(row.Alpha*(1-row.Alpha)/float64(row.Replicates))):
		row.Verdict = results.Blind
	case lead > doubt:
		row.Verdict = results.Stronger
	case lead < -doubt:
		row.Verdict = results.Weaker
	}
}

func withVerdict(rows []results.Audit, verdicts ...results.Verdict) []results.Audit {
	return seq.Filter(rows, func(row results.Audit) bool { return slices.Contains(verdicts, row.Verdict) })
}

package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/results/report/internal/chart"
)

// leastJudged is the fewest replicates whose mean is taken to be normal, so that a bias or a coverage is judged.
const leastJudged = 100

func estimateFindings(estimates []results.Estimation) (all []finding) {
	rows := pointers(estimates, func(e *results.Estimation) bool { return e.Mean != nil })
	if len(rows) == 0 {
		return nil
	}
	// So many standard errors are passed by chance, in any of the table's rows, about 3 times in 1000.
	sigmas := -distuv.UnitNormal.Quantile(0.00135 / float64(len(rows)))
	where := namer(rows, func(e *results.Estimation) settings { return estimateAt(e).withDetail("") })
	for _, own := range seq.Groups(rows, statisticOf) {
		judged := judgedEstimates{own[0].Statistic, where, sigmas}
		all = slices.Concat(all, judged.scatter(own), judged.bias(own), judged.coverage(own))
	}
	return all
}

// judgedEstimates words the rows of one statistic.
type judgedEstimates struct {
	statistic string
	where     func(*results.Estimation) string
	sigmas    float64
}

func numberWithError(x, se *float64) string {
	return optional(x, number) + optional(se, func(se float64) string { return "\u00a0±\u00a0" + digits(se, 2) })
}

// among says in how many of a statistic's settings something is so, if it has several.
func among(some, all int) string {
	if all == 1 {
		return ""
	}
	return " in " + count(some) + " of " + counted(all, "setting")
}

func (j judgedEstimates) scatter(rows []*results.Estimation) []finding {
	if e := rows[0]; len(rows) == 1 && e.SD != nil {
		return []finding{say(chart.Neutral, "%s has the mean %s and the standard deviation %s.",
			j.statistic, numberWithError(e.Mean, e.MeanSE), number(*e.SD))}
	}
	byMean := func(a, b *results.Estimation) int { return cmp.Compare(*a.Mean, *b.Mean) }
	least, most := slices.MinFunc(rows, byMean), slices.MaxFunc(rows, byMean)
	if *least.Mean == *most.Mean {
		return []finding{say(chart.Neutral, "%s has the mean %s.", j.statistic, number(*least.Mean))}
	}
	placed := func(e *results.Estimation) string { return numberWithError(e.Mean, e.MeanSE) + bracketed(j.where(e)) }
	return []finding{say(chart.Neutral, "The mean of %s runs from %s to %s.", j.statistic, placed(least), placed(most))}
}

func (j judgedEstimates) bias(rows []*results.Estimation) []finding {
	rows = seq.Filter(rows, func(e *results.Estimation) bool {
		return e.Bias != nil && e.BiasSE != nil && e.Truth != nil && e.Replicates-e.Undefined >= leastJudged
	})
	off := seq.Filter(rows, func(e *results.Estimation) bool {
		return math.Abs(*e.Bias) > j.sigmas**e.BiasSE+1e-9*math.Abs(*e.Truth)
	})
	switch {
	case len(rows) == 0:
		return nil
	case len(off) == 0:
		widest := slices.MaxFunc(rows, func(a, b *results.Estimation) int { return cmp.Compare(*a.BiasSE, *b.BiasSE) })
		return []finding{say(chart.Good, "%s shows no bias%s, as far as a standard error of up to %s can tell.",
			j.statistic, among(len(rows), len(rows)), digits(*widest.BiasSE, 2))}
	}
	worst := slices.MaxFunc(off, func(a, b *results.Estimation) int {
		return cmp.Compare(math.Abs(*a.Bias), math.Abs(*b.Bias))
	})
	return []finding{say(chart.Doubt, "%s is biased%s, by as much as %s%s.", j.statistic,
		among(len(off), len(rows)), numberWithError(worst.Bias, worst.BiasSE), bracketed(j.where(worst)))}
}

func (j judgedEstimates) coverage(rows []*results.Estimation) []finding {
	rows = seq.Filter(rows, func(e *results.Estimation) bool {
		return e.Coverage != nil && e.CoverageSE != nil && e.Intervals >= leastJudged
	})
	if len(rows) == 0 {
		return nil
	}
	short := seq.Filter(rows, func(e *results.Estimation) bool {
		// A coverage of 0 has a standard error of 0, so the error is at least that of an exact interval.
		se := max(*e.CoverageSE, math.Sqrt(nominalCoverage*(1-nominalCoverage)/float64(e.Intervals)))
		return *e.Coverage < nominalCoverage-j.sigmas*se
	})
	byCoverage := func(a, b *results.Estimation) int { return cmp.Compare(*a.Coverage, *b.Coverage) }
	placed := func(e *results.Estimation) string {
		return percentWithError(e.Coverage, e.CoverageSE) + bracketed(j.where(e))
	}
	least := slices.MinFunc(rows, byCoverage)
	switch {
	case len(short) > 0:
		return []finding{say(chart.Doubt, "The intervals of %s hold the truth less often than 95%%%s. "+
			"Their least coverage is %s.", j.statistic, among(len(short), len(rows)), placed(least))}
	case len(rows) == 1:
		return []finding{say(chart.Neutral, "The coverage of the intervals of %s is %s.", j.statistic, placed(least))}
	}
	return []finding{say(chart.Neutral, "The coverage of the intervals of %s runs from %s to %s.",
		j.statistic, placed(least), placed(slices.MaxFunc(rows, byCoverage)))}
}

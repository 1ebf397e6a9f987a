package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/mcelab/mcelab/experiments"
	"github.com/mcelab/mcelab/results"
)

func init() {
	register(experiments.EstimateCommand, studyCommand{place: 25, describe: describeEstimates, command: command{
		summary: "measure the scatter, bias and coverage of any statistic",
		about: "Draws many archives for each cell of the grid, and sums up the sampling distribution of " +
			"scores or other statistics. Where the true value is known, it also gives their bias, their RMSE " +
			"and the coverage of their intervals.",
		example: "mcelab estimate --statistics crps,correlation --cases 20,50 --replicates 2000",
	}})
}

func describeEstimates(p *page, study experiments.Study, set *results.Set) {
	var scatter, errors grid
	for _, e := range set.Estimates {
		stratum := field{"stratum", "all"}
		if e.Stratum > 0 {
			stratum.value = fmt.Sprint(e.Stratum)
		} else if e.Unstratified() {
			stratum.value = ""
		}
		measure := []field{{"statistic", printable(e.Statistic)}, stratum}
		scatter.add(e.Cell, measure, scatterColumns(e), e.Note)
		if e.Truth != nil {
			errors.add(e.Cell, append(measure, field{"truth from", string(e.TruthFrom)}), errorColumns(e), "")
		}
	}
	scatter.write(p, "Sampling distributions over "+counted(study.Replicates, "replicate"),
		"mean", "sd", "2.5%", "median", "97.5%", "note")
	if len(errors.findings) > 0 {
		p.line("")
		errors.write(p, "Errors against the true values", "truth", "bias", "rmse", "coverage %")
	}
	p.line("\nAfter ± comes one Monte Carlo standard error.")
}

func scatterColumns(e results.Estimation) []string {
	scale, sd := 0.0, ""
	if e.SD != nil {
		scale = *e.SD / 10
	}
	point := func(q *float64) string { return toScale(q, scale) }
	if e.SDSE != nil {
		sd = toScale(e.SD, *e.SDSE)
	}
	return []string{plusMinus(e.Mean, e.MeanSE), sd, point(e.Q025), point(e.Q50), point(e.Q975), ""}
}

func errorColumns(e results.Estimation) []string {
	coverage := withError(e.Coverage, e.CoverageSE)
	return []string{plusMinus(e.Truth, e.TruthSE), plusMinus(e.Bias, e.BiasSE), plusMinus(e.RMSE, e.RMSESE), coverage}
}

// plusMinus writes a value to the second digit of its error, and then the error.
func plusMinus(x, se *float64) string {
	if x == nil || se == nil || *se == 0 {
		return toScale(x, 0)
	}
	return toScale(x, *se) + " ±" + toScale(se, *se)
}

// toScale writes a value to the second digit of a scale, or with no scale to six digits.
// It has a space in place of a plus.
func toScale(x *float64, scale float64) string {
	if x == nil {
		return " -"
	}
	decimals := 1 - math.Floor(math.Log10(scale))
	text := strconv.FormatFloat(*x, 'g', 6, 64)
	switch {
	case scale > 0 && decimals <= 8 && math.Abs(*x) < 1e9:
		unit := math.Pow(10, -decimals)
		text = strconv.FormatFloat(math.Round(*x/unit)*unit+0, 'f', max(int(decimals), 0), 64)
	case scale > 0:
		digits := min(max(decimals+1+math.Floor(math.Log10(math.Abs(*x))), 1), 17)
		text = strconv.FormatFloat(*x, 'g', int(digits), 64)
	}
	if text[0] != '-' {
		text = " " + text
	}
	return text
}

//go:build interpreters && unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
)

// This file has the right answers to the cookbook's studies of histograms and tests.

func (r recipe) holdsItsSize(rate results.Rate) {
	r.Helper()
	r.near(fmt.Sprint("the size of ", rate.Test, " in ", rate.Cell), *rate.Rate, rate.Alpha,
		check.ShareError(rate.Alpha, float64(rate.Replicates)))
}

// histogram returns the frequencies of the one histogram whose bars match, and its number of cases.
func (r recipe) histogram(ranks int, matches func(results.Histogram) bool) (frequencies []float64, cases float64) {
	r.Helper()
	for _, bar := range r.Histograms {
		if matches(bar) {
			frequencies, cases = append(frequencies, *bar.Frequency), cases+*bar.Count
		}
	}
	if len(frequencies) != ranks {
		r.Fatalf("%d bars match, and %d should", len(frequencies), ranks)
	}
	return frequencies, cases
}

func checkGneitingRates(r recipe) {
	for _, forecaster := range []string{"ideal", "climatological", "unfocused", "hamill"} {
		row := []string{forecaster}
		for _, column := range [][2]string{
			{"pearson", "none"}, {"exchange:2", "mean"}, {"exchange:2", "sd"}, {"pearson", "mean"}, {"pearson", "sd"},
		} {
			rate := only(r, r.Rates, func(x results.Rate) bool {
				return x.Params == "forecaster="+forecaster && column == [2]string{x.Test, x.Criterion}
			})
			// The unfocused forecaster is not perfect, but its ranks over all cases are exactly uniform.
			if rate.Consistent && *rate.Valid || forecaster == "unfocused" && rate.Unstratified() {
				r.holdsItsSize(rate)
			}
			row = append(row, inPercent(*rate.Rate))
		}
		r.quotes(row...)
	}
}

func checkHamill(r recipe) {
	const members = 10
	// chance is that of so many members from N(bias, sd²) lying below an outcome from N(0, 1).
	chance := func(below int, bias, sd float64) float64 {
		return integral(-6, 6, func(y float64) float64 {
			p := min(unitNormal.CDF((y-bias)/sd), 1-1e-15)
			return unitNormal.Prob(y) * distuv.Binomial{N: members, P: p}.Prob(float64(below))
		})
	}
	for flaw, f := range map[string]struct{ bias, sd float64 }{"regime-bias:0.75": {0.75, 1}, "spread:0.8": {0, 0.8}} {
		for _, part := range []struct {
			name, criterion string
			stratum         int64
			highShare       float64
		}{{"all", "none", 1, 0.5}, {"low regime", "regime", 1, 0}, {"high regime", "regime", 2, 1}} {
			bars, cases := r.histogram(members+1, func(h results.Histogram) bool {
				return h.Flaw == flaw && h.Criterion == part.criterion && h.Stratum == part.stratum
			})
			for below, got := range bars {
				want := part.highShare*chance(below, f.bias, f.sd) + (1-part.highShare)*chance(below, -f.bias, f.sd)
				r.near(fmt.Sprint(flaw, ", ", part.name, ", rank ", below+1), got, want, check.ShareError(want, cases))
			}
			r.quotes("`"+flaw+"`", part.name, inPercent(bars[0]), inPercent(bars[5]), inPercent(bars[10]))
		}
	}
}

func checkWilks(r recipe) {
	// Those of pearson and evalue-beta are from simulation_results.rda in the R package epit of Arnold, Henzi and
	// Ziegel, with 5000 replicates. Those of ecdf are from a separate simulation in NumPy, to ±0.002.
	for flaw, known := range map[string]map[string]float64{
		"bias:0":          {"pearson": 0.0508, "evalue-beta": 0.0390, "ecdf": 0.048},
		"bias:0.2":        {"pearson": 0.5122, "evalue-beta": 0.6036, "ecdf": 0.874},
		"bias:0.3":        {"pearson": 0.9340, "evalue-beta": 0.9598},
		"spread:0.83666":  {"pearson": 0.6396, "evalue-beta": 0.6850, "ecdf": 0.745},
		"spread:1.140175": {"pearson": 0.2698, "evalue-beta": 0.3596},
	} {
		row := []string{"`" + flaw + "`"}
		for _, test := range []string{"pearson", "ri", "entropy", "evalue-beta", "ecdf"} {
			rate := only(r, r.Rates, func(x results.Rate) bool { return x.Flaw == flaw && x.Test == test })
			cell := inPercent(*rate.Rate)
			if want, ok := known[test]; ok {
				theirError := 0.002
				if test != "ecdf" {
					theirError, cell = check.ShareError(want, 5000), cell+" ("+inPercent(want)+")"
				}
				r.near(test+" against "+flaw, *rate.Rate, want, math.Hypot(*rate.RateSE, theirError))
			} else if rate.Consistent {
				r.holdsItsSize(rate)
			}
			row = append(row, cell)
		}
		r.quotes(row...)
	}
}

// outerRanks has the percentages of ranks 1 and 21 with range:0.5, and then with range:2.
// They are from a separate simulation in NumPy, to ±0.1.
var outerRanks = map[string][2][2]float64{
	"mean":       {{8.2, 8.4}, {2.1, 2.1}},
	"variance":   {{7.2, 4.0}, {1.8, 7.0}},
	"band-depth": {{6.0, 5.6}, {2.7, 3.0}},
	"variogram":  {{1.9, 12.4}, {10.1, 1.2}},
}

func checkAllenHistograms(r recipe) {
	for prerank, percentages := range outerRanks {
		for i, flaw := range []string{"range:0.5", "range:2"} {
			bars, cases := r.histogram(21, func(h results.Histogram) bool { return h.Flaw == flaw && h.Prerank == prerank })
			for end, got := range []float64{bars[0], bars[20]} {
				want := percentages[i][end] / 100
				r.near(prerank+" with "+flaw, got, want, math.Hypot(check.ShareError(want, cases), 0.001))
			}
		}
	}
}

func checkAllenPower(r recipe) {
	for _, prerank := range []string{"mean", "variance", "average-rank", "band-depth", "variogram"} {
		row := []string{"`" + prerank + "`"}
		for _, flaw := range []string{"none", "range:0.5", "range:2"} {
			rate := only(r, r.Rates, func(x results.Rate) bool { return x.Flaw == flaw && x.Prerank == prerank })
			if flaw == "none" {
				r.holdsItsSize(rate)
			}
			row = append(row, inPercent(*rate.Rate))
		}
		r.quotes(row...)
	}
}

// williamsPower simulates Williams' test at the 5% level, from its formula in Steiger (1980). The outcome and the two
// forecasts are a shared normal signal plus independent errors, with these four variances.
func williamsPower(n, replicates int, signal float64, errors [3]float64) float64 {
	random, size := rand.New(rand.NewPCG(1, 2)), float64(n)
	critical := distuv.StudentsT{Sigma: 1, Nu: size - 3}.Quantile(0.975)
	series, rejections := [3][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}, 0.0
	for range replicates {
		for i := range n {
			shared := math.Sqrt(signal) * random.NormFloat64()
			for j, variance := range errors {
				series[j][i] = shared + math.Sqrt(variance)*random.NormFloat64()
			}
		}
		a, b := stat.Correlation(series[0], series[1], nil), stat.Correlation(series[0], series[2], nil)
		c := stat.Correlation(series[1], series[2], nil)
		determinant := 1 - a*a - b*b - c*c + 2*a*b*c
		denominator := 2*determinant*(size-1)/(size-3) + (a+b)*(a+b)/4*(1-c)*(1-c)*(1-c)
		t := (a - b) * math.Sqrt((size-1)*(1+c)/denominator)
		if math.Abs(t) > critical {
			rejections++
		}
	}
	return rejections / float64(replicates)
}

func checkSiegert(r recipe) {
	const signal, unpredictable, members, replicates = 0.64, 0.36, 10, 20000
	for _, noise := range []float64{0.5, 1, 1.5} {
		flaw := fmt.Sprint("noise:", noise)
		plan := only(r, r.Plans, func(p results.Plan) bool { return p.BaselineFlaw == flaw })
		errors := [3]float64{unpredictable, unpredictable / members, unpredictable * (1.0/members + noise*noise)}
		power := func(years int64) float64 { return williamsPower(int(years), replicates, signal, errors) }
		se, atAnswer := math.Hypot(*plan.PowerSE, check.ShareError(plan.Target, replicates)), power(plan.Cases)
		r.near("the power against "+flaw, *plan.Power, atAnswer, se)
		// The answer is a whole number, so the target lies between its power and that of one year fewer.
		r.near("the target against "+flaw, max(power(plan.Cases-1), min(atAnswer, plan.Target)), plan.Target, se)

		correlation := func(i, j int) string {
			return toPlaces(2, signal/math.Sqrt((signal+errors[i])*(signal+errors[j])))
		}
		r.quotes("`"+flaw+"`", correlation(0, 1), correlation(0, 2), correlation(1, 2),
			fmt.Sprintf("%d (%d to %d)", plan.Cases, *plan.CasesLow, *plan.CasesHigh))
	}
}

func checkLorenz(r recipe) {
	for _, days := range []int{2, 8, 30} {
		params, row := fmt.Sprint("days=", days), []string{fmt.Sprint(days)}
		for stratum := range int64(2) {
			bars, cases := r.histogram(10, func(h results.Histogram) bool {
				return h.Params == params && h.Stratum == stratum+1
			})
			// In any perfect ensemble the five ranks on each side of the median member are equally likely.
			for i, got := range bars {
				level := stat.Mean(bars[i/5*5:][:5], nil)
				r.near(fmt.Sprint(params, ", rank ", i+1), got, level, check.ShareError(0.2, 5*level*cases)*5*level)
			}
			below := 5 * stat.Mean(bars[:5], nil)
			if days == 30 {
				// With no skill left, the ten values are independent draws from the climate. The outcome is below a
				// low median member only if six of them lie below the climate's median, which 386 of 1024 sets do.
				want := []float64{386.0 / 1024, 638.0 / 1024}[stratum]
				r.near("the share below the median member", below, want, check.ShareError(want, cases))
			}
			row = append(row, inPercent(below))
		}
		for _, test := range []string{"pearson", "step", "exchange:2"} {
			p := *only(r, r.Tests, func(x results.Test) bool {
				return x.Params == params && x.Test == test && x.Stratum == 0
			}).PValue
			if p < 0.001 {
				row = append(row, "below 0.001")
			} else {
				row = append(row, toPlaces(2, p))
			}
		}
		r.quotes(row...)
	}
}

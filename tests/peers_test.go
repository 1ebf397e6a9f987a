package tests

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/internal/flatnull"
	"github.com/mcelab/mcelab/tests/tally"
)

// definitions give each statistic from the counts of bins with these shares, with a sign that makes large extreme.
var definitions = map[string]func(counts []int, shares []float64, n float64) float64{
	"ri": func(counts []int, shares []float64, n float64) (sum float64) {
		for i, count := range counts {
			sum += math.Abs(float64(count)/n - shares[i])
		}
		return sum
	},
	"entropy": func(counts []int, shares []float64, n float64) (sum float64) {
		bins := float64(len(counts))
		for i, count := range counts {
			if f := float64(count) / n; f > 0 {
				sum += f * math.Log(f/(bins*shares[i])) / math.Log(bins)
			}
		}
		return sum
	},
	"ecdf": func(counts []int, shares []float64, n float64) float64 {
		least, c, h := 1.0, 0.0, 0.0
		for i, count := range counts[:len(counts)-1] {
			c, h = c+float64(count), h+shares[i]
			law := distuv.Binomial{N: n, P: h}
			least = min(least, law.CDF(c), law.Survival(c-1))
		}
		return -least
	},
}

// eachHistogram visits every histogram of n cases in three bins, with its probability.
func eachHistogram(n int, shares []float64, visit func(counts []int, p float64)) {
	for i := range n + 1 {
		for j := range n - i + 1 {
			counts, p := []int{i, j, n - i - j}, float64(combin.Binomial(n, i)*combin.Binomial(n-i, j))
			for bin, count := range counts {
				p *= math.Pow(shares[bin], float64(count))
			}
			visit(counts, p)
		}
	}
}

func TestPeersMatchTheirDefinitionsAndAFullEnumeration(t *testing.T) {
	const n, swaps = 14, 4000
	sigmas := check.Sigmas(12)
	for name, definition := range definitions {
		for _, c := range []struct {
			byRank, byBin []int
			shares        []float64
		}{
			{[]int{8, 4, 2}, []int{8, 4, 2}, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}},
			{[]int{1, 2, 6, 1, 4}, []int{3, 6, 5}, []float64{0.4, 0.2, 0.4}},
		} {
			want, exact := definition(c.byBin, c.shares, n), 0.0
			eachHistogram(n, c.shares, func(counts []int, p float64) {
				if definition(counts, c.shares, n) >= want-1e-12 {
					exact += p
				}
			})
			o, tolerance := Options{Bins: 3, Swaps: swaps}, sigmas*check.ShareError(exact, flatnull.Many)
			if name == "ecdf" {
				tolerance = 1e-12
			}
			source := withCounts(c.byRank)
			got, swapped := apply(t, name, source, "none", o), apply(t, "swap:"+name, source, "none", o)
			check.Near(t, name, got[0].Statistic, math.Abs(want), 1e-12)
			check.Near(t, name+" p", got[0].P, exact, tolerance)
			check.Near(t, name+" p of the only stratum", got[1].P, got[0].P, 0)
			check.Near(t, "swap:"+name+" p", swapped[0].P, exact, sigmas*check.ShareError(exact, swaps))
		}
	}
}

// The strata are of one size, so that draws which they shared would show.
func TestIndicesAddOverIndependentStrata(t *testing.T) {
	const n = 10
	first, second, shares := []int{6, 3, 1}, []int{1, 2, 7}, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}
	for _, name := range []string{"ri", "entropy"} {
		of := func(counts []int) float64 { return definitions[name](counts, shares, n) }
		want, exact := (of(first)+of(second))/2, 0.0
		eachHistogram(n, shares, func(a []int, p float64) {
			eachHistogram(n, shares, func(b []int, q float64) {
				if (of(a)+of(b))/2 >= want-1e-12 {
					exact += p * q
				}
			})
		})
		got := apply(t, name, withCounts(first, []int{0, 0, 0}, second), "median", Options{Cut: strata.At(50, 150)})
		check.Near(t, name, got[0].Statistic, math.Abs(want), 1e-12)
		check.Near(t, name+" p", got[0].P, exact, check.Sigmas(2)*check.ShareError(exact, flatnull.Few))
		check.Near(t, name+" of the last stratum", got[3].Statistic, math.Abs(of(second)), 1e-12)
	}
}

// In two bins both indices are functions of one count, whose tails are binomial.
func TestIndicesOfALongArchiveFollowTheBinomial(t *testing.T) {
	const n, low = 33_790, 16_715 // 3% more cases than are simulated
	exact := 2 * distuv.Binomial{N: n, P: 0.5}.CDF(low)
	// The stand-in has other steps, so it may be off by the chance of one count on each side.
	step := 2 * distuv.Binomial{N: n, P: 0.5}.Prob(low)
	for _, name := range []string{"ri", "entropy"} {
		got := apply(t, name, withCounts([]int{low, n - low}), "none", Options{})[0]
		check.Near(t, name, got.P, exact, step+check.Sigmas(2)*check.ShareError(exact, flatnull.Many))
	}
}

func TestIndicesRefuseANullThatIsTooCostly(t *testing.T) {
	source := withCounts(make([]int, 1100), append(make([]int, 1099), 1))
	if _, err := Apply(t.Context(), Entropy{}, source, strata.None{}, Options{}); err == nil ||
		!strings.Contains(err.Error(), "at most 1024 bins") {
		t.Errorf("got the error %v", err)
	}
}

// The rates of pearson and evalue-beta are those of Arnold, Henzi and Ziegel (2023), from 5000 replicates.
// Those of ecdf come from an independent program, with a standard error of at most 0.2%.
func TestPeersHaveThePublishedPower(t *testing.T) {
	const replicates = 3000
	battery := []Test{Pearson{}, EValueBeta{}, ECDF{}}
	for flaw, percents := range map[string][]float64{
		"none": {5.08, 3.90, 4.8}, "bias:0.2": {51.22, 60.36, 87.4}, "bias:0.3": {93.40, 95.98},
		"spread:0.83666": {63.96, 68.50, 74.5}, "spread:1.140175": {26.98, 35.96},
	} {
		sampler := check.Must(sim.NewSampler(sim.Model{
			World: sim.Fixed{}, Family: sim.Normal{}, Flaw: check.Must(sim.ParseFlaw(flaw)), Members: 20, Cases: 360,
		}, 1))
		d := check.Must(NewDesign(sampler.Layout(), strata.None{}, Options{}))
		b, rates := check.Must(NewBattery([]Panel{{Design: d, Tests: battery}}, 1)), make([]float64, len(percents))
		for replicate := range replicates {
			check.Must(0, b.Load(t.Context(), sampler.Archive(replicate+1)))
			for k := range rates {
				if b.Results(0, k, false)[0].P <= 0.05 {
					rates[k] += 1.0 / replicates
				}
			}
		}
		for k, percent := range percents {
			want := percent / 100
			theirs := check.ShareError(want, 5000)
			if k == 2 {
				theirs = 0.002
			}
			tolerance := check.Sigmas(13) * math.Hypot(theirs, check.ShareError(want, replicates))
			check.Near(t, fmt.Sprint(battery[k], " against ", flaw), rates[k], want, tolerance)
		}
	}
}

func TestEValueBetaBetsOnEachStratumFromItsCase21(t *testing.T) {
	// After 20 cases in the lowest of four ranks the fit is at a = 0.001 and b = 100, and stays there.
	factor := 4 * (100 / 100.001) * (101 / 101.001) * (102 / 102.001)
	source := withCounts([]int{23, 0, 0, 0}, []int{20, 0, 0, 0})
	got := apply(t, "evalue-beta", source, "median", Options{Cut: strata.At(50), Ties: tally.Skip})
	check.Near(t, "the first stratum's product", got[1].Statistic, factor*factor*factor, 1e-5)
	check.Near(t, "the second stratum's p", got[2].P, 1, 0)
	check.Near(t, "Šidák's p", got[0].P, 1-math.Pow(1-math.Pow(factor, -3), 2), 1e-8)
}

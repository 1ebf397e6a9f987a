//go:build reference

package experiments

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/experiments/internal/rates"
	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/theory"
)

// These sweeps take seconds each.

func TestSimulatorMatchesTheoryAtTenMillionCases(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{
		"strata=median,member:3,iqr,range cut=population", "strata=none flaw=bias:0.1,spread:0.9",
		"strata=median world=regimes:0.5,regimes:2 members=11 cut=population", "strata=median,true-mean flaw=gain:1.4 groups=3 cut=population",
	} {
		agreesWithTheory(t, run(t, SimulateCommand, "cases=1e7 tests=pearson "+settings))
	}
}

func TestTheIntervalCoversTheTrueCases(t *testing.T) {
	t.Parallel()
	// The slope statistic is the square of a sum of N contrasts, so for N in the thousands its power is a normal's.
	flaw := theory.NoFlaw()
	flaw.Bias = 0.05
	ranks := check.Must(theory.Model{World: theory.Fixed(), Family: theory.Normal{}, Flaw: flaw, Members: 4}.Histograms(theory.Unstratified{}, nil))[0].Frequencies
	var mean, square float64
	for i, p := range ranks {
		w := float64(i-2) / math.Sqrt2
		mean, square = mean+p*w, square+p*w*w
	}
	truth := math.Pow((rates.Z95+theory.Normal{}.Quantile(0.8)*math.Sqrt(square-mean*mean))/mean, 2)
	check.Covers(t, "plan", 400, func(seed int) bool {
		p := run(t, PlanCommand, fmt.Sprint("members=4 flaw=bias:0.05 tests=slope replicates=200 seed=", seed)).Plans[0]
		return float64(*p.CasesLow) <= truth && truth <= float64(*p.CasesHigh)
	})
}

func TestAPerfectArchiveIsSeldomAccused(t *testing.T) {
	t.Parallel()
	const archives = 300
	var accused, outsideBand float64
	for replicate := range archives {
		set := run(t, CheckCommand, "strata=none,sd,median lead=3 file="+generated(t, fmt.Sprint("world=ar1:0.9:3 members=5 cases=400 replicate=", replicate+1)))
		if set.Findings[0].Finding.Accuses() {
			accused++
		}
		if slices.ContainsFunc(set.Tests, func(r results.Test) bool { return !*r.Valid }) {
			t.Fatal("a test that is not valid ran by default")
		}
		bars := run(t, SimulateCommand, fmt.Sprint("members=5 cases=4000 strata=none tests=g replicate=", replicate+1)).Histograms
		if slices.ContainsFunc(bars, func(h results.Histogram) bool { return *h.Nu < *h.NuLow || *h.Nu > *h.NuHigh }) {
			outsideBand++
		}
	}
	margin := check.Sigmas(2) * check.ShareError(0.05, archives)
	check.Near(t, "share accused, if above the level", math.Max(accused/archives, 0.05), 0.05, margin)
	check.Near(t, "share with a ν outside its band", outsideBand/archives, 0.05, margin)
}

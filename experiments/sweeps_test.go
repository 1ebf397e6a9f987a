//go:build reference

package experiments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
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

// randomQuestion returns the settings of a plan for a test that is a quadratic form.
func randomQuestion(random *rand.Rand) string {
	pick := func(choices string) string {
		words := strings.Fields(choices)
		return words[random.IntN(len(words))]
	}
	test, criterion := pick("pearson slope convexity cvm watson ad"), pick("none true-mean")
	if random.IntN(5) < 3 {
		test, criterion = pick("exchange exchange:1 exchange:2 exchange:3"), pick("none mean sd median range")
	}
	size := 0.1 + 0.2*random.Float64()
	flaws := fmt.Sprintf("bias:%.2f spread:%.2f spread:%.2f gain:%.2f", size, 1-0.8*size, 1+size, 1+2*size)
	return fmt.Sprintf("world=%s flaw=%s members=%s tests=%s strata=%s groups=%s power=%s seed=%d",
		pick("varying fixed regimes:1 seasonal:2:100 ar1:0.8:1 ar1:0.7:2 ar1:0.9:3"), pick(flaws), pick("3 5 8"),
		test, criterion, pick("2 3"), pick("0.5 0.8 0.9"), random.IntN(1e6))
}

func TestAQuickIntervalCoversTheSearchsAnswer(t *testing.T) {
	t.Parallel()
	var misses []float64
	check.Covers(t, "plan --quick", 100, func(seed int) bool {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		for {
			// A rough plan picks the questions that the law answers, and whose search is short.
			question := randomQuestion(random)
			rough := run(t, PlanCommand, question+" quick=true replicates=200 max-cases=1500").Plans[0]
			if rough.Engine != results.Asymptotic {
				continue
			}
			quick := run(t, PlanCommand, question+" quick=true").Plans[0]
			if quick.Engine != results.Asymptotic {
				continue
			}
			searched := run(t, PlanCommand, question).Plans[0].Cases
			misses = append(misses, 100*math.Abs(float64(quick.Cases)/float64(searched)-1))
			return *quick.CasesLow <= searched && searched <= *quick.CasesHigh
		}
	})
	slices.Sort(misses)
	t.Logf("the median difference is %.1f%%, and the largest %.1f%%", misses[len(misses)/2], slices.Max(misses))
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

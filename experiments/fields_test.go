package experiments

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
)

const everyPrerank = "prerank=mean,variance,average-rank,band-depth,variogram," +
	"multivariate-rank,exceedance:1,mst,nearest "

func TestACheckOfPreranksGivesWhatSimulateDoes(t *testing.T) {
	t.Parallel()
	// Sharing ties leaves nothing to chance.
	const model = "world=field:11:2:0.7:2 flaw=range:0.5 members=5 cases=300 "
	const analysis = everyPrerank + "ties=share strata=none,sd tests=exchange:2 "
	simulated, path := run(t, SimulateCommand, model+analysis+"scores=true"), generated(t, model)
	shuffled := rewritten(t, path, func(rows []string) []string {
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		return rows
	})
	for _, file := range []string{path, shuffled} {
		checked := run(t, CheckCommand, analysis+"lead=2 file="+file)
		if len(checked.Histograms) != 9*3*6 || len(checked.Tests) != len(simulated.Tests) ||
			len(checked.Scores) != len(simulated.Scores) {
			t.Fatalf("there are %d bars, %d tests and %d scores", len(checked.Histograms), len(checked.Tests),
				len(checked.Scores))
		}
		for i, got := range checked.Histograms {
			if want := simulated.Histograms[i]; got.Prerank != want.Prerank || *got.Count != *want.Count ||
				got.Cases != 300 {
				t.Errorf("%+v has %v, want %v", got.Cell, *got.Count, *want.Count)
			}
		}
		for i, got := range checked.Tests {
			check.Close(t, got.Prerank+" along "+got.Criterion, *got.Statistic, *simulated.Tests[i].Statistic, 1e-9)
		}
		sameScores(t, checked, simulated, "crps", "energy", "energy_fair", "variogram")
		sameScores(t, run(t, CheckCommand, "lead=2 file="+file), simulated, "energy", "energy_fair", "variogram")
	}
	for _, reading := range []string{"pool=true", ""} {
		sameScores(t, run(t, SimulateCommand, model+"strata=none scores=true "+reading), simulated, "energy",
			"variogram")
	}
}

func TestAPrerankSharesItsDrawsAndGivesWhatItDoesAlone(t *testing.T) {
	t.Parallel()
	const settings = "world=field:4:2 members=4 strata=none,sd tests=exchange:2,closest engine=members " +
		"replicates=40 alpha=0.5 "
	together := run(t, CalibrateCommand, settings+"flaw=none,range:0.3 cases=60,300 prerank=mean,band-depth,mst").Rates
	for cell := range slices.Chunk(together, 4) {
		c := cell[0].Cell
		alone := run(t, CalibrateCommand,
			settings+fmt.Sprintf("flaw=%s cases=%d prerank=%s", c.Flaw, c.Cases, c.Prerank)).Rates
		if !slices.EqualFunc(cell, alone,
			func(a, b results.Rate) bool { return a.Cell == b.Cell && a.Rejections == b.Rejections }) {
			t.Errorf("%+v differs alone", c)
		}
	}
}

func TestTheoryOfASiteIsNotTakenForThatOfAPrerank(t *testing.T) {
	t.Parallel()
	// A wrong range leaves each site flat, so the direct engine would find no power.
	const model = "world=field:10:1 flaw=range:0.3 prerank=variogram tests=pearson cases=200 "
	if r := run(t, CalibrateCommand, model+"replicates=50").Rates[0]; r.Engine != "members" || r.Rejections < 50 {
		t.Errorf("%+v", r)
	}
	if bar := run(t, SimulateCommand, model).Histograms[0]; bar.ExpectedFrom != results.Exchange {
		t.Errorf("%+v", bar)
	}
	if r := run(t, CalibrateCommand, "world=field:3:1 prerank=exceedance:1 tests=pearson ties=share "+
		"replicates=5").Rates[0]; r.Engine != "members" {
		t.Errorf("shared ties are drawn as a multinomial: %+v", r)
	}
}

func TestTheFindingsOfPreranks(t *testing.T) {
	t.Parallel()
	found := run(t, CheckCommand, "prerank=variogram,multivariate-rank file="+generated(t,
		"world=field:60:1 flaw=range:0.5 cases=150")).Findings
	if len(found) != 2 || found[0].Finding != results.Shape || !strings.Contains(found[0].Text, "too often smoother") ||
		found[1].Finding != results.Untestable || !results.Conclude(found).Accused {
		t.Errorf("%+v", found)
	}
	const archives, level = 150, 0.2
	accused := 0.0
	for replicate := range archives {
		file := generated(t, fmt.Sprint("world=field:4:2 members=5 cases=60 replicate=", replicate+1))
		if results.Conclude(run(t, CheckCommand,
			"alpha=0.2 prerank=variance,average-rank,band-depth,mst file="+file).Findings).Accused {
			accused++
		}
	}
	if accused/archives > level+check.Sigmas(1)*check.ShareError(level, archives) {
		t.Errorf("%v of %d perfect archives are accused", accused, archives)
	}
}

func TestOnlyWholeTimesMakeFields(t *testing.T) {
	t.Parallel()
	path := generated(t, "world=field:3:2 cases=40")
	without := func(drop func(row int) bool) string { return withoutRows(t, path, drop) }
	gaps := run(t, CheckCommand, "prerank=mean file="+without(func(row int) bool { return row == 0 || row == 119 }))
	sameScores(t, gaps, run(t, CheckCommand,
		"prerank=mean file="+without(func(row int) bool { return row < 3 || row >= 117 })), "crps", "energy")
	if !slices.ContainsFunc(gaps.Remarks,
		func(n results.Note) bool { return strings.Contains(n.Text, "38 of 40 times") }) {
		t.Errorf("%+v", gaps.Remarks)
	}
	for want, file := range map[string]string{
		"no time has":   without(func(row int) bool { return row%3 == row/3%3 }),
		"several rows":  rewritten(t, path, func(rows []string) []string { return append(rows, rows[0]) }),
		"several sites": generated(t, "cases=40"),
	} {
		if _, err := Check(t.Context(), study(CheckCommand, "prerank=mean file="+file)); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, and got %v", want, err)
		}
	}
}

// The distance between two independent standard normal fields of D sites has the mean 2Γ((D + 1)/2)/Γ(D/2),
// and a perfect ensemble's fair energy score is half of that.
func TestTheEnergyScoreOfIndependentSitesHasItsExpectation(t *testing.T) {
	t.Parallel()
	const settings = "world=field:6:0.001 members=4 cases=50 statistics=energy_fair replicates=500 truth-cases=1000 "
	var means []float64
	for _, reading := range []string{"", "pool=true"} {
		e := run(t, EstimateCommand, settings+reading).Estimates[0]
		check.Near(t, "energy_fair", *e.Mean, math.Gamma(3.5)/math.Gamma(3), check.Sigmas(1)**e.MeanSE)
		means = append(means, *e.Mean)
	}
	if !floats.EqualApprox(means[:1], means[1:], 1e-12) {
		t.Errorf("pooling changes the score: %v", means)
	}
}

func TestTwoSystemsAreComparedOnWholeFields(t *testing.T) {
	t.Parallel()
	const model = "world=field:6:2 members=6 cases=150 baseline-flaw=none "
	for _, reading := range []string{"tests=dm:variogram", "tests=dm:variogram pool=true",
		"tests=dm prerank=variogram"} {
		rates := run(t, CalibrateCommand, model+"flaw=none,range:0.1 replicates=400 "+reading).Rates
		matchesRate(t, rates[0], 0.05, math.Inf(1))
		if !rates[0].Consistent || !*rates[0].Valid || rates[1].Consistent ||
			rates[1].Verdict == results.RateNeither || *rates[1].Rate < 0.5 {
			t.Errorf("%s: %+v", reading, rates)
		}
	}
	// The variogram score cannot see a bias, so that rate is no power.
	if r := run(t, CalibrateCommand,
		model+"flaw=bias:1 tests=dm:variogram replicates=5").Rates[0]; r.Verdict != results.RateNeither {
		t.Errorf("%+v", r)
	}
	simulated := run(t, SimulateCommand, model+"flaw=range:0.3 strata=none scores=true")
	checked := run(t, CheckCommand, "ensemble=m* baseline=baseline* file="+generated(t, model+"flaw=range:0.3"))
	sameScores(t, checked, simulated, "energy_fair_difference", "variogram_difference")
}

// whiteFields has four independent standard normal sites, and states the fair CRPS of one of them.
type whiteFields struct{}

func (whiteFields) String() string { return "white" }

func (whiteFields) Describe(sim.Setting) (sim.Facts, error) {
	return sim.Facts{Consistent: new(true), Sites: 4, Truth: map[string]float64{"crps_fair": 1 / math.SqrtPi}}, nil
}

func (whiteFields) Generate(_ context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	random, values := rand.New(rand.NewPCG(uint64(seed), 0)), make([]float64, 4*s.Cases*(s.Members+1))
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return sim.Drawn{Obs: values[:4*s.Cases], Ens: values[4*s.Cases:]}, nil
}

func TestTheTruthOfASiteIsNotTakenForThatOfAPrerank(t *testing.T) {
	t.Parallel()
	s := study(EstimateCommand, "prerank=mean statistics=crps_fair members=3 cases=50 replicates=5 truth-cases=20000")
	s.Worlds = []sim.World{sim.Own{Generator: whiteFields{}}}
	// The mean of four sites has half their standard deviation, and so half their score.
	e := check.Must(Estimate(t.Context(), s)).Estimates[0]
	if e.TruthFrom != results.TruthOfLongArchive {
		t.Fatalf("%+v", e)
	}
	check.Near(t, "the true score", *e.Truth, 0.5/math.SqrtPi, check.Sigmas(1)**e.TruthSE)
}

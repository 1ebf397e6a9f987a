package experiments

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests/statistic"
)

// This study has scores of both ways of reading, a test, strata, undefined replicates, and truths of both kinds.
const mixedEstimates = "cases=6,25 members=3 flaw=none,bias:1.5 strata=none,sd statistics=crps,roc_area,g " +
	"truth=g=3 truth-cases=2000 keep-replicates=true "

func TestTheMeanCRPSAndItsTruthAreTheClosedForm(t *testing.T) {
	t.Parallel()
	const settings = "world=fixed members=2,8 cases=100 statistics=crps,crps_fair,twcrps threshold=-100 " +
		"replicates=2000 truth-cases=2e5"
	rows := run(t, EstimateCommand, settings).Estimates
	for _, e := range rows {
		want := (1 + 1/float64(e.Members)) / math.Sqrt(math.Pi)
		if e.Statistic == "crps_fair" {
			want = 1 / math.Sqrt(math.Pi)
		}
		what, sigmas := fmt.Sprint(e.Statistic, " of ", e.Members), check.Sigmas(3*len(rows))
		check.Near(t, "the mean "+what, *e.Mean, want, sigmas**e.MeanSE)
		check.Near(t, "the true "+what, *e.Truth, want, sigmas**e.TruthSE)
		check.Near(t, "the bias of "+what, *e.Bias, 0, sigmas**e.BiasSE)
		if e.TruthFrom != results.TruthOfLongArchive {
			t.Errorf("the truth of %s is from %q", what, e.TruthFrom)
		}
	}
	if len(rows) != 6 {
		t.Errorf("there are %d rows", len(rows))
	}
}

func TestTheLongRunCorrelationAndRPCAreThoseOfTheSignalModel(t *testing.T) {
	t.Parallel()
	const r, gain, spread, members = 0.759257, 0.2, 1.33333, 10
	signal, noise := gain*gain*r*r, spread*spread*(1-r*r)
	correlation := gain * r * r / math.Sqrt(signal+noise/members)
	check.Near(t, "the formula", correlation, 0.3676, 5e-5)
	rows := run(t, EstimateCommand, "world=signal:0.759257 flaw=gain:0.2+spread:1.33333 members=10 cases=20 "+
		"statistics=correlation,rpc replicates=2 truth-cases=4e5").Estimates
	for i, want := range []float64{correlation, correlation / math.Sqrt((signal+noise/members)/(signal+noise))} {
		check.Near(t, rows[i].Statistic, *rows[i].Truth, want, check.Sigmas(2)**rows[i].TruthSE)
	}
}

// meanOfObs has Student's interval, which is exact in the world fixed.
var meanOfObs = statistic.Func{Name: "mean", Values: func(obs []float64, _ [][]float64, _ []int) []statistic.Value {
	mean, sd := stat.MeanStdDev(obs, nil)
	half := 2.262157 * sd / math.Sqrt(10) // the 97.5% point on 9 degrees of freedom
	return []statistic.Value{statistic.Interval(mean, mean-half, mean+half)}
}}

func studyOfTheMean(settings string) Study {
	s := study(EstimateCommand, "world=fixed members=1 cases=10 "+settings)
	s.Statistics = append(s.Statistics, meanOfObs)
	return s
}

func TestEveryFigureOfANormalMeanIsItsLaws(t *testing.T) {
	t.Parallel()
	const replicates = 20_000
	set := check.Must(Estimate(t.Context(), studyOfTheMean(fmt.Sprint("truth=mean=0 replicates=", replicates))))
	e, law, sigmas := set.Estimates[0], distuv.Normal{Sigma: 1 / math.Sqrt(10)}, check.Sigmas(9)
	check.Near(t, "bias", *e.Bias, 0, sigmas*law.Sigma/math.Sqrt(replicates))
	check.Near(t, "sd", *e.SD, law.Sigma, sigmas*law.Sigma/math.Sqrt(2*replicates))
	check.Near(t, "rmse", *e.RMSE, law.Sigma, sigmas*law.Sigma/math.Sqrt(2*replicates))
	check.Near(t, "coverage", *e.Coverage, 0.95, sigmas*check.ShareError(0.95, replicates))
	for p, q := range map[float64]*float64{0.025: e.Q025, 0.25: e.Q25, 0.5: e.Q50, 0.75: e.Q75, 0.975: e.Q975} {
		want := law.Quantile(p)
		check.Near(t, fmt.Sprint("quantile ", p), *q, want, sigmas*check.ShareError(p, replicates)/law.Prob(want))
	}
	var binned int64
	for _, bin := range set.Distributions {
		binned += bin.Count
	}
	if binned != replicates || e.TruthFrom != results.TruthGiven {
		t.Errorf("%d replicates are in bins, and the truth is %q", binned, e.TruthFrom)
	}
}

// The long archive is short here, so that its error is most of the bias's, and much of the others'.
func TestTheMonteCarloErrorsAreTheScatterOverSeeds(t *testing.T) {
	t.Parallel()
	const seeds = 150
	values, errs := map[string][]float64{}, map[string][]float64{}
	for seed := range seeds {
		e := run(t, EstimateCommand, fmt.Sprint("world=fixed members=2 cases=20 statistics=crps replicates=300 ",
			"truth-cases=2000 workers=1 seed=", seed)).Estimates[0]
		for name, pair := range map[string][2]*float64{
			"mean": {e.Mean, e.MeanSE}, "sd": {e.SD, e.SDSE}, "truth": {e.Truth, e.TruthSE},
			"bias": {e.Bias, e.BiasSE}, "rmse": {e.RMSE, e.RMSESE}, "coverage": {e.Coverage, e.CoverageSE},
		} {
			values[name], errs[name] = append(values[name], *pair[0]), append(errs[name], *pair[1]**pair[1])
		}
	}
	for name := range values {
		ratio := stat.StdDev(values[name], nil) / math.Sqrt(stat.Mean(errs[name], nil))
		check.Near(t, "the scatter of the "+name+" over its error", ratio, 1, check.Sigmas(6)/math.Sqrt(2*seeds))
	}
}

func TestPearsonsStatisticHasItsDegreesOfFreedomAsItsMean(t *testing.T) {
	t.Parallel()
	rows := run(t, EstimateCommand, "members=4 cases=100 strata=true-mean statistics=pearson replicates=3000").Estimates
	for i, want := range []float64{8, 4, 4} {
		check.Near(t, fmt.Sprint("stratum ", i), *rows[i].Mean, want, check.Sigmas(3)**rows[i].MeanSE)
		if rows[i].Truth != nil || rows[i].Bias != nil || rows[i].Stratum != int64(i) {
			t.Errorf("a test's statistic has no truth, but got %+v", rows[i])
		}
	}
}

func TestEachReplicateIsTheArchiveThatSimulateScores(t *testing.T) {
	t.Parallel()
	const model = "world=ar1:0.8:2 members=5 cases=300 flaw=bias:0.2 threshold=0.5 "
	values := run(t, EstimateCommand, model+"statistics=crps,brier,rpc,rps_skill replicates=3 keep-replicates=true "+
		"truth-cases=3000").Values
	for _, v := range values {
		all := run(t, SimulateCommand, fmt.Sprint(model, "strata=none scores=true replicate=", v.Replicate)).Scores
		want := all[slices.IndexFunc(all, func(s results.Score) bool { return s.Score == v.Statistic })]
		check.Close(t, v.Statistic, *v.Value, *want.Value, 1e-12)
	}
	if len(values) != 12 {
		t.Errorf("%d values were kept", len(values))
	}
}

func TestEstimatesDependOnNeitherWorkersNorTheRestOfTheStudy(t *testing.T) {
	t.Parallel()
	whole := run(t, EstimateCommand, mixedEstimates+"replicates=60 workers=1")
	same(t, "five workers", run(t, EstimateCommand, mixedEstimates+"replicates=60 workers=5"), whole)
	undefined := false
	for _, want := range whole.Estimates {
		if undefined = undefined || want.Undefined > 0; want.Stratum > 0 || want.Statistic == "g" {
			continue
		}
		alone := run(t, EstimateCommand, fmt.Sprintf("cases=%d members=3 flaw=%s strata=%s statistics=%s "+
			"truth-cases=2000 replicates=60", want.Cases, want.Flaw, want.Criterion, want.Statistic)).Estimates[0]
		if !reflect.DeepEqual(alone, want) {
			t.Errorf("%v is not what it is alone", want.Measure)
		}
	}
	if !undefined {
		t.Error("the study was meant to have undefined replicates")
	}
}

// There are more replicates than a sketch has bins, so its merging is tried too.
func TestAnEstimationResumesAndGainsReplicates(t *testing.T) {
	t.Parallel()
	var drawn atomic.Int64
	ctx, interrupt := context.WithCancel(t.Context())
	prepare := func(replicates string) *Run {
		s := studyOfTheMean("statistics=rmse truth-cases=1000 workers=3 replicates=" + replicates)
		counter := func([]float64, [][]float64, []int) []statistic.Value {
			if drawn.Add(1) == 7000 {
				interrupt()
			}
			return []statistic.Value{statistic.Number(1)}
		}
		s.Statistics = append(s.Statistics, statistic.Func{Name: "counter", Values: counter})
		return check.Must(Prepare(t.Context(), EstimateCommand, s))
	}
	folder := t.TempDir()
	if _, err := doJob(ctx, prepare("9000"), folder, Shard{}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got the error %v", err)
	}
	got := check.Must(doJob(t.Context(), prepare("12000"), folder, Shard{}))
	// Each worker may lose the replicate that it had in hand.
	check.Near(t, "replicates drawn in all", float64(drawn.Load()), 12000+1.5, 1.5)
	same(t, "resumed", got, check.Must(prepare("12000").Do(t.Context())))
}

// knowing is the world fixed, with a truth of its own.
type knowing struct{ sim.Fixed }

func (knowing) String() string { return "knowing" }

func (knowing) TrueValues(_, _ int) (map[string]float64, error) {
	return map[string]float64{"mean": 0.25, "rmse": 7}, nil
}

func TestAGivenTruthComesBeforeTheWorldsAndThatOnlyWithoutAFlaw(t *testing.T) {
	t.Parallel()
	s := studyOfTheMean("flaw=none,bias:1 statistics=rmse,crps truth=crps=2 truth-cases=1000 replicates=2")
	s.Worlds = []sim.World{knowing{}}
	var got []string
	for _, e := range check.Must(Estimate(t.Context(), s)).Estimates {
		got = append(got, string(e.TruthFrom))
	}
	if want := []string{"world", "given", "world", "long-archive", "given", ""}; !slices.Equal(got, want) {
		t.Errorf("the truths are from %q, want %q", got, want)
	}
}

func TestAWrongEstimationIsRefusedWithItsMend(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"statistics=crps truth=crsp=1":                 "did you mean crps",
		"statistics=crps threshold=1":                  "no statistic reads",
		"statistics=pattern_explained":                 "use a world like field",
		"cases=1..100 members=1..100 strata=mean":      "use fewer",
		"keep-replicates=true replicates=4e6":          "keeping every replicate",
		"statistics=step strata=mean cases=10 seed=1":  "step",
		"statistics=twcrps categories=0:1 threshold=0": "no statistic reads",
	} {
		_, err := Prepare(t.Context(), EstimateCommand, study(EstimateCommand, settings))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got the error %v, want %q", settings, err, want)
		}
	}
}

func TestASwappedScoreHoldsItsSizeAndFindsAFlawOnEitherSide(t *testing.T) {
	t.Parallel()
	// With 39 swaps, a two-sided test at 10% rejects for exactly 4 of the 40 places.
	const common = "world=fixed members=3 cases=30 swaps=39 alpha=0.1 "
	sizes := run(t, CalibrateCommand, common+"tests=swap:bias,swap:twcrps_fair threshold=0.5 replicates=1500").Rates
	// Each of two strata is then judged at 5.13%, which 2 of its 40 places reach.
	sizes = append(sizes, run(t, CalibrateCommand, common+"tests=swap:rmse strata=sd replicates=1500").Rates...)
	for i, want := range []float64{0.1, 0.1, 1 - 0.95*0.95} {
		check.Near(t, sizes[i].Test, *sizes[i].Rate, want, check.Sigmas(3)*check.ShareError(want, 1500))
	}
	// The mean error then lies seven standard deviations from 0.
	for _, r := range run(t, CalibrateCommand, common+"tests=swap:bias flaw=bias:-1.5,bias:1.5 replicates=30").Rates {
		if *r.Rate < 0.9 {
			t.Errorf("against %s the power is %v", r.Flaw, *r.Rate)
		}
	}
}

func TestAThresholdThatNoTestReadsLeavesACalibrationTheSameStudy(t *testing.T) {
	t.Parallel()
	name := func(settings string) string { return prepared(CalibrateCommand, settings).Name() }
	if name("threshold=1 categories=0:1") != name("") || name("tests=swap:brier threshold=1") == name("tests=swap:brier") {
		t.Error("a threshold must be part of a study just when a test reads it")
	}
}

// Each cell is run alone, which shares nothing and forms every member, and must give every replicate the same bits.
func TestSharingDrawsChangesNoScore(t *testing.T) {
	t.Parallel()
	flaws := []string{"none", "spread:0.7+bias:0.2", "obs-error:0.5", "dress:0.4", "drift:1"}
	for _, model := range []string{
		"members=13 statistics=crps,crps_fair", "members=3 family=t:5 statistics=twcrps,rmse,correlation threshold=0.3",
		"members=4 statistics=twcrps", "members=4 statistics=rpc", "members=4 family=rain:0.4 statistics=crps,spread",
		"members=5 world=ar1:0.9:2 statistics=crps,brier", "members=6 strata=split:mean groups=1 statistics=crps",
		"members=2 world=field:3:2 pool=true statistics=crps",
	} {
		common := model + " replicates=2 keep-replicates=true truth-cases=1000 workers=1"
		together := run(t, EstimateCommand, common+" cases=7,261,600 flaw="+strings.Join(flaws, ",")).Values
		var apart []results.Value
		for _, flaw := range flaws {
			for _, cases := range []string{"7", "261", "600"} {
				apart = append(apart, run(t, EstimateCommand, common+" flaw="+flaw+" cases="+cases).Values...)
			}
		}
		if len(apart) < 30 || !reflect.DeepEqual(together, apart) {
			t.Errorf("%s: the grid's %d values are not the %d of its cells alone", model, len(together), len(apart))
		}
	}
}

// The sites are so alike that intervals which took them for independent cases would cover about half the time.
func TestIntervalsOfPooledSitesAllowForTheirDependence(t *testing.T) {
	t.Parallel()
	const replicates = 400
	rows := run(t, EstimateCommand, fmt.Sprint("world=field:10:50 pool=true members=3 cases=300 strata=sd ",
		"statistics=bias truth-cases=2e4 replicates=", replicates)).Estimates
	for _, e := range rows {
		if sigmas := check.Sigmas(6); *e.Coverage < 0.95-sigmas*check.ShareError(0.95, replicates) {
			t.Errorf("the coverage in stratum %d is %v", e.Stratum, *e.Coverage)
		}
		check.Near(t, "the true mean error", *e.Truth, 0, check.Sigmas(6)**e.TruthSE)
	}
	if len(rows) != 3 {
		t.Errorf("there are %d rows", len(rows))
	}
}

package estimates

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests/statistic"
)

var zero = Truth{From: results.TruthGiven}

func summed(values []float64) *Summary {
	s := new(Summary)
	for i, x := range values {
		s.add(i+1, new(statistic.Interval(x, x-1, x+1)), &zero, false)
	}
	return s
}

func rowOf(s *Summary) results.Estimation {
	return s.estimation(results.Measure{}, s.Moments.Count, zero, 1)
}

// sampleQuantile is type 7 of Hyndman and Fan (1996), the default of R and NumPy.
func sampleQuantile(sorted []float64, p float64) float64 {
	rank, share := math.Modf(p * float64(len(sorted)-1))
	return (1-share)*sorted[int(rank)] + share*sorted[min(int(rank)+1, len(sorted)-1)]
}

func quantilesOf(e results.Estimation) map[float64]*float64 {
	return map[float64]*float64{0.025: e.Q025, 0.25: e.Q25, 0.5: e.Q50, 0.75: e.Q75, 0.975: e.Q975}
}

func TestThePerformanceMeasuresFollowTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		eighths := rapid.Map(rapid.IntRange(-40, 40), func(i int) float64 { return float64(i) / 8 })
		values := rapid.SliceOfN(eighths, 2, 60).Filter(func(x []float64) bool { return x[0] != x[1] }).Draw(t, "values")
		e, r := rowOf(summed(values)), float64(len(values))
		mean, sd := stat.MeanStdDev(values, nil)
		var squares []float64
		var covered float64
		for _, x := range values {
			if squares = append(squares, x*x); math.Abs(x) <= 1 {
				covered += 1 / r
			}
		}
		mse, scatter := stat.MeanStdDev(squares, nil)
		varianceOfVariance := (stat.Moment(4, values, nil) - math.Pow(sd, 4)*(r-3)/(r-1)) / r
		for name, pair := range map[string][2]float64{
			"mean": {*e.Mean, mean}, "its error": {*e.MeanSE, sd / math.Sqrt(r)},
			"bias": {*e.Bias, mean}, "the bias's error": {*e.BiasSE, sd / math.Sqrt(r)},
			"sd": {*e.SD, sd}, "the sd's error": {*e.SDSE, math.Sqrt(varianceOfVariance) / (2 * sd)},
			"rmse": {*e.RMSE, math.Sqrt(mse)}, "the rmse's error": {*e.RMSESE, scatter / math.Sqrt(r*mse) / 2},
			"coverage":                {*e.Coverage, covered},
			"the coverage's variance": {*e.CoverageSE * *e.CoverageSE, covered * (1 - covered) / r},
		} {
			check.Near(t, name, pair[0], pair[1], 1e-9)
		}
		slices.Sort(values)
		for p, q := range quantilesOf(e) {
			check.Near(t, fmt.Sprint("quantile ", p), *q, sampleQuantile(values, p), 1e-12)
		}
	})
}

func TestMomentsLoseNothingFarFromZeroOrAtTheEndsOfTheRange(t *testing.T) {
	for _, c := range []struct{ centre, step float64 }{{1e15, 1}, {0, 1e300}, {0, 1e-300}} {
		e := rowOf(summed([]float64{c.centre - c.step, c.centre, c.centre + c.step}))
		if *e.Mean != c.centre || math.Abs(*e.SD/c.step-1) > 1e-15 {
			t.Errorf("%v ± %v has the mean %v and the sd %v", c.centre, c.step, *e.Mean, *e.SD)
		}
	}
}

func TestLongSummariesAreBoundedAccurateAndTheSameInAnyOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	laws := map[string]func() float64{
		"normal":        r.NormFloat64,
		"far from zero": func() float64 { return 1e9 + r.NormFloat64() },
		"Cauchy":        func() float64 { return r.NormFloat64() / r.NormFloat64() },
		"lognormal":     func() float64 { return math.Exp(3 * r.NormFloat64()) },
		"half zeros":    func() float64 { return max(r.NormFloat64(), 0) },
		"two far modes": func() float64 { return float64(r.IntN(2))*1e6 + r.Float64() },
	}
	for _, name := range slices.Sorted(maps.Keys(laws)) {
		draw := laws[name]
		values := make([]float64, 40_000)
		for i := range values {
			values[i] = draw()
		}
		whole, parts := summed(values), new(Summary)
		if held := cap(whole.Sketch.Bins); held > heldBins {
			t.Errorf("%s: the sketch has room for %d bins", name, held)
		}
		slices.Sort(values)
		for part := range slices.Chunk(values, 7001) {
			parts.merge(summed(part))
		}
		e := rowOf(whole)
		if !reflect.DeepEqual(e, rowOf(parts)) || !slices.Equal(whole.Sketch.histogram(), parts.Sketch.histogram()) {
			t.Errorf("%s: the summary depends on the order of the values", name)
		}
		for p, q := range quantilesOf(e) {
			check.Near(t, fmt.Sprint(name, ", quantile ", p), *q, sampleQuantile(values, p), stat.StdDev(values, nil)/50)
		}
		for _, b := range whole.Sketch.histogram() {
			from, _ := slices.BinarySearch(values, b.low)
			if to, _ := slices.BinarySearch(values, b.high); int64(to-from) != b.count {
				t.Errorf("%s: the bar %v has %d values", name, b, to-from)
			}
		}
	}
}

func TestDamagedSumsAreRefused(t *testing.T) {
	for name, damage := range map[string]func(*Sums){
		"nothing":            func(*Sums) {},
		"a lost bin":         func(s *Sums) { s.Summaries[0].Sketch.Bins = s.Summaries[0].Sketch.Bins[1:] },
		"a lost sum":         func(s *Sums) { s.Summaries[0].Moments.Sums[2] = nil },
		"too much coverage":  func(s *Sums) { s.Summaries[0].Covering[1] = 4 },
		"a lost truth":       func(s *Sums) { s.Truths = nil },
		"too many undefined": func(s *Sums) { s.Summaries[0].Undefined = 1 },
	} {
		s := &Sums{Replicates: 3, Summaries: []Summary{*summed([]float64{1, 2, 4})}, Truths: []Truth{zero}, measures: 1}
		damage(s)
		if err := s.Restore(3); (err == nil) != (name == "nothing") {
			t.Errorf("with %s wrong, the error is %v", name, err)
		}
	}
}

// Each error has two parts: that of the replicates, and the mean square change when the truth moves by its own.
func TestTheErrorsAllowForAnUncertainTruthAndMissingIntervals(t *testing.T) {
	truth, s := Truth{From: results.TruthGiven, Value: 0.3, SE: 0.25}, new(Summary)
	random, values := rand.New(rand.NewPCG(1, 0)), make([]float64, 200)
	const intervals = 150
	for i := range values {
		values[i] = 1 + random.NormFloat64()
		v := statistic.Number(values[i])
		if i < intervals {
			v = statistic.Interval(values[i], values[i]-1, values[i]+1)
		}
		s.add(i+1, &v, &truth, false)
	}
	squares := func(centre float64) (each []float64) {
		for _, x := range values {
			each = append(each, (x-centre)*(x-centre))
		}
		return each
	}
	rmse := func(centre float64) float64 { return math.Sqrt(stat.Mean(squares(centre), nil)) }
	coverage := func(centre float64) (share float64) {
		for _, square := range squares(centre)[:intervals] {
			if square <= 1 {
				share += 1.0 / intervals
			}
		}
		return share
	}
	total := func(se float64, figure func(centre float64) float64) float64 {
		down, up := figure(truth.Value-truth.SE)-figure(truth.Value), figure(truth.Value+truth.SE)-figure(truth.Value)
		return math.Sqrt(se*se + (down*down+up*up)/2)
	}
	e, root := s.estimation(results.Measure{}, 200, truth, 1), math.Sqrt(200)
	check.Close(t, "bias_se", *e.BiasSE, math.Hypot(stat.StdDev(values, nil)/root, truth.SE), 1e-12)
	rmseSE := stat.StdDev(squares(truth.Value), nil) / root / (2 * rmse(truth.Value))
	check.Close(t, "rmse_se", *e.RMSESE, total(rmseSE, rmse), 1e-12)
	check.Close(t, "coverage", *e.Coverage, coverage(truth.Value), 1e-12)
	check.Close(t, "coverage_se", *e.CoverageSE, total(check.ShareError(*e.Coverage, intervals), coverage), 1e-12)
}

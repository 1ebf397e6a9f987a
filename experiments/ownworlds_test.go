package experiments

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/tests"
)

// shifted has standard normal members, and a verification whose mean is the parameter shift.
// It has no archive for a seed that is a multiple of failEvery.
type shifted struct {
	silent    bool
	failEvery uint32
	calls     *atomic.Int64
}

func (shifted) String() string { return "shifted" }

func (w shifted) Describe(s sim.Setting) (sim.Facts, error) {
	shift, err := s.Params.Number("shift", 0)
	if w.silent {
		return sim.Facts{}, err
	}
	return sim.Facts{Consistent: new(shift == 0), Truth: map[string]float64{"mean": shift}}, err
}

func (w shifted) Generate(_ context.Context, s sim.Setting, seed uint32) (sim.Drawn, error) {
	if w.calls != nil {
		w.calls.Add(1)
	}
	if w.failEvery > 0 && seed%w.failEvery == 0 {
		return sim.Drawn{Undefined: "it diverged"}, nil
	}
	shift, err := s.Params.Number("shift", 0)
	g, values := rand.New(rand.NewPCG(uint64(seed), 0)), make([]float64, s.Cases*(s.Members+1))
	for i := range values {
		values[i] = g.NormFloat64()
		if i < s.Cases {
			values[i] += shift
		}
	}
	return sim.Drawn{Obs: values[:s.Cases], Ens: values[s.Cases:]}, err
}

// zTest is the one-sided test that the verifications have the mean 0.
var zTest = tests.Func{Name: "z", P: func(obs []float64, _ [][]float64, _ []int) float64 {
	sum := 0.0
	for _, y := range obs {
		sum += y
	}
	return distuv.UnitNormal.Survival(sum / math.Sqrt(float64(len(obs))))
}}

func shiftedStudy(w shifted, replicates int) Study {
	return Study{
		Worlds: []sim.World{sim.Own{Generator: w}}, Params: []Param{{"shift", []string{"0", "0.25"}}},
		Members: []int{3}, Cases: []int{16}, Tests: []tests.Test{zTest}, Replicates: replicates,
	}
}

func TestAnOwnWorldGivesThePowerOfTheZTest(t *testing.T) {
	t.Parallel()
	const replicates = 4000
	s := shiftedStudy(shifted{}, replicates)
	s.KeepReplicates = true
	set := check.Must(Calibrate(t.Context(), s))
	for i, params := range []string{"shift=0", "shift=0.25"} {
		r, want := set.Rates[i], distuv.UnitNormal.Survival(distuv.UnitNormal.Quantile(0.95)-float64(i))
		check.Near(t, params, *r.Rate, want, check.Sigmas(2)*check.ShareError(want, replicates))
		if r.Params != params || r.Consistent != (i == 0) || (r.Verdict == results.RateIsPower) != (i == 1) {
			t.Errorf("%+v", r)
		}
	}
	// The values share their seeds, so each replicate's z moves by exactly 0.25·√16.
	for i, row := range set.Replicates[:50] {
		z, other := distuv.UnitNormal.Quantile(*row.PValue), distuv.UnitNormal.Quantile(*set.Replicates[replicates+i].PValue)
		check.Near(t, "the change in z", z-other, 1, 1e-9)
	}
}

func TestASilentWorldHasNeitherSizeNorPower(t *testing.T) {
	t.Parallel()
	set := check.Must(Calibrate(t.Context(), shiftedStudy(shifted{silent: true}, 20)))
	if len(set.Rates) != 2 || set.Rates[0].Verdict != results.RateNeither || set.Rates[1].Verdict != results.RateNeither ||
		len(set.Remarks) != 1 || set.Remarks[0].Kind != "unknown-world" {
		t.Errorf("the rates are %+v, and the notes %+v", set.Rates, set.Remarks)
	}
}

func TestAnOwnWorldsFailuresAreCountedAlikeByAnyWorkersAndShards(t *testing.T) {
	t.Parallel()
	w := shifted{failEvery: 5, calls: new(atomic.Int64)}
	s := shiftedStudy(w, 200)
	s.Flaws, s.Tests, s.Workers = []sim.Flaw{sim.None{}, sim.Bias(1)}, []tests.Test{zTest, tests.Slope{}}, 1
	want := check.Must(Calibrate(t.Context(), s))
	if w.calls.Load() != 2*200 {
		t.Errorf("the world was called %d times for 200 replicates of two settings", w.calls.Load())
	}
	sampler := check.Must(sim.NewSampler(sim.Model{
		World: s.Worlds[0], Family: sim.Normal{}, Flaw: sim.None{}, Members: 3, Cases: 16,
	}, 1))
	var failed []int
	for replicate := 1; replicate <= 200; replicate++ {
		if _, err := sampler.Draw(t.Context(), replicate); err != nil {
			failed = append(failed, replicate)
		}
	}
	for _, r := range want.Rates {
		if r.Undefined != int64(len(failed)) ||
			!strings.Contains(r.Note, fmt.Sprintf("replicate %d: it diverged", failed[0])) {
			t.Errorf("the replicates %v fail, and a row is %+v", failed, r)
		}
	}
	s.Workers = 3
	folder := t.TempDir()
	for _, shard := range []Shard{{2, 2}, {1, 2}} {
		check.Must(doJob(t.Context(), check.Must(Prepare(t.Context(), CalibrateCommand, s)), folder, shard))
	}
	whole := check.Must(Prepare(t.Context(), CalibrateCommand, s))
	same(t, "shards", check.Must(doJob(t.Context(), whole, folder, Shard{})), want)
}

func TestAPlanFindsTheCasesThatAnOwnWorldNeeds(t *testing.T) {
	t.Parallel()
	s := shiftedStudy(shifted{}, 2000)
	s.Cases = nil
	plans := check.Must(Plan(t.Context(), s)).Plans
	if len(plans) != 2 || plans[0].Reachable || !plans[1].Reachable {
		t.Fatalf("the plans are %+v", plans)
	}
	power := distuv.UnitNormal.Survival(distuv.UnitNormal.Quantile(0.95) - 0.25*math.Sqrt(float64(plans[1].Cases)))
	check.Near(t, "the exact power at the answer", power, 0.8, check.Sigmas(1)*check.ShareError(0.8, 2000))
}

func TestParametersHaveOneSpellingAndTheirLimits(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"a=1.0,1,2e-1,b=TRUE,x": "[a=1,0.2 b=true,x]", "a=0..1/0.5": "[a=0,0.5,1]", "a=1,a=2": "[a=1,2]",
		"1,2": "names no parameter", "a=": "empty value", "n=3": "--cases", "a=NaN": "finite", "a=x y": "a word",
		"a b=1": "cannot be called", "a=1..999,b=1..999": "at most 50000",
	} {
		var s Study
		err := paramSetting.Set(&s, text)
		if got := fmt.Sprint(s.Params); got != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %s and the error %v, want %s", text, got, err, want)
		}
	}
	_, err := Prepare(t.Context(), CalibrateCommand, Study{Params: []Param{{"rho", []string{"1"}}}})
	if !strings.Contains(fmt.Sprint(err), "has an argument rho") {
		t.Errorf("a parameter that nothing reads got the error %v", err)
	}
}

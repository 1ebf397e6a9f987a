package experiments

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/tally"
)

// matchesRate holds a rate to one from so many replicates of another program.
func matchesRate(t *testing.T, r results.Rate, want, replicates float64) {
	t.Helper()
	se := math.Hypot(check.ShareError(want, replicates), check.ShareError(want, float64(r.Replicates-r.Undefined)))
	check.Near(t, fmt.Sprint(r.Cell, " ", r.Test), *r.Rate, want, check.Sigmas(40)*se)
}

func TestPearsonIsFooledAlongTheMedianAndTheOthersAreNot(t *testing.T) {
	t.Parallel()
	// The rates are from 4000 replicates in NumPy.
	rates := run(t, CalibrateCommand, "strata=median flaw=none,gain:1.4 tests=pearson,step,exchange,exchange:2 replicates=4000").Rates
	for i, want := range []float64{0.5607, 0.0532, 0.0555, 0.0498, 0.978, 0.151, 0.4733, 0.8363} {
		matchesRate(t, rates[i], want, 4000)
		if r := rates[i]; *r.Valid == (r.Test == "pearson") || r.Consistent != (i < 4) || r.Engine != "members" {
			t.Errorf("%+v", r)
		}
	}
	if JudgeSize(rates[0]) != TooHigh || JudgeSize(rates[3]) != Holds {
		t.Error("the sizes are misjudged")
	}
}

func TestAWiderGridAndMoreReplicatesLeaveTheOldOnesUnchanged(t *testing.T) {
	t.Parallel()
	narrow := run(t, CalibrateCommand, "cases=100 flaw=bias:0.2 strata=sd tests=exchange:2 replicates=50").Rates[0]
	wide := run(t, CalibrateCommand, "cases=50,100 members=5,13 flaw=spread:2,bias:0.2 strata=median,sd tests=exchange,exchange:2 replicates=50").Rates
	if !reflect.DeepEqual(wide[len(wide)-1], narrow) {
		t.Errorf("the wider grid has %+v, not %+v", wide[len(wide)-1], narrow)
	}
	// Each replicate can be drawn alone, and calibrate counts just those.
	rejections := int64(0)
	for replicate := 1; replicate <= 50; replicate++ {
		source := check.Must(Prepare(context.Background(), GenerateCommand, study(GenerateCommand, fmt.Sprint("cases=100 flaw=bias:0.2 replicate=", replicate)))).Archive()
		if check.Must(tests.Apply(t.Context(), tests.Exchange{Contrasts: 2}, source, strata.SD{}, tests.Options{}))[0].P <= 0.05 {
			rejections++
		}
	}
	if rejections != narrow.Rejections || rejections == 0 {
		t.Errorf("%d rejections one by one, %d together", rejections, narrow.Rejections)
	}
}

// scripted gives the listed p-values in turn. A NaN has no answer.
type scripted []float64

func (scripted) String() string { return "scripted" }

func (s scripted) Prepare(tests.Design) (tests.Procedure, error) {
	return tests.Procedure{Valid: true, Run: func(_ *tally.Sample, results []tests.Result) {
		results[0], s = tests.PValue(0, s[0]), s[1:]
	}}, nil
}

func calibrateGiven(t *testing.T, p ...[]float64) *results.Set {
	all := slices.Concat(p...)
	return check.Must(Calibrate(t.Context(), Study{Cases: []int{1}, Tests: []tests.Test{scripted(all)}, Replicates: len(all), Workers: 1}))
}

func TestUndefinedReplicatesAreCountedApart(t *testing.T) {
	t.Parallel()
	set := calibrateGiven(t, slices.Repeat([]float64{0.05, 0, 0.15, 1, math.NaN()}, 20))
	r := set.Rates[0]
	if r.Replicates != 100 || r.Rejections != 40 || r.Undefined != 20 || *r.Rate != 0.5 || !strings.Contains(r.Note, "first replicate 5") {
		t.Errorf("%+v", r)
	}
	check.Near(t, "standard error", *r.RateSE, math.Sqrt(0.25/80), 1e-15)
	for _, bin := range set.PValues {
		if want := map[float64]int64{0.05: 40, 0.15: 20, 1: 20}[bin.High]; bin.Count != want {
			t.Errorf("%d p-values up to %v, want %d", bin.Count, bin.High, want)
		}
	}
	set = calibrateGiven(t, []float64{math.NaN(), 2})
	if r := set.Rates[0]; r.Rate != nil || r.RateLow != nil || r.AdjustedRate != nil || r.Undefined != 2 || len(set.Notes) != 1 {
		t.Errorf("a test that always fails gave %+v and the notes %q", r, set.Notes)
	}
}

func TestAdjustedPowerNeedsTheFlawlessCell(t *testing.T) {
	t.Parallel()
	const settings = "cases=200 strata=iqr tests=pearson replicates=400 "
	if r := run(t, CalibrateCommand, settings+"flaw=bias:0.1").Rates[0]; r.AdjustedRate != nil {
		t.Errorf("without a flawless cell the adjusted rate is %v", *r.AdjustedRate)
	}
	for _, r := range run(t, CalibrateCommand, settings+"flaw=bias:0,none").Rates {
		check.Near(t, r.Flaw, *r.AdjustedRate, 0.05, 1e-12)
	}
}

func TestFewCasesGetAWarningWithItsRemedy(t *testing.T) {
	t.Parallel()
	rates := run(t, CalibrateCommand, "cases=50,200 tests=g replicates=5").Rates
	if *rates[0].Valid || !strings.Contains(rates[0].Note, "use swap:g") || !*rates[1].Valid || rates[1].Note != "" {
		t.Errorf("notes %q and %q", rates[0].Note, rates[1].Note)
	}
}

func TestAPlanIsValidOnlyIfItsTestIsAtTheAnswer(t *testing.T) {
	t.Parallel()
	plans := run(t, PlanCommand, "members=50 flaw=bias:0.8,bias:0.1 tests=g replicates=200").Plans
	if short, long := plans[0], plans[1]; !short.Reachable || *short.Valid || !strings.Contains(short.Note, "use swap:g") || !*long.Valid {
		t.Errorf("at %d cases valid is %v (%s), and at %d it is %v", short.Cases, *short.Valid, short.Note, long.Cases, *long.Valid)
	}
}

func TestTooFewSwapsAreWarnedOfExactlyWhenNoneRejects(t *testing.T) {
	for line, rejects := range map[string]bool{
		"tests=swap:slope swaps=18": false, "tests=swap:slope swaps=19": true, "tests=swap:cep swaps=38": false, "tests=swap:cep swaps=39": true,
		"tests=swap:cep strata=true-sd swaps=77": false, "tests=swap:cep strata=true-sd swaps=78": true,
	} {
		set := check.Must(prepared(CalibrateCommand, line+" flaw=bias:1+noise:1 cases=200 members=5 replicates=10").Do(t.Context()))
		if row := set.Rates[0]; (row.Rejections > 0) != rejects || strings.Contains(row.Note, "use more swaps") == rejects {
			t.Errorf("%s: %d rejections, and the note %q", line, row.Rejections, row.Note)
		}
	}
}

func TestHeavyTailsGetAWarning(t *testing.T) {
	t.Parallel()
	rates := run(t, CalibrateCommand, "family=lognormal:3,normal members=5 cases=400 tests=spread-error replicates=20").Rates
	if !strings.Contains(rates[0].Note, "use swap:spread-error") || rates[1].Note != "" {
		t.Errorf("notes %q and %q", rates[0].Note, rates[1].Note)
	}
}

func TestProgressRisesToOneAndACancelStops(t *testing.T) {
	t.Parallel()
	var heard []float64
	s := study(CalibrateCommand, "cases=10,300 replicates=200 engine=members")
	s.Progress = func(done float64) { heard = append(heard, done) }
	if check.Must(Calibrate(t.Context(), s)); !slices.IsSorted(heard) || len(heard) < 3 || heard[len(heard)-1] != 1 {
		t.Errorf("progress %v", heard)
	}
	for _, command := range []Command{SimulateCommand, CalibrateCommand} {
		ctx, cancel := context.WithCancel(t.Context())
		s := study(command, "cases=1e9")
		if command == CalibrateCommand {
			s = study(command, "replicates=1e9")
		}
		s.Progress = func(float64) { cancel() }
		if _, err := do(ctx, command, s); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got the error %v", command, err)
		}
	}
}

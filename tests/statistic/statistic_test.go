package statistic

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
)

func drawn(cases int) archive.Source {
	m := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.None{}, Members: 4, Cases: cases}
	return check.Must(sim.NewSampler(m, 1)).Archive(1)
}

// Each stratum is made an archive of its own, and scored on the whole archive's threshold.
func TestAStratumsScoreIsThatOfItsCases(t *testing.T) {
	source, o := drawn(701), tests.Options{Cut: strata.Cut{Groups: 3}}
	obs, ens := make([][]float64, 4), make([][][]float64, 4)
	gather := Func{Name: "gather", Values: func(y []float64, x [][]float64, stratum []int) []Value {
		for c, g := range stratum {
			for _, row := range []int{0, g} {
				obs[row], ens[row] = append(obs[row], y[c]), append(ens[row], slices.Clone(x[c]))
			}
		}
		return []Value{Number(0)}
	}}
	check.Must(Apply(t.Context(), gather, source, strata.SD{}, o))
	median := slices.Sorted(slices.Values(obs[0]))[350]
	for _, name := range []string{"crps_fair", "twcrps", "correlation", "brier", "roc_area", "crps_reliability"} {
		got := check.Must(Apply(t.Context(), Score{Name: name}, source, strata.SD{}, o))
		for row := range obs {
			own := check.Must(archive.New(obs[row], ens[row], 1, 1))
			all := check.Must(scores.Compute(t.Context(), own, scores.Options{Threshold: &median})).Scores
			want := all[slices.IndexFunc(all, func(s scores.Score) bool { return s.Name == name })]
			check.Close(t, fmt.Sprint(name, " in row ", row), got[row][0].Estimate, *want.Value, 1e-11)
			check.Close(t, fmt.Sprint("the error of ", name, " in row ", row), got[row][0].se, *want.SE, 1e-8)
		}
	}
}

// The sampler's cases are not in the order of time, and the same values are then given in that order.
func TestPooledSitesAreScoredInTheOrderOfTime(t *testing.T) {
	m := sim.Model{
		World: check.Must(sim.ParseWorld("field:3:5:0.8:2")), Family: sim.Normal{}, Flaw: sim.None{}, Members: 4, Cases: 300,
	}
	fields := check.Must(sim.NewSampler(m, 1))
	bySite, byTime := fields.PoolSites().Archive(1), archive.PoolSites(fields.Archive(1))
	all := check.Must(scores.Compute(t.Context(), bySite, scores.Options{})).Scores
	for _, name := range []string{"crps", "rpc", "roc_area"} {
		got := check.Must(Apply(t.Context(), Score{Name: name}, bySite, strata.SD{}, tests.Options{}))
		want := all[slices.IndexFunc(all, func(s scores.Score) bool { return s.Name == name })]
		check.Close(t, name, got[0][0].Estimate, *want.Value, 1e-11)
		check.Close(t, "the error of "+name, got[0][0].se, *want.SE, 1e-8)
		ordered := check.Must(Apply(t.Context(), Score{Name: name}, byTime, strata.SD{}, tests.Options{}))
		if len(got) != 3 || !slices.EqualFunc(got, ordered, slices.Equal) {
			t.Errorf("%s is %v, but in the order of time %v", name, got, ordered)
		}
	}
}

// wrapped hides what a statistic is, so that a battery runs its own procedure.
type wrapped struct{ Statistic }

func TestATestsStatisticIsThatOfTheTest(t *testing.T) {
	for _, name := range []string{"pearson", "exchange:2", "cep"} {
		s := check.Must(Parse(name))
		want := check.Must(tests.Apply(t.Context(), s.(OfTest).Test, drawn(300), strata.Mean{}, tests.Options{}))
		for _, s := range []Statistic{s, wrapped{s}} {
			got := check.Must(Apply(t.Context(), s, drawn(300), strata.Mean{}, tests.Options{}))
			if !slices.EqualFunc(got, want, func(v []Value, r tests.Result) bool { return v[0].Estimate == r.Statistic }) {
				t.Errorf("%s is %v, want %v", name, got, want)
			}
		}
	}
}

func TestASwapOfAnyStatisticHasTwoSides(t *testing.T) {
	// Each verification is its case's greatest value, so no swapped archive has a greater sum, and hardly one the same.
	obs, ens := slices.Repeat([]float64{3}, 30), slices.Repeat([][]float64{{0, 1, 2}}, 30)
	source := check.Must(archive.New(obs, ens, 1, 1))
	for _, sign := range []float64{1, -1} {
		sum := Func{Name: "sum", Values: func(obs []float64, _ [][]float64, _ []int) []Value {
			total := 0.0
			for _, y := range obs {
				total += sign * y
			}
			return []Value{Number(total)}
		}}
		r := check.Must(tests.Apply(t.Context(), Swap(sum), source, strata.None{}, tests.Options{Swaps: 99}))[0]
		if r.Statistic != 90*sign || math.Abs(r.P-0.02) > 1e-15 {
			t.Errorf("the sum %v has the p-value %v, want 2/100", r.Statistic, r.P)
		}
	}
}

func TestWhatIsNoNumberIsUndefined(t *testing.T) {
	for _, v := range []Value{Number(math.NaN()), Number(math.Inf(1)), Interval(0, 1, -1)} {
		f := Func{Name: "f", Values: func([]float64, [][]float64, []int) []Value { return []Value{v} }}
		if got := check.Must(Apply(t.Context(), f, drawn(5), strata.None{}, tests.Options{}))[0][0]; got.Undefined == "" {
			t.Errorf("%+v became %+v", v, got)
		}
	}
}

func TestAWrongNameGetsItsMend(t *testing.T) {
	for text, want := range map[string]string{
		"crsp": "did you mean crps", "swap:g": "without it", "twcrps:1": "--threshold", "zzzzzzzz": "mcelab list statistics",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got the error %v, want %q", text, err, want)
		}
	}
}

// Shared draws let most scores skip the members as drawn. A sampler's own archive always has them.
func TestADifferenceIsTheSameFromSharedDraws(t *testing.T) {
	m := sim.Model{World: sim.Siegert(), Family: sim.Normal{}, Flaw: sim.Spread(0.7), Members: 4, Cases: 300}
	sampler := check.Must(check.Must(sim.NewSampler(m, 1)).WithBaseline(sim.Baseline{Flaw: sim.None{}}))
	for _, name := range scores.Names() {
		if scores.OfFields(name) {
			continue
		}
		of := func(source archive.Source) Value {
			s := Score{Name: name + scores.Difference, Threshold: new(0.5)}
			return check.Must(Apply(t.Context(), s, source, strata.None{}, tests.Options{}))[0][0]
		}
		if got, want := of(new(sim.Draws).Archive(sampler, 1)), of(sampler.Archive(1)); got != want {
			t.Errorf("the difference in %s is %+v, want %+v", name, got, want)
		}
	}
}

// sameAloneAsTogether holds each statistic of one panel to the bits that it has alone.
func sameAloneAsTogether(t *testing.T, cases int, all ...Statistic) {
	t.Helper()
	source := drawn(cases)
	d := check.Must(tests.NewDesign(source.Layout(), strata.None{}, tests.Options{}))
	b := check.Must(NewBattery([]Panel{{d, all}}, 1))
	if err := b.Compute(t.Context(), source); err != nil {
		t.Fatal(err)
	}
	for k, s := range all {
		alone := check.Must(Apply(t.Context(), s, source, strata.None{}, tests.Options{}))[0][0]
		if got := b.Values(0, k)[0][0]; got != alone {
			t.Errorf("statistic %d, %v of %d cases, is %+v in the panel, and %+v alone", k+1, s, cases, got, alone)
		}
	}
}

func TestTheScoresOfAPanelKeepTheirOwnThresholds(t *testing.T) {
	sameAloneAsTogether(t, 300,
		Score{Name: "brier", Threshold: new(0.5)}, Score{Name: "brier"}, Score{Name: "rps", Categories: []float64{0.5}},
		Score{Name: "twcrps", Threshold: new(0.5)}, Score{Name: "brier", Threshold: new(1.0)}, Score{Name: "rps"})
}

// The lengths give both odd and even numbers of batches.
func TestAScoreHasTheSameBitsAloneAsAmongOthers(t *testing.T) {
	var all []Statistic
	for _, name := range scores.Names() {
		if !scores.OfFields(name) {
			all = append(all, Score{Name: name})
		}
	}
	for _, cases := range []int{7, 11, 15, 19, 23, 27, 31, 35, 39, 150, 300} {
		sameAloneAsTogether(t, cases, all...)
	}
}

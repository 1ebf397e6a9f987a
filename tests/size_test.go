package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// A setting is one test of a perfect ensemble.
type setting struct {
	test, world, family, criterion string
	members, cases, groups, bins   int
	ties                           tally.Ties
	pool                           bool
}

// measure returns the rejections at the 5% level among the replicates that have a p-value, and
// whether the tables would call the test valid. It is not valid where it cannot be formed.
func (s setting) measure(t *testing.T, seed int64, replicates int) (rejections, defined float64, valid bool) {
	test, baseline := check.Must(Parse(s.test)), sim.Baseline{}
	if TraitsOf(test).Skill.Compares() {
		baseline.Flaw = sim.None{}
	}
	sampler, err := sim.NewSampler(sim.Model{

		World: check.Must(sim.ParseWorld(s.world)), Family: check.Must(sim.ParseFamily(s.family)), Flaw: sim.None{}, Members: s.members, Cases: s.cases,
	}, seed)
	if err != nil {
		return 0, 0, false
	}
	if sampler, err = sampler.WithBaseline(baseline); err != nil {
		t.Fatal(err)
	}
	if s.pool {
		sampler = sampler.PoolSites()
	}
	if normal, _ := sampler.NormalCases(); TraitsOf(test).NeedsNormal && !normal {
		return 0, 0, false
	}
	d, err := NewDesign(sampler.Layout(), check.Must(strata.Parse(s.criterion)), Options{Cut: strata.Cut{Groups: s.groups}, Ties: s.ties, Bins: s.bins, Swaps: 19})
	if err != nil {
		return 0, 0, false
	}
	if p, err := Prepare(test, d); err != nil || !p.Valid {
		return 0, 0, false
	}
	b, sparse := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{test}}}, 1)), 0
	for replicate := range replicates {
		if err := b.Load(t.Context(), sampler.Archive(replicate+1)); err != nil {
			t.Fatal(err)
		}
		if r := b.Results(0, 0, false)[0]; r.Undefined == "" {
			if defined++; r.P <= 0.05 {
				rejections++
			}
		}
		if b.Doubt(0, 0, 0) != "" {
			sparse++
		}
	}
	return rejections, defined, 4*sparse <= replicates && defined > 0
}

// randomSetting draws a setting of a test, at about the fewest cases from 30 at which it is called valid, as
// the size is furthest from the level there. An archive has at most so many values.
func randomSetting(t *testing.T, r *rand.Rand, test string, values int) setting {
	oneOf := func(names ...string) string { return names[r.IntN(len(names))] }
	upTo := func(most float64) int { return int(math.Pow(most+1, r.Float64())) }
	for range 2000 {
		s := setting{
			test: test, members: upTo(200), groups: upTo(12), ties: tally.Ties(r.IntN(3)),
			world:     oneOf("varying", "fixed", "regimes:2", fmt.Sprint("ar1:0.9:", upTo(20)), fmt.Sprint("ar1:0.98:", upTo(20))),
			family:    oneOf("normal", "normal", "t:3", "lognormal:1", "rain:0.5", "rounded:1"),
			criterion: oneOf("none", "true-mean", "split:mean", "pooled:sd", "median", "iqr", "member:2", "mean", "sd", "erps", "verification"),
		}
		if r.IntN(5) == 0 {
			s.bins = 1 + upTo(20)
		}
		for s.cases = 30 + r.IntN(8); s.cases*(s.members+1) <= values; s.cases += s.cases / 5 {
			if _, _, valid := s.measure(t, -1, 12); valid {
				return s
			}
		}
	}
	t.Fatalf("%s is valid in none of 2000 settings", test)
	return setting{}
}

// A drawSetting is a function like [randomSetting].
type drawSetting func(t *testing.T, r *rand.Rand, test string, values int) setting

// holdSizes checks that in random settings each test that is called valid has a size of at most 6.5%.
func holdSizes(t *testing.T, draw drawSetting, seed uint64, tests []string, each, replicates, values int) {
	const limit = 0.065
	sigmas := check.Sigmas(len(tests) * (each + 1))
	tooHigh := func(rejections, defined float64) bool {
		return rejections > defined*limit+sigmas*math.Sqrt(defined*limit*(1-limit))
	}
	for i, test := range tests {
		t.Run(test, func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(seed, uint64(i)))
			var allRejections, allDefined float64
			for held := 0; held < each; {
				s := draw(t, r, test, values)
				rejections, defined, valid := s.measure(t, r.Int64(), replicates)
				if !valid {
					continue
				}
				held, allRejections, allDefined = held+1, allRejections+rejections, allDefined+defined
				if t.Logf("%.1f%% of %v in %+v", 100*rejections/defined, defined, s); tooHigh(rejections, defined) {
					t.Errorf("%+v is called valid, and rejects %v times in %v", s, rejections, defined)
				}
			}
			if tooHigh(allRejections, allDefined) {
				t.Errorf("over all its settings it rejects %v times in %v", allRejections, allDefined)
			}
		})
	}
}

// sometimesValid lists every test of the catalogue but cep, which never is, and some other forms of them.
func sometimesValid() []string {
	names := []string{"step", "exchange", "exchange:1", "exchange:6"}
	for _, name := range catalogue().Examples() {
		if name != "cep:3" {
			names = append(names, name)
		}
	}
	return names
}

func TestValidMeansThatTheSizeIsRight(t *testing.T) {
	holdSizes(t, randomSetting, 1, sometimesValid(), 2, 1000, 1500)
}

func TestValidAtOrdinarySettingsAndNotWhereTheSizeIsKnownToFail(t *testing.T) {
	for s, want := range map[setting]bool{
		// The first five have sizes of 10, 16, 11.5, 19 and 7.1%. The fifth is binomial: 2·P(X ≤ 10) of 31 tosses.
		{test: "step", world: "varying", criterion: "median", members: 50, cases: 1825, groups: 5}:           false,
		{test: "step", world: "varying", criterion: "true-mean", members: 51, cases: 3650, groups: 12}:       false,
		{test: "step", world: "varying", criterion: "none", members: 200, cases: 1100}:                       false,
		{test: "exchange:6", world: "ar1:0.5:18", criterion: "mean", members: 6, cases: 1620, groups: 3}:     false,
		{test: "pearson", world: "fixed", criterion: "none", members: 1, cases: 31}:                          false,
		{test: "exchange:2", world: "ar1:0.9:10", criterion: "none", members: 20, cases: 100}:                false, // it never rejects
		{test: "slope", world: "ar1:0.999:1", criterion: "true-mean", members: 8, cases: 400, groups: 5}:     false, // 10%
		{test: "slope", world: "ar1:0.9:1", criterion: "true-mean", members: 8, cases: 400, groups: 5}:       true,
		{test: "slope", world: "seasonal:2:365", criterion: "true-mean", members: 8, cases: 365}:             true,
		{test: "step", world: "varying", criterion: "iqr", members: 13, cases: 365}:                          true,
		{test: "step", world: "varying", criterion: "median", members: 51, cases: 3650}:                      true,
		{test: "g", world: "varying", criterion: "none", members: 20, cases: 365}:                            true,
		{test: "pearson", world: "varying", criterion: "none", members: 50, cases: 100}:                      true,
		{test: "pearson", world: "varying", criterion: "true-mean", members: 51, cases: 3650, groups: 12}:    true,
		{test: "exchange:2", world: "varying", criterion: "sd", members: 51, cases: 30}:                      true,
		{test: "exchange:2", world: "varying", criterion: "mean", members: 200, cases: 365, groups: 12}:      true,
		{test: "exchange:2", world: "ar1:0.9:10", criterion: "sd", members: 20, cases: 365}:                  true,
		{test: "exchange", world: "varying", criterion: "sd", members: 13, cases: 1000}:                      true,
		{test: "cep-split", world: "varying", criterion: "none", members: 20, cases: 100}:                    true,
		{test: "spread-error", world: "varying", criterion: "true-mean", members: 51, cases: 365, groups: 3}: true,
	} {
		s.family = "normal"
		if _, _, valid := s.measure(t, 1, 20); valid != want {
			t.Errorf("%+v: valid is %v", s, valid)
		}
	}
}

func TestEachStratumIsJudgedByItsOwnCases(t *testing.T) {
	source := withCounts([]int{300, 300, 300, 300}, []int{1, 2, 1, 1})
	d := check.Must(NewDesign(source.Layout(), strata.Median(), Options{Cut: strata.At(50)}))
	b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{G{}}}}, 1))
	if err := b.Load(t.Context(), source); err != nil {
		t.Fatal(err)
	}
	b.Results(0, 0, true)
	if got := [3]bool{b.Doubt(0, 0, 0) != "", b.Doubt(0, 0, 1) != "", b.Doubt(0, 0, 2) != ""}; got != [3]bool{true, false, true} {
		t.Errorf("jointly and in each stratum, too few cases: %v", got)
	}
}

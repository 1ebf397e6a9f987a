package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

var pooledTests = []string{"exchange:1", "exchange:2", "exchange:4"}

// randomNetwork is [randomSetting] for pooled sites, which range from nearly independent to moving as one.
func randomNetwork(t *testing.T, r *rand.Rand, test string, values int) setting {
	oneOf := func(names ...string) string { return names[r.IntN(len(names))] }
	between := func(least, most float64) float64 { return least * math.Pow(most/least, r.Float64()) }
	for range 2000 {
		sites := int(between(2, 40))
		s := setting{
			test: test, pool: true, members: int(between(3, 52)), groups: 2 + r.IntN(2), ties: tally.Ties(r.IntN(3)),
			world:     fmt.Sprintf("field:%d:%.2f", sites, float64(sites)*between(0.05, 25)),
			family:    oneOf("normal", "normal", "rain:0.5", "rain:0.8", "rounded:1"),
			criterion: oneOf("none", "none", "none", "none", "true-mean", "median", "mean", "sd", "verification"),
		}
		if r.IntN(3) > 0 {
			s.world += fmt.Sprintf(":%s:%d", oneOf("0.5", "0.9", "0.98"), int(between(1, 13)))
		}
		for s.cases = 16 + r.IntN(4); s.cases*sites*(s.members+1) <= values; s.cases += s.cases / 6 {
			if _, _, valid := s.measure(t, -1, 12); valid {
				return s
			}
		}
	}
	t.Fatalf("%s is valid in none of 2000 networks", test)
	return setting{}
}

func TestValidMeansThatThePooledSizeIsRight(t *testing.T) {
	t.Parallel()
	holdSizes(t, randomNetwork, 1, pooledTests, 4, 1000, 8000)
}

// The first two have sizes of 7.0 and 7.3%, in 6000 replicates each, though their skewness seems small.
func TestPooledSitesAreNotValidWhereTheSizeIsKnownToFail(t *testing.T) {
	t.Parallel()
	for _, s := range []setting{
		{test: "exchange:2", world: "field:16:106:0.98:2", family: "rain:0.5", criterion: "none", members: 7,
			cases: 123},
		{test: "exchange:1", world: "field:4:6.25:0.98:10", family: "normal", criterion: "verification", members: 20,
			cases: 647, groups: 3},
		// Ties hide the coherence of these sites, and the size is 7.0%.
		{test: "exchange:2", world: "field:35:39.2:0.9:1", family: "rain:0.8", criterion: "none", members: 10,
			cases: 58},
		// A few wet spells carry the variance, and the size is 8%.
		{test: "exchange:1", world: "field:7:16:0.9:5", family: "rain:0.8", criterion: "none", members: 10, cases: 150},
		// Long dry spells give this one a size of 13%.
		{test: "exchange:1", world: "field:3:18:0.9:4", family: "rain:0.8", criterion: "none", members: 12, cases: 68,
			ties: tally.Share},
	} {
		s.pool = true
		if _, defined, valid := s.measure(t, 1, 200); valid || defined == 0 {
			t.Errorf("%+v: valid is %v, with %v p-values", s, valid, defined)
		}
	}
}

func TestAShortArchiveOfCoherentSitesSeldomPassesByChance(t *testing.T) {
	t.Parallel()
	// The size is about 6.6% here.
	const replicates, most = 1000, 0.02
	s, passed := pooledField("field:8:6.4", 12, 33), 0.0
	d := check.Must(NewDesign(s.Layout(), strata.None{}, Options{}))
	b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{Exchange{2}}}}, 1))
	for replicate := range replicates {
		if err := b.Load(t.Context(), s.Archive(replicate+1)); err != nil {
			t.Fatal(err)
		}
		if b.Results(0, 0, false); !b.Sparse(0, 0) {
			passed++
		}
	}
	if passed/replicates > most+check.Sigmas(1)*check.ShareError(most, replicates) {
		t.Errorf("%v of %d archives are called valid", passed, replicates)
	}
}

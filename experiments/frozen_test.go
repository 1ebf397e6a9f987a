package experiments

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/prerank"
)

// An input is a command and its settings. Its output is the counts that they give.
func TestFrozenCounts(t *testing.T) {
	const calibrate = "calibrate cases=300 replicates=60 alpha=0.2,0.5,0.8 "
	required := []string{
		calibrate + "engine=direct flaw=bias:0.05 tests=pearson,g",
		calibrate + "engine=direct cases=1e7 strata=median cut=population tests=step",
		calibrate + "family=rain:0.5 strata=sd tests=exchange:2,pit,closest,cep-split",
		calibrate + "world=ar1:0.9:3 strata=median tests=exchange:2,pearson",
		calibrate + "world=field:3:2 tests=mst,nearest",
		calibrate + "family=gamma:2 flaw=correlated:0.05 tests=pearson",
		calibrate + "world=archive:testdata/climate.csv flaw=none,bias:0.1 tests=pearson",
		calibrate + "world=field:3:2:0.9:3 pool=true family=rain:0.5 strata=split:sd tests=exchange:2",
		"plan flaw=bias:0.3 tests=pearson,exchange:2",
		"simulate cases=4e4 members=3 strata=median,sd groups=3",
	}
	names := strings.NewReplacer("column:NAME", "none", "member:k", "member:3", "quantile:p", "quantile:0.3", "gap:k:m", "gap:2:5", ":C", ":mean", "swap:TEST", "swap:pearson")
	name := func(d grammar.Doc) string { return strings.Split(names.Replace(d.Usage), "[")[0] }
	for _, d := range tests.Catalogue() {
		settings := "engine=members swaps=19 strata=median tests="
		if tests.TraitsOf(check.Must(tests.Parse(name(d)))).Skill.Compares() {
			settings = "world=signal:0.6 flaw=noise:0.3 baseline-flaw=noise:0.5 baseline-correlation=0.5 tests="
		}
		required = append(required, calibrate+settings+name(d))
	}
	for _, d := range strata.Criteria() {
		required = append(required, "simulate cases=600 members=5 world=seasonal:1:50 strata="+name(d))
	}
	for _, d := range prerank.Catalogue() {
		required = append(required, "simulate cases=600 members=5 world=field:4:2 family=rounded:0.5 "+
			"prerank="+strings.Replace(d.Usage, ":T", ":1", 1))
	}
	check.Frozen(t, fmt.Sprintf("testdata/streams-%d.txt", sim.StreamVersion), required, func(input string) string {
		word, settings, _ := strings.Cut(input, " ")
		set := run(t, Command(word), settings)
		var counts []int64
		for _, r := range set.Rates {
			counts = append(counts, r.Rejections)
		}
		for _, h := range set.Histograms {
			counts = append(counts, int64(*h.Count))
		}
		for _, p := range set.Plans {
			counts = append(counts, p.Cases)
		}
		return fmt.Sprint(counts)
	})
}

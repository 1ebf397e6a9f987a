package scores

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

func blocksOf(source archive.Source) Blocks {
	var b archive.Block
	return func(index int) *archive.Block {
		source.Fill(&b, index)
		return &b
	}
}

func drawn(world, family, flaw string, members, cases int) *sim.Sampler {
	return check.Must(sim.NewSampler(sim.Model{
		World: check.Must(sim.ParseWorld(world)), Family: check.Must(sim.ParseFamily(family)),
		Flaw: check.Must(sim.ParseFlaw(flaw)), Members: members, Cases: cases,
	}, 1))
}

// Each score is selected alone, so that a sum which it needs and which was skipped would show.
func TestASelectionAgreesWithTheWholeReport(t *testing.T) {
	for _, sampler := range []*sim.Sampler{
		drawn("field:3:2", "normal", "bias:0.2", 4, 30),
		drawn("ar1:0.9:2", "rain:0.4", "spread:0.8", 3, 300),
		drawn("varying", "normal", "none", 1, 9),
		drawn("fixed", "normal", "none", 2, 1),
	} {
		l, reported := sampler.Layout(), 0
		for _, want := range check.Must(Compute(t.Context(), sampler.Archive(1), Options{})).Scores {
			if want.Name == "threshold" || strings.HasPrefix(want.Name, "category_") {
				continue
			}
			reported++
			s, what := check.Must(Select(l, Options{}, want.Name)), fmt.Sprint(want.Name, " in ", sampler.Model())
			check.Must(s.Compute(t.Context(), l, blocksOf(sampler.Archive(2)))) // it must leave nothing behind
			got := check.Must(s.Compute(t.Context(), l, blocksOf(sampler.Archive(1))))[0]
			defined := want.Value != nil && finite(*want.Value)
			if defined != (got.Undefined == "") || got.HasError != (want.SE != nil) {
				t.Errorf("%s is %+v, want %+v", what, got, want)
			} else if defined {
				check.Close(t, what, got.Value, *want.Value, 1e-12)
				s.ValuesOnly = true
				alone := check.Must(s.Compute(t.Context(), l, blocksOf(sampler.Archive(1))))[0]
				check.Close(t, what+", without its error", alone.Value, *want.Value, 1e-12)
			}
			if got.HasError && want.SE != nil {
				check.Close(t, "the error of "+what, got.SE, *want.SE, 1e-9)
			}
		}
		if l.Dims > 1 && reported != len(Names()) {
			t.Errorf("a report has %d scores, and the catalogue %d", reported, len(Names()))
		}
	}
}

func TestTheWeightedCRPSAndTheCorrelationsFollowTheirDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, k := rapid.IntRange(3, 40).Draw(t, "cases"), rapid.IntRange(2, 9).Draw(t, "members")
		shift := rapid.SampledFrom([]float64{0, 280, -1e4}).Draw(t, "shift")
		value := rapid.Map(rapid.IntRange(-20, 20), func(i int) float64 { return shift + float64(i)/4 })
		obs := rapid.SliceOfN(value, n, n).Draw(t, "obs")
		ens := rapid.SliceOfN(rapid.SliceOfN(value, k, k), n, n).Draw(t, "ens")
		threshold := value.Draw(t, "threshold")

		want, means, memberVariance := map[string]float64{}, make([]float64, n), 0.0
		for c, members := range ens {
			for _, x := range members {
				miss := math.Abs(max(x, threshold)-max(obs[c], threshold)) / float64(n*k)
				want["twcrps"], want["twcrps_fair"] = want["twcrps"]+miss, want["twcrps_fair"]+miss
				for _, other := range members {
					apart := math.Abs(max(x, threshold)-max(other, threshold)) / float64(2*n*k)
					want["twcrps"] -= apart / float64(k)
					want["twcrps_fair"] -= apart / float64(k-1)
				}
			}
			means[c] = stat.Mean(members, nil)
		}
		for m := range k {
			var series []float64
			for _, members := range ens {
				series = append(series, members[m])
			}
			memberVariance += stat.Variance(series, nil) / float64(k)
		}
		if slices.Min(obs) < slices.Max(obs) && slices.Min(means) < slices.Max(means) {
			want["correlation"] = stat.Correlation(means, obs, nil)
			want["rpc"] = want["correlation"] / math.Sqrt(stat.Variance(means, nil)/memberVariance)
		}

		source, o := check.Must(archive.New(obs, ens, 1, 1)), Options{Threshold: &threshold}
		names := []string{"twcrps", "twcrps_fair", "correlation", "rpc"}
		l, report := source.Layout(), check.Must(Compute(t.Context(), source, o))
		for i, selected := range check.Must(check.Must(Select(l, o, names...)).Compute(t.Context(), l, blocksOf(source))) {
			reported := report.Scores[slices.IndexFunc(report.Scores, func(s Score) bool { return s.Name == names[i] })]
			right, defined := want[names[i]]
			if defined != (selected.Undefined == "") || defined != (reported.Value != nil) {
				t.Fatalf("%s is %+v and %+v, want %v", names[i], selected, reported, want)
			}
			if defined {
				check.Close(t, names[i]+" selected", selected.Value, right, 1e-7)
				check.Close(t, names[i]+" reported", *reported.Value, right, 1e-7)
			}
		}
	})
}

func TestAThresholdBelowAllValuesGivesTheCRPS(t *testing.T) {
	sampler := drawn("varying", "normal", "bias:0.3", 7, 300)
	report := map[string]float64{}
	for _, s := range check.Must(Compute(t.Context(), sampler.Archive(1), Options{Threshold: new(-1e300)})).Scores {
		if s.Value != nil {
			report[s.Name] = *s.Value
		}
	}
	check.Close(t, "twcrps", report["twcrps"], report["crps"], 1e-13)
	check.Close(t, "twcrps_fair", report["twcrps_fair"], report["crps_fair"], 1e-13)
}

func TestTheEndsOfASeriesAreThoseOfItsSortedValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole := rapid.Map(rapid.IntRange(-9, 9), func(i int) float64 { return float64(i) })
		values := rapid.SliceOfN(whole, 1, 60).Draw(t, "values")
		m, sorted := rapid.IntRange(1, len(values)).Draw(t, "m"), slices.Sorted(slices.Values(values))
		got, want := appendEnds(nil, values, m), slices.Concat(sorted[:m], sorted[len(sorted)-m:])
		if !slices.Equal(got, want) {
			t.Errorf("the ends are %v, want %v", got, want)
		}
	})
}

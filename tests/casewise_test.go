package tests

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/exceedance"
	"github.com/mcelab/mcelab/theory"
)

// repeated returns an archive that has each row, a verification and then its members, so many times.
func repeated(rows [][]float64, times ...int) archive.Source {
	var (
		obs       []float64
		ensembles [][]float64
	)
	for i, row := range rows {
		obs = append(obs, slices.Repeat(row[:1], times[i])...)
		ensembles = append(ensembles, slices.Repeat([][]float64{row[1:]}, times[i])...)
	}
	return check.Must(archive.New(obs, ensembles, 1, 1))
}

func visit(source archive.Source, f func(b *block, c int)) {
	var b block
	for i := range source.Layout().Blocks() {
		source.Fill(&b, i)
		for c := range b.Len() {
			f(&b, c)
		}
	}
}

func sortedMembers(b *block, c int) (e []float64) {
	for m := range b.Layout.Members {
		e = append(e, b.Members().At(m, c))
	}
	slices.Sort(e)
	return e
}

func TestClassesOfKnownCases(t *testing.T) {
	// Of four points on a line, 100 has the farthest neighbour and leaves the shortest tree.
	// Member 3 is nearest to it, and member 1 to −100, which ranks as 100 does.
	source := repeated([][]float64{{100, 0, 1, 3}, {-100, 0, 1, 3}}, 18, 6)
	for test, want := range map[string][2]float64{"closest": {(4 + 64 + 100) / 8.0, 2}, "mst": {72, 3}, "nearest": {72, 3}} {
		got := apply(t, test, source, "none", Options{})[0]
		check.Near(t, test, got.Statistic, want[0], 1e-12)
		check.Near(t, test+" dof", got.DOF, want[1], 0)
	}
}

func TestSignalOfKnownCounts(t *testing.T) {
	// Half the members are 0, which is therefore the median. Binomial(4, ½) expects 10, 40, 60, 40 and 10.
	source := repeated([][]float64{{9, 0, 0, 0, 0}, {9, 1, 0, 0, 0}, {9, 0, 1, 1, 0}, {9, 1, 1, 0, 1}, {9, 1, 1, 1, 1}}, 20, 40, 40, 40, 20)
	got := apply(t, "signal", source, "none", Options{})[0]
	check.Near(t, "statistic", got.Statistic, 10+400.0/60+10, 1e-10)
	check.Near(t, "dof, less one for the estimated chance", got.DOF, 3, 0)
}

func TestPITCountsTheMembersOwnDistribution(t *testing.T) {
	const cases, ranks = 600, 6
	source := simulated("varying", "gamma:2", "bias:0.2+spread:1.3", ranks-1, cases)
	counts := make([]float64, ranks)
	visit(source, func(b *block, c int) {
		z := (b.Obs()[c] - b.TrueMean[c] - 0.2*b.TrueSD[c]) / (1.3 * b.TrueSD[c])
		counts[int(ranks*theory.Gamma{Shape: 2}.CDF(z))]++
	})
	want := stat.ChiSquare(counts, slices.Repeat([]float64{cases / ranks}, ranks))
	check.Near(t, "statistic", apply(t, "pit", source, "none", Options{})[0].Statistic, want, 1e-10)
}

func TestExceedanceTestsRegressWhatTheySay(t *testing.T) {
	// With ties and an even size, a strict exceedance of the lower median differs from its neighbours.
	tied := simulated("varying", "rounded:0.5", "none", 6, 400)
	member := func(k int) func(*block, int) (float64, bool) {
		return func(b *block, c int) (float64, bool) {
			x := sortedMembers(b, c)[k-1]
			return x, b.Obs()[c] > x
		}
	}
	fit := func(source archive.Source, point func(*block, int) (float64, bool)) exceedance.Fit {
		var (
			xs       []float64
			exceeded []bool
		)
		visit(source, func(b *block, c int) {
			x, y := point(b, c)
			xs, exceeded = append(xs, x), append(exceeded, y)
		})
		return exceedance.Logistic(xs, exceeded)
	}
	for _, c := range []struct {
		test   string
		source archive.Source
		point  func(*block, int) (float64, bool)
	}{
		{"cep", tied, member(3)}, {"cep:6", tied, member(6)},
		{"cep-split", simulated("varying", "normal", "gain:0.5", 9, 400), func(b *block, c int) (float64, bool) {
			four, five := b.Halves()
			return sortedMembers(four, c)[1], b.Obs()[c] > sortedMembers(five, c)[2]
		}},
	} {
		got, want := apply(t, c.test, c.source, "none", Options{})[0], fit(c.source, c.point)
		check.Near(t, c.test+" slope", got.Estimate, want.Slope, 1e-12)
		check.Near(t, c.test+" p", got.P, math.Erfc(math.Sqrt(want.DevianceReduction/2)), 1e-12)
	}
	d, b := loaded(t, tied, strata.None{}, Options{})
	curves := Curves(d, b.Sample(0))
	check.Near(t, "curves", float64(len(curves)), 6, 0)
	for i, curve := range curves {
		check.Near(t, fmt.Sprint("slope of curve ", i+1), curve.Slope, fit(tied, member(i+1)).Slope, 1e-12)
	}
}

func TestSwapJudgesASlopeOnBothSides(t *testing.T) {
	// Each gain gives a slope far beyond any that the swaps do.
	for _, flaw := range []string{"gain:0.3", "gain:3"} {
		got := apply(t, "swap:cep", simulated("signal:0.8", "normal", flaw, 9, 1000), "none", Options{Swaps: 39})[0]
		check.Near(t, flaw, got.P, 2.0/40, 1e-15)
	}
}

func TestEValueOfOneRank(t *testing.T) {
	prior, product := 200*math.Sqrt(3), 1.0
	for seen := range 40 {
		product *= 3 * (prior/3 + float64(seen)) / (prior + float64(seen))
	}
	got := apply(t, "evalue", withCounts([]int{40, 0, 0}), "none", Options{})[0]
	check.Near(t, "statistic", got.Statistic, product, 1e-12*product)
	check.Near(t, "p", got.P, 1/product, 1e-12)
}

// Ties make every rule for them matter, and two strata every sum of degrees of freedom.
func TestPValuesAreUniformForAPerfectEnsembleWithTies(t *testing.T) {
	const replicates = 300
	sampler := check.Must(sim.NewSampler(sim.Model{World: sim.Siegert(), Family: sim.Rain{P: 0.6}, Flaw: sim.None{}, Members: 4, Cases: 400}, 1))
	panel := Panel{Design: check.Must(NewDesign(sampler.Layout(), strata.TrueSD{}, Options{})), Tests: []Test{
		Pearson{}, G{}, Slope{}, Convexity{}, CramerVonMises{}, Watson{}, AndersonDarling{}, Exchange{2},
		PIT{}, CEPSplit{}, Closest{}, SpreadError{}, SpanningTree{}, Nearest{},
	}}
	b, means := check.Must(NewBattery([]Panel{panel}, 1)), make([]float64, len(panel.Tests))
	for replicate := range replicates {
		if err := b.Load(t.Context(), sampler.Archive(replicate+1)); err != nil {
			t.Fatal(err)
		}
		for i := range means {
			means[i] += b.Results(0, i, false)[0].P / replicates
		}
	}
	for i, test := range panel.Tests {
		check.Near(t, "mean p of "+test.String(), means[i], 0.5, check.Sigmas(len(means))/math.Sqrt(12*replicates))
	}
}

func TestDependenceFindsTheLead(t *testing.T) {
	const cases = 20_000
	source := simulated("ar1:0.9:4", "normal", "none", 9, cases)
	var ranks []float64
	visit(source, func(b *block, c int) { ranks = append(ranks, float64(b.Ranks().Random[c])) })
	_, b := loaded(t, source, strata.None{}, Options{})
	correlation, lead := Dependence(b.Sample(0))
	// The two estimates differ by a few terms at the ends.
	check.Near(t, "correlation", correlation, stat.Correlation(ranks[1:], ranks[:cases-1], nil), 10.0/cases)
	check.Near(t, "lead", float64(lead), 4, 0)
}

// A swap tests that an ensemble is consistent, and so finds no signal in a perfect one.
func TestSignalWithTooFewCasesAdvisesNoSwap(t *testing.T) {
	source := simulated("fixed", "normal", "none", 13, 20)
	d := check.Must(NewDesign(source.Layout(), strata.None{}, Options{}))
	b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{Signal{}}}}, 1))
	if err := b.Load(t.Context(), source); err != nil {
		t.Fatal(err)
	}
	b.Results(0, 0, false)
	if doubt := b.Doubt(0, 0, 0); !strings.HasSuffix(doubt, "use more cases or fewer strata") {
		t.Errorf("the doubt is %q", doubt)
	}
}

package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
	"github.com/mcelab/mcelab/theory"
)

// withCounts returns an archive with these rank histograms, in strata whose medians lie near 0, 100, 200 and so on.
func withCounts(histograms ...[]int) archive.Source {
	var (
		obs       []float64
		ensembles [][]float64
	)
	for g, counts := range histograms {
		members := make([]float64, len(counts)-1)
		for m := range members {
			members[m] = float64(100*g + m)
		}
		for rank, count := range counts {
			obs = append(obs, slices.Repeat([]float64{float64(100*g+rank) - 0.5}, count)...)
			ensembles = append(ensembles, slices.Repeat([][]float64{members}, count)...)
		}
	}
	return check.Must(archive.New(obs, ensembles, 1, 1))
}

func apply(t *testing.T, test string, source archive.Source, criterion string, o Options) []Result {
	t.Helper()
	return check.Must(Apply(t.Context(), check.Must(Parse(test)), source, check.Must(strata.Parse(criterion)), o))
}

// loaded returns a battery without tests that has read an archive.
func loaded(t *testing.T, source archive.Source, c strata.Criterion, o Options) (Design, *Battery) {
	t.Helper()
	d := check.Must(NewDesign(source.Layout(), c, o))
	b := check.Must(NewBattery([]Panel{{Design: d}}, 1))
	if err := b.Load(t.Context(), source); err != nil {
		t.Fatal(err)
	}
	return d, b
}

func TestStatisticsOfKnownCounts(t *testing.T) {
	counts := []int{10, 5, 3, 2}
	g := 2 * (10*math.Log(2) + 3*math.Log(0.6) + 2*math.Log(0.4))
	for test, want := range map[string][2]float64{
		"pearson": {7.6, 3}, "exchange": {7.6, 3}, "slope": {6.76, 1}, "convexity": {0.8, 1}, "exchange:2": {7.56, 2},
		"cvm": {0.7375, 0}, "watson": {0.209375, 0}, "ad": {3.516667, 0}, "ks": {5 / math.Sqrt(20), 0}, "g": {g, 3}, "step": {g, 3},
		"step:2": {2 * (10*math.Log(10/7.5) + 5*math.Log(5/7.5) + 3*math.Log(3/2.5) + 2*math.Log(2/2.5)), 2},
	} {
		got := apply(t, test, withCounts(counts), "none", Options{})
		check.Near(t, test, got[0].Statistic, want[0], 5e-7)
		check.Near(t, test+" dof", got[0].DOF, want[1], 0)
		if got[1] != got[0] {
			t.Errorf("%s: the only stratum gives %v and all jointly %v", test, got[1], got[0])
		}
	}
	check.Near(t, "θ", apply(t, "step", withCounts(counts), "median", Options{Cut: strata.At()})[1].Estimate, 15.0/(20*2)-0.25, 1e-15)
	check.Near(t, "binned", apply(t, "pearson", withCounts(slices.Repeat([]int{100}, 11)), "none", Options{Bins: 4})[0].Statistic, 0, 1e-20)
}

func TestStrataAddOrAreCorrected(t *testing.T) {
	source, o := withCounts([]int{10, 5, 3, 2}, []int{0, 0, 0, 0}, []int{4, 6, 5, 9}), Options{Cut: strata.At(50, 150)}
	r := apply(t, "pearson", source, "median", o)
	check.Near(t, "statistic", r[0].Statistic, 7.6+14.0/6, 1e-12)
	check.Near(t, "dof without the empty stratum", r[0].DOF, 6, 0)
	x := r[0].Statistic / 2
	check.Near(t, "p", r[0].P, math.Exp(-x)*(1+x+x*x/2), 1e-12)
	if r[2].Undefined != emptyStratum {
		t.Errorf("the empty stratum gives %v", r[2])
	}
	r = apply(t, "ks", source, "median", o)
	check.Near(t, "Šidák's p", r[0].P, 1-math.Pow(1-min(r[1].P, r[3].P), 2), 1e-12)
}

// With two ranks each of these statistics is a multiple of Pearson's, in every stratum alike.
func TestCumulativeNullsAddOverStrata(t *testing.T) {
	for _, test := range []string{"cvm", "watson", "ad"} {
		got := apply(t, test, withCounts([]int{15, 5}, []int{12, 18}), "median", Options{})[0]
		check.Near(t, test, got.P, math.Exp(-(5+1.2)/2), 1e-10)
	}
}

func TestAValueOnACutIsInTheLowerStratum(t *testing.T) {
	// Few cuts are compared one by one, and many are searched.
	for _, count := range []int{3, 100} {
		cuts := floats.Span(make([]float64, count), 0, 100*float64(count-1))
		_, b := loaded(t, withCounts(slices.Repeat([][]int{{1, 1}}, count)...), strata.Median(), Options{Cut: strata.At(cuts...)})
		if got, want := b.Sample(0).Totals, append(slices.Repeat([]float64{2}, count), 0); !slices.Equal(got, want) {
			t.Errorf("%d cuts give the totals %v", count, got)
		}
	}
}

func TestAConstantCriterionIsCutAtItself(t *testing.T) {
	// The longer archive is summed in two chunks.
	for _, cases := range []int{7001, 20_000} {
		for tenths := 1; tenths < 10; tenths++ {
			source := simulated(fmt.Sprint("signal:0.", tenths), "normal", "none", 1, cases)
			_, b := loaded(t, source, strata.TrueSD{}, Options{})
			model := theory.Model{World: theory.Signal(float64(tenths) / 10), Family: theory.Normal{}, Flaw: theory.NoFlaw(), Members: 1}
			check.Near(t, "cut", b.Sample(0).Cuts[0], check.Must(model.Mean(theory.TrueSD{})), 0)
			check.Near(t, "cases in the first stratum", b.Sample(0).Totals[0], float64(cases), 0)
		}
	}
}

// Beyond 64 rows, the factorisation of V works in blocks.
func TestALargeSingularExchangeTestIsPearsons(t *testing.T) {
	source, o := simulated("varying", "normal", "bias:0.1", 40, 2000), Options{Cut: strata.At(0, 1.2, 1.2, 1.7)}
	got, want := apply(t, "exchange", source, "true-sd", o)[0], apply(t, "pearson", source, "true-sd", o)[0]
	check.Near(t, "statistic", got.Statistic, want.Statistic, 1e-9)
	check.Near(t, "dof", got.DOF, 3*40, 0)
}

func TestTinyPValuesKeepTheirLogarithm(t *testing.T) {
	r := apply(t, "pearson", withCounts([]int{3000, 0, 0}), "none", Options{})[0]
	check.Near(t, "ln p of χ² = 6000 on 2 dof", r.LogP, -3000, 1e-8)
	each := apply(t, "ks", withCounts([]int{3000, 0, 0}, []int{5, 5, 5}), "median", Options{Cut: strata.At(50)})
	check.Near(t, "Šidák's ln p", each[0].LogP, each[1].LogP+math.Ln2, 1e-9)
}

func TestSkipCountsWhatItLeavesOut(t *testing.T) {
	obs, ensembles := make([]float64, 100), slices.Repeat([][]float64{{0, 0, 0}}, 100)
	for c := range 10 {
		obs[7*c] = 1
	}
	_, b := loaded(t, check.Must(archive.New(obs, ensembles, 1, 1)), strata.None{}, Options{Ties: tally.Skip})
	if s := b.Sample(0); s.Skipped != 90 || !slices.Equal(s.Counts[0], []float64{0, 0, 0, 10}) {
		t.Errorf("skipped %d, counts %v", s.Skipped, s.Counts)
	}
}

// halved gives an archive a baseline, whose members are half the system's.
type halved struct{ archive.Source }

func (h halved) Layout() archive.Layout {
	l := h.Source.Layout()
	l.BaselineMembers = l.Members
	return l
}

func (h halved) Fill(b *archive.Block, index int) {
	h.Source.Fill(b, index)
	b.Layout, b.Baseline = h.Layout(), make([]archive.Matrix, len(b.Values))
	for d, values := range b.Values {
		b.Baseline[d].Set(values.Slice(1, values.Rows()))
		for m := range b.Layout.Members {
			floats.Scale(0.5, b.Baseline[d].Row(m))
		}
	}
}

// Every test along every kind of criterion gives an answer or a reason, however small or tied the archive.
func TestAwkwardArchivesGiveAnAnswerOrAReason(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	criteria := []string{"none", "true-sd", "median", "range", "mean", "erps", "verification", "split:mean", "pooled:sd"}
	var names []string
	for _, doc := range Catalogue() {
		if name := doc.Name(); name != "swap" && TraitsOf(check.Must(Parse(name))).Skill.Compares() {
			names = append(names, name)
		} else if name != "swap" {
			names = append(names, name, "swap:"+name)
		}
	}
	defined := map[string]bool{}
	for trial := range 150 {
		family := []string{"normal", "rounded:1000", "rain:0.9"}[trial%3]
		source := simulated([]string{"varying", "ar1:0.9:3", "field:3:1"}[random.IntN(3)], family, "none", []int{1, 2, 3, 6}[trial%4], []int{1, 2, 3, 20, 90}[trial%5])
		source = halved{source}
		o := Options{Cut: strata.Cut{Groups: 1 + random.IntN(5)}, Ties: tally.Ties(random.IntN(3)), Bins: []int{0, 2, 3}[random.IntN(3)], Swaps: 3}
		d, err := NewDesign(source.Layout(), check.Must(strata.Parse(criteria[random.IntN(len(criteria))])), o)
		if err != nil {
			continue
		}
		for _, name := range names {
			test := check.Must(Parse(name))
			p, err := Prepare(test, d)
			if err != nil {
				continue
			}
			if !p.Valid && !strings.Contains(p.Note, "use ") {
				t.Errorf("%s along %v is not valid, and its note %q names no remedy", name, d.Criterion, p.Note)
			}
			b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{test}}}, 1))
			if err := b.Load(t.Context(), source); err != nil {
				t.Fatal(err)
			}
			s := b.Sample(0)
			check.Near(t, "cases in all strata", floats.Sum(slices.Concat(s.Counts...))+float64(s.Skipped), float64(d.Layout.Cases), 1e-9)
			for _, r := range b.Results(0, 0, true) {
				defined[name] = defined[name] || r.Undefined == ""
				if strings.HasPrefix(r.Undefined, "the test gave") || r.Undefined == "" && math.Abs(math.Exp(r.LogP)-r.P) > 1e-12 {
					t.Errorf("%s along %v of %+v: %+v", name, d.Criterion, d.Layout, r)
				}
			}
		}
	}
	for _, name := range names {
		if !defined[name] {
			t.Errorf("%s never gave an answer", name)
		}
	}
}

func TestSwapApproachesTheExactPValue(t *testing.T) {
	// Of the 3⁴ equally likely ways to rank 4 cases, 3 put all in one rank and 24 put three there.
	const swaps = 20_000
	r := apply(t, "swap:pearson", withCounts([]int{3, 1, 0}), "none", Options{Swaps: swaps})[0]
	check.Near(t, "p", r.P, 27.0/81, check.Sigmas(1)*check.ShareError(27.0/81, swaps))
	check.Near(t, "the least p", apply(t, "swap:g", withCounts([]int{50, 0, 0}), "none", Options{Swaps: 19})[0].P, 0.05, 0)
}

func TestSpreadErrorIsTheStatedDifferenceOverItsSwapVariance(t *testing.T) {
	source := simulated("varying", "gamma:2", "spread:0.8", 4, 200)
	var sum, variance float64
	for _, p := range plainCases(source, "none", tally.Random) {
		differences := make([]float64, len(p.v))
		for j, y := range p.v {
			mean, v := stat.MeanVariance(slices.Delete(slices.Clone(p.v), j, j+1), nil)
			differences[j] = (mean-y)*(mean-y) - 5.0/4*v
		}
		sum, variance = sum+floats.Dot(differences, p.weights), variance+floats.Dot(differences, differences)/5
	}
	check.Near(t, "statistic", apply(t, "spread-error", source, "none", Options{})[0].Statistic, sum*sum/variance, 1e-9)
}

type broken struct{ strata.Mean }

func (broken) Values(dst []float64, _ *archive.Block) { dst[0] = math.NaN() }

func TestACriterionWithoutAValueIsAnError(t *testing.T) {
	for _, cut := range []strata.Cut{{}, {Groups: 3}, strata.At(0)} {
		if _, err := Apply(t.Context(), Pearson{}, withCounts([]int{1, 2}), broken{}, Options{Cut: cut}); err == nil || !strings.Contains(err.Error(), "not finite") {
			t.Errorf("cut %v: got the error %v", cut, err)
		}
	}
}

func TestNamesReadBack(t *testing.T) {
	for _, name := range catalogue().Examples() {
		if got := fmt.Sprint(check.Must(Parse(name))); got != name {
			t.Errorf("%s came back as %s", name, got)
		}
	}
}

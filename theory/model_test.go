package theory

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/mcelab/mcelab/internal/check"
)

func TestMain(m *testing.M) {
	// Seeded and quick by default; the command line still overrides these.
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "25"), flag.Set("rapid.nofailfile", "true")); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func jointOf(s Stratum) []float64 {
	return floats.ScaleTo(make([]float64, len(s.Frequencies)), s.Share, s.Frequencies)
}

func TestGapPlateaus(t *testing.T) {
	// SciPy quadrature over the joint density of e[2] and e[4].
	for _, c := range []struct {
		family  Family
		heights []float64
	}{
		{Gamma{4}, []float64{0.08669111285, 0.04325927330, 0.10240326331}},
		{Lognormal{1}, []float64{0.12836467186, 0.11184493700, 0.15392321099}},
		{StudentT{5}, []float64{0.10427278803, 0.05209871422, 0.10427278803}},
	} {
		low := jointOf(check.Must(Model{Fixed(), c.family, NoFlaw(), 5}.Histograms(Gap{2, 4}, []float64{0.8}))[0])
		nearAll(t, "plateaus", low, slices.Concat(run(2, c.heights[0]), run(2, c.heights[1]), run(2, c.heights[2])), 1e-9)
		_, symmetric := c.family.(StudentT)
		if equal := math.Abs(low[0]-low[5]) < 1e-3; equal != symmetric {
			t.Errorf("%#v has outer plateaus %v and %v; only a skewed family's should differ", c.family, low[0], low[5])
		}
	}
}

// A uniform spacing over d places among J values is Beta(d, J+1−d), and an
// exponential one is the d-th smallest of the values above its lower end.
func TestSpacingsInClosedForm(t *testing.T) {
	for _, members := range []int{2, 13, 10000} {
		for _, g := range []Gap{{1, members}, {members / 2, members/2 + 1}, {members/4 + 1, 3*members/4 + 1}} {
			n, d, low := float64(members+1), float64(g.High-g.Low), float64(g.Low)
			for family, cdf := range map[Family]func(low, d, w float64) float64{
				Uniform{}: func(_, d, w float64) float64 { return 1 - BinomialCDF(d-1, n, w/math.Sqrt(12)) },
				Gamma{1}:  func(low, d, w float64) float64 { return 1 - BinomialCDF(d-1, n-low, -math.Expm1(-w)) },
			} {
				m := Model{Fixed(), family, NoFlaw(), members}
				for _, p := range []float64{1e-5, 0.5} {
					w := check.Must(m.Quantile(g, p))
					f := check.Must(m.Histograms(g, []float64{w}))[0].Frequencies
					nearAll(t, fmt.Sprintf("%#v %v", family, g), []float64{f[0] * n, f[g.Low] * n, f[members] * n},
						[]float64{cdf(low+1, d, w) / p, cdf(low, d+1, w) / p, cdf(low, d, w) / p}, 1e-7)
				}
			}
		}
	}
}

// A flaw too small to matter takes the general route, which knows nothing of
// the plateau theorem, and must arrive at the same histograms.
func TestGeneralRouteGivesPlateaus(t *testing.T) {
	for _, c := range []struct {
		world   World
		family  Family
		members int
		change  func(*Flaw)
	}{
		{Varying(1, 1, 2), Normal{}, 13, func(f *Flaw) { f.Gain += 1e-14 }},
		{Varying(1, 1, 2), Uniform{}, 1, func(f *Flaw) { f.Bias = 1e-300 }},
		{Signal(0.9), Lognormal{2}, 6, func(f *Flaw) { f.Control += 1e-15 }},
		{Fixed(), Gamma{0.1}, 20, func(f *Flaw) { f.Bias = 1e-300 }},
		{Fixed(), StudentT{2.01}, 300, func(f *Flaw) { f.Control += 1e-14 }},
		{Fixed(), Normal{}, 10000, func(f *Flaw) { f.Spread += 1e-14 }},
	} {
		perfect, general := Model{c.world, c.family, NoFlaw(), c.members}, Model{c.world, c.family, flawed(c.change), c.members}
		member := Member{2*c.members/3 + 1}
		cuts := []float64{check.Must(perfect.Quantile(member, 0.4)), check.Must(perfect.Quantile(member, 1-1e-5))}
		got := check.Must(general.Histograms(member, cuts))
		for s, want := range check.Must(perfect.Histograms(member, cuts)) {
			check.Near(t, "share", got[s].Share, want.Share, 1e-9)
			nearAll(t, fmt.Sprintf("%#v stratum %d", c.family, s), got[s].Frequencies, want.Frequencies, 1e-7/math.Sqrt(float64(c.members)))
		}
	}
}

// foreign hides a family from the package, which must then convolve it
// numerically even if it is normal.
type foreign struct{ Family }

func TestConvolution(t *testing.T) {
	for _, size := range []float64{1e-4, 0.5, 30} {
		f := flawed(func(f *Flaw) { f.Bias, f.ObsError, f.Dress, f.Control = 0.2, size, size/2, 2 })
		folded, convolved := Model{Regimes(1), Normal{}, f, 9}, Model{Regimes(1), foreign{Normal{}}, f, 9}
		check.Near(t, "mean", check.Must(convolved.Mean(Member{8})), check.Must(folded.Mean(Member{8})), 1e-9)
		nearAll(t, "frequencies", check.Must(convolved.Histograms(Member{3}, []float64{0}))[0].Frequencies,
			check.Must(folded.Histograms(Member{3}, []float64{0}))[0].Frequencies, 1e-9)
	}
	// The means of the smaller and the larger of two members sum to 0.
	for _, family := range extremeFamilies {
		m := Model{Fixed(), family, flawed(func(f *Flaw) { f.Dress = 0.1 }), 2}
		check.Near(t, fmt.Sprintf("%#v", family), check.Must(m.Mean(Member{2})), -check.Must(m.Mean(Member{1})), 1e-8)
	}
}

// A lone normal member that drifts is a uniform one, dressed.
func TestDriftAndNoise(t *testing.T) {
	for _, size := range [][2]float64{{2, 0}, {1, 0.5}, {1e-4, 1}} {
		drift, noise := size[0], size[1]
		wandering := Model{Regimes(1), Normal{}, flawed(func(f *Flaw) { f.Drift, f.Noise = drift, noise }), 1}
		dressed := wandering
		dressed.Flaw = flawed(func(f *Flaw) { f.Shape, f.Spread, f.Dress = Uniform{}, drift/math.Sqrt(3), math.Hypot(1, noise) })
		nearAll(t, fmt.Sprint(size), jointOf(check.Must(wandering.Histograms(Member{1}, []float64{-0.4}))[0]),
			jointOf(check.Must(dressed.Histograms(Member{1}, []float64{-0.4}))[0]), 1e-9)
	}
}

// The median of three members is the control's point mass half the time, and a
// cut there must hold all of it.
func TestCutOnAStillControl(t *testing.T) {
	for _, bias := range []float64{0, 0.1, 0.3, -0.7, 1.1} {
		m := Model{Cases([]float64{0.3}, []float64{0.7}), Uniform{}, flawed(func(f *Flaw) { f.Control, f.Bias, f.Gain = 0, bias, 1.1 }), 3}
		cut := check.Must(m.Quantile(Member{2}, 0.5))
		check.Near(t, "cut", cut, 0.33+0.7*bias, 1e-14)
		check.Near(t, "share", check.Must(m.Histograms(Member{2}, []float64{cut}))[0].Share, 0.75, 1e-9)
	}
}

// Members without spread sit at their centre, so only the outer ranks occur.
func TestCollapsedEnsemble(t *testing.T) {
	for _, spread := range []float64{0, 1e-10} {
		m := Model{Fixed(), Logistic{}, flawed(func(f *Flaw) { f.Bias, f.Spread = 0.3, spread }), 3}
		p := Logistic{}.CDF(0.3)
		nearAll(t, "frequencies", check.Must(m.Histograms(Unstratified{}, nil))[0].Frequencies, []float64{p, 0, 0, 1 - p}, 1e-9)
	}
}

func TestPointMassesAndRepeatedCuts(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		world        World
		criterion    Criterion
		cuts, shares []float64
	}{
		{Regimes(2), TrueMean{}, []float64{-1, 0, 0, 2}, []float64{0, 0.5, 0, 0.5, 0}},
		{Fixed(), TrueSD{}, []float64{1}, []float64{1, 0}},
		{Varying(1, 1, 2), TrueSD{}, []float64{1, 1.25, 3}, []float64{0, 0.25, 0.75, 0}},
		{Fixed(), Member{2}, []float64{-inf, 0, 0, 50, inf}, []float64{0, 0.5, 0, 0.5, 0, 0}},
		{Varying(1, 1, 2), Gap{1, 3}, []float64{-1, 0, 1e300}, []float64{0, 0, 1, 0}},
	} {
		for s, stratum := range check.Must(Model{c.world, Normal{}, NoFlaw(), 3}.Histograms(c.criterion, c.cuts)) {
			check.Near(t, fmt.Sprint(c.cuts, s), stratum.Share, c.shares[s], 1e-10)
			if (stratum.Frequencies == nil) != (c.shares[s] == 0) {
				t.Errorf("cuts %v: stratum %d has frequencies %v", c.cuts, s, stratum.Frequencies)
			}
		}
	}
	means := floats.Span(make([]float64, 100), 1, 100)
	m := Model{Cases(means, run(100, 0.1)), Normal{}, NoFlaw(), 3}
	check.Near(t, "quantile", check.Must(m.Quantile(TrueMean{}, 0.07)), 7, 0)
	check.Near(t, "quantile", check.Must(m.Quantile(TrueMean{}, 0.0701)), 8, 0)
	check.Near(t, "mean of a constant", check.Must(m.Mean(TrueSD{})), 0.1, 0)
}

func TestRefusals(t *testing.T) {
	bias := flawed(func(f *Flaw) { f.Bias = 1 })
	for _, c := range []struct {
		model     Model
		criterion Criterion
		cut       float64
		notExact  bool
	}{
		{Model{Fixed(), Normal{}, bias, 5}, Gap{1, 5}, 1, true},
		{Model{Fixed(), Normal{}, Flaw{}, 5}, Member{1}, 1, true},
		{Model{Fixed(), Gamma{0.001}, bias, 5}, TrueSD{}, 1, true},
		{Model{Fixed(), Normal{}, bias, 5}, Member{6}, 1, false},
		{Model{Fixed(), Normal{}, bias, 5}, Gap{3, 3}, 1, false},
		{Model{Fixed(), Normal{}, bias, 5}, nil, 1, false},
		{Model{Fixed(), Normal{}, bias, 5}, TrueSD{}, math.NaN(), false},
		{Model{Fixed(), Normal{}, bias, 0}, TrueSD{}, 1, false},
		{Model{Fixed(), nil, bias, 5}, TrueSD{}, 1, false},
		{Model{Fixed(), StudentT{2}, bias, 5}, TrueSD{}, 1, false},
		{Model{Fixed(), Normal{}, Flaw{Spread: -1}, 5}, TrueSD{}, 1, false},
		{Model{World{}, Normal{}, bias, 5}, TrueSD{}, 1, false},
		{Model{Varying(1, 2, 1), Normal{}, bias, 5}, TrueSD{}, 1, false},
		{Model{Signal(1), Normal{}, bias, 5}, TrueSD{}, 1, false},
		{Model{Cases([]float64{1}, nil), Normal{}, bias, 5}, TrueSD{}, 1, false},
	} {
		if _, err := c.model.Histograms(c.criterion, []float64{c.cut}); err == nil || errors.Is(err, ErrNotExact) != c.notExact {
			t.Errorf("%+v gives error %v", c, err)
		}
	}
	j := check.Must(Model{Varying(1, 1, 2), Normal{}, bias, 13}.start(Member{7}))
	j.left = 1e5
	if _, err := j.histograms(Member{7}, []float64{0}); !errors.Is(err, ErrNotExact) {
		t.Errorf("an exhausted budget gives error %v", err)
	}
}

// Whatever the model, a quantile cuts off its share and the strata add up to
// the unstratified histogram.
func TestStrataAddUp(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		number := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(r, name) }
		m := Model{
			World:   rapid.SampledFrom([]World{Fixed(), Regimes(30), Varying(0, 0.01, 5), Varying(100, 1, 1), Signal(0.999)}).Draw(r, "world"),
			Family:  rapid.SampledFrom(families).Draw(r, "family"),
			Members: rapid.IntRange(1, 12).Draw(r, "members"),
			Flaw: Flaw{
				Bias: number("bias", 0, 0.3, -8), Spread: number("spread", 1, 0.02, 40),
				Gain: number("gain", 1, 0, -2), Control: number("control", 1, 1, 0.2),
			},
		}
		member, p := Member{rapid.IntRange(1, m.Members).Draw(r, "member")}, rapid.Float64Range(0.05, 0.95).Draw(r, "p")
		strata := check.Must(m.Histograms(member, []float64{check.Must(m.Quantile(member, p))}))
		if !(math.Abs(strata[0].Share-p) < 1e-7) {
			r.Fatalf("the share is %v, want %v", strata[0].Share, p)
		}
		sum := jointOf(strata[0])
		floats.Add(sum, jointOf(strata[1]))
		if all := check.Must(m.Histograms(Unstratified{}, nil))[0].Frequencies; !floats.EqualApprox(sum, all, 1e-7) {
			r.Fatalf("the strata add to %v, want %v", sum, all)
		}
	})
}

func TestConcurrentCallsAgree(t *testing.T) {
	m := Model{worlds[4].world, Logistic{}, flawed(func(f *Flaw) { f.Dress, f.Gain = 0.3, 2 }), 4}
	want := check.Must(m.Histograms(Member{2}, []float64{0}))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if got, err := m.Histograms(Member{2}, []float64{0}); err != nil || !slices.Equal(got[0].Frequencies, want[0].Frequencies) {
				t.Errorf("got %v, %v, want %v", got, err, want)
			}
		})
	}
	group.Wait()
}

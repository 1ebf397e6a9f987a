package theory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
)

var families = []Family{Normal{}, StudentT{2.1}, StudentT{5}, Logistic{}, Uniform{}, Gamma{0.5}, Gamma{4}, Lognormal{1}}

func draw(f Family, r *rand.Rand) float64 {
	switch f := f.(type) {
	case StudentT:
		return distuv.StudentsT{Sigma: math.Sqrt((f.DF - 2) / f.DF), Nu: f.DF, Src: r}.Rand()
	case Logistic:
		return math.Log(r.ExpFloat64()/r.ExpFloat64()) * math.Sqrt(3) / math.Pi
	case Uniform:
		return (2*r.Float64() - 1) * math.Sqrt(3)
	case Gamma:
		return (distuv.Gamma{Alpha: f.Shape, Beta: 1, Src: r}.Rand() - f.Shape) / math.Sqrt(f.Shape)
	case Lognormal:
		l := distuv.LogNormal{Sigma: f.S, Src: r}
		return (l.Rand() - l.Mean()) / l.StdDev()
	}
	return r.NormFloat64()
}

// sampledWorld pairs a world with a second description of it.
type sampledWorld struct {
	name        string
	world       World
	median, rms float64
	draw        func(*rand.Rand) (mean, sd float64)
}

var worlds = []sampledWorld{
	{"varying", Varying(1, 1, 2), 0, math.Sqrt(7.0 / 3), func(r *rand.Rand) (float64, float64) { return 2*r.Float64() - 1, 1 + r.Float64() }},
	{"fixed", Fixed(), 0, 1, func(*rand.Rand) (float64, float64) { return 0, 1 }},
	{"regimes", Regimes(-1.5), -0.75, 1, func(r *rand.Rand) (float64, float64) { return -1.5 * float64(r.IntN(2)), 1 }},
	{"signal", Signal(0.6), 0, 0.8, func(r *rand.Rand) (float64, float64) { return 0.6 * r.NormFloat64(), 0.8 }},
	{"cases", Cases([]float64{2, 0, 1, 1, 4}, []float64{1, 3, 2, 1, 1}), 1, math.Sqrt(16.0 / 5), func(r *rand.Rand) (float64, float64) {
		i := r.IntN(5)
		return []float64{2, 0, 1, 1, 4}[i], []float64{1, 3, 2, 1, 1}[i]
	}},
}

var flaws = []struct {
	name string
	flaw Flaw
}{
	{"bias and spread", flawed(func(f *Flaw) { f.Bias, f.Spread = 0.4, 0.7 })},
	{"gain", flawed(func(f *Flaw) { f.Gain = -0.5 })},
	{"regime bias", flawed(func(f *Flaw) { f.RegimeBias = 0.5 })},
	{"drift", flawed(func(f *Flaw) { f.Drift = 1 })},
	{"noise", flawed(func(f *Flaw) { f.Noise = 0.7 })},
	{"control", flawed(func(f *Flaw) { f.Control = 3 })},
	{"still control", flawed(func(f *Flaw) { f.Control = 0 })},
	{"flat spread", flawed(func(f *Flaw) { f.FlatSpread = true })},
	{"shape", flawed(func(f *Flaw) { f.Shape = Gamma{1} })},
	{"obs error", flawed(func(f *Flaw) { f.ObsError = 0.6 })},
	{"dress", flawed(func(f *Flaw) { f.Dress = 0.6 })},
	{"dressed obs error", flawed(func(f *Flaw) { f.ObsError, f.Dress = 0.6, 0.6 })},
}

// sample is one case, drawn straight from the definition in Flaw's comment.
type sample struct {
	mean, sd float64
	members  []float64
	rank     int
}

func simulate(w sampledWorld, m Model, cases int) []sample {
	r, f := rand.New(rand.NewPCG(1, 2)), m.Flaw
	if f.Shape == nil {
		f.Shape = m.Family
	}
	samples, all := make([]sample, cases), make([]float64, cases*m.Members)
	for n := range samples {
		mean, sd := w.draw(r)
		side, scale := -1.0, f.Spread*sd
		if mean > w.median {
			side = 1
		}
		if f.FlatSpread {
			scale = f.Spread * w.rms
		}
		centre := f.Gain*mean + sd*(f.Bias+f.RegimeBias*side+f.Drift*(2*r.Float64()-1)+f.Noise*r.NormFloat64())
		members := all[n*m.Members:][:m.Members]
		for i := range members {
			z := draw(f.Shape, r)
			if i == 0 {
				z *= f.Control
			}
			members[i] = centre + scale*z + f.Dress*sd*r.NormFloat64()
		}
		slices.Sort(members)
		rank, _ := slices.BinarySearch(members, mean+sd*(draw(m.Family, r)+f.ObsError*r.NormFloat64()))
		samples[n] = sample{mean, sd, members, rank}
	}
	return samples
}

func (s sample) value(c Criterion) float64 {
	switch c := c.(type) {
	case TrueMean:
		return s.mean
	case TrueSD:
		return s.sd
	case Member:
		return s.members[c.K-1]
	case Gap:
		return s.members[c.High-1] - s.members[c.Low-1]
	}
	return 0
}

// nearCount allows a binomial count 5.5 standard errors, plus a little for
// skewness in rare cells: about one false alarm in 1e7.
func nearCount(t *testing.T, what string, count, cases int, p float64) {
	t.Helper()
	n := float64(cases)
	check.Near(t, what, float64(count), n*p, 5.5*math.Sqrt(n*p*(1-p))+4)
}

func checkAgainstSimulation(t *testing.T, w sampledWorld, m Model, cases int, criteria ...Criterion) {
	t.Helper()
	samples := simulate(w, m, cases)
	for _, c := range criteria {
		name := fmt.Sprintf("%s %#v %#v", w.name, m.Family, c)
		values := make([]float64, cases)
		for n, s := range samples {
			values[n] = s.value(c)
		}
		// At t:2.1 a sample's variance says little about the error of its mean.
		if m.Family != (StudentT{2.1}) {
			mean, sd := stat.MeanStdDev(values, nil)
			check.Near(t, name+" mean", mean, check.Must(m.Mean(c)), 5.5*sd/math.Sqrt(float64(cases))+1e-10)
		}
		cuts := []float64{check.Must(m.Quantile(c, 0.3)), check.Must(m.Quantile(c, 0.7))}
		strata := check.Must(m.Histograms(c, cuts))
		counts := make([]int, len(strata)*(m.Members+1))
		for n, s := range samples {
			stratum, _ := slices.BinarySearch(cuts, values[n])
			counts[stratum*(m.Members+1)+s.rank]++
		}
		for cell, count := range counts {
			s, p := strata[cell/(m.Members+1)], 0.0
			if s.Frequencies != nil {
				p = s.Share * s.Frequencies[cell%(m.Members+1)]
			}
			nearCount(t, fmt.Sprint(name, " cell ", cell), count, cases, p)
		}
		switch c.(type) {
		case Member, Gap:
			// The shares and the quantiles come from different integrals.
			if m.Flaw.Control != 0 {
				nearAll(t, name+" shares", []float64{strata[0].Share, strata[2].Share}, []float64{0.3, 0.3}, 1e-8)
			}
		}
	}
}

func TestPerfectEnsemblesAgainstSimulation(t *testing.T) {
	for i, w := range worlds {
		for k, family := range families {
			if !check.Exhaustive && (i+k)%2 != 0 {
				continue
			}
			checkAgainstSimulation(t, w, Model{w.world, family, NoFlaw(), 5}, 10000,
				Unstratified{}, TrueMean{}, TrueSD{}, Member{1}, Member{4}, Gap{2, 4}, Gap{1, 5})
		}
	}
}

// Every flaw meets every world with the normal family, and every other family in
// a discrete world. Unless the sweep is exhaustive, the flaws share those families out.
func TestFlawsAgainstSimulation(t *testing.T) {
	for i, f := range flaws {
		t.Run(f.name, func(t *testing.T) {
			criteria := []Criterion{Unstratified{}, TrueMean{}, TrueSD{}, Member{1 + i%4}}
			for k, w := range worlds {
				checkAgainstSimulation(t, w, Model{w.world, Normal{}, f.flaw, 4}, 20000, criteria...)
				if k == 0 && f.flaw.Drift+f.flaw.Noise > 0 {
					// These add a dimension along a member, so once is enough.
					criteria = criteria[:3]
				}
			}
			for k, family := range families[1:] {
				if !check.Exhaustive && (i+k)%4 != 0 {
					continue
				}
				w := worlds[2+2*((i+k)%2)]
				checkAgainstSimulation(t, w, Model{w.world, family, f.flaw, 4}, 10000, criteria...)
			}
		})
	}
}

func TestAllFlawsAtOnce(t *testing.T) {
	all := Flaw{0.2, 0.8, 1.3, 0.3, -0.3, 0.6, 0.4, 0.5, 0.3, true, Uniform{}}
	w := worlds[4]
	checkAgainstSimulation(t, w, Model{w.world, Lognormal{0.5}, all, 3}, 100000, TrueMean{})
	all.Shape = nil
	checkAgainstSimulation(t, w, Model{w.world, Normal{}, all, 3}, 100000, Member{2})
}

func TestGapsOfFlawedEnsembles(t *testing.T) {
	const cases = 20000
	w, gap := worlds[0], Gap{2, 5}
	for _, f := range []Flaw{
		flawed(func(f *Flaw) { f.Spread, f.Noise, f.Shape = 0.5, 1, Uniform{} }),
		flawed(func(f *Flaw) { f.Spread, f.FlatSpread = 2, true }),
		flawed(func(f *Flaw) { f.FlatSpread, f.Dress, f.Shape = true, 1, Logistic{} }),
	} {
		m := Model{w.world, Normal{}, f, 5}
		cut, count, values := check.Must(m.Quantile(gap, 0.4)), 0, []float64{}
		for _, s := range simulate(w, m, cases) {
			if values = append(values, s.value(gap)); s.value(gap) <= cut {
				count++
			}
		}
		nearCount(t, "cases below the quantile", count, cases, 0.4)
		mean, sd := stat.MeanStdDev(values, nil)
		check.Near(t, "mean", mean, check.Must(m.Mean(gap)), 5.5*sd/math.Sqrt(cases))
	}
	m := Model{w.world, Gamma{2}, flawed(func(f *Flaw) { f.ObsError, f.Dress = 0.5, 0.5 }), 5}
	checkAgainstSimulation(t, w, m, cases, gap)
}

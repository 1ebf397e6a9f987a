package theory

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
)

func TestFamilyValues(t *testing.T) {
	// SciPy's distributions, standardised. The t quantiles are roots of sf, as ppf
	// has only 8 digits; the mean maximum of 13 is by SciPy quadrature.
	for _, c := range []struct {
		family                          Family
		cdf, density, quantile, maximum float64
	}{
		{Normal{}, 0.3445782583897, 0.3122539333668, 2.326347874041, 1.667990177049},
		{StudentT{2.1}, 0.1010968344483, 0.1040169291829, 1.425142169305, 0.8769346238902},
		{StudentT{5}, 0.313797660674, 0.3112760562616, 2.606463569384, 1.715667177884},
		{Logistic{}, 0.3261786573268, 0.3105518923862, 2.533422351305, 1.710889715479},
		{Uniform{}, 0.3845299461621, 0.2886751345948, 1.697409791417, 1.484614977916},
		{Gamma{0.5}, 0.4901205891956, 0.1478740591862, 3.984473597867, 2.272513900487},
		{Gamma{4}, 0.3974802755944, 0.2370663005159, 3.022558757416, 1.974381682021},
		{Lognormal{1}, 0.403988272574, 0.1406026717493, 3.975459309002, 2.152044549286},
	} {
		got := []float64{c.family.CDF(-0.4), c.family.Density(0.7), c.family.Quantile(0.99), check.Must(OrderedMember{c.family, 13, 13}.Mean())}
		nearAll(t, fmt.Sprintf("%#v", c.family), got, []float64{c.cdf, c.density, c.quantile, c.maximum}, 1e-9)
	}
}

var extremeFamilies = []Family{StudentT{2.0001}, StudentT{1e7}, Gamma{0.1}, Gamma{1e4}, Lognormal{0.01}, Lognormal{3}}

func TestFamiliesConform(t *testing.T) {
	for _, f := range append(extremeFamilies, families...) {
		name := fmt.Sprintf("%#v", f)
		for _, p := range []float64{0.3, 0.5, 0.9, 1 - 1e-6} {
			z := f.Quantile(p)
			check.Near(t, name+" CDF", f.CDF(z), p, 1e-10)
			check.Near(t, name+" survival", f.Survival(z), 1-p, 1e-8*(1-p))
		}
		check.Near(t, name+" density", quad.Fixed(f.Density, f.Quantile(0.7), f.Quantile(0.8), 60, nil, 0), 0.1, 1e-10)
		inf := math.Inf(1)
		nearAll(t, name+" limits", []float64{
			f.CDF(-inf), f.CDF(inf), f.Survival(inf), f.Density(-inf), f.Density(inf), f.CDF(f.Quantile(0)), f.CDF(f.Quantile(1)),
		}, []float64{0, 1, 0, 0, 0, 0, 1}, 0)
		// The ordered members together are the members, whose mean is 0.
		sum := 0.0
		for k := 1; k <= 3; k++ {
			sum += check.Must(OrderedMember{f, k, 3}.Mean())
		}
		check.Near(t, name+" mean", sum, 0, 1e-9)
	}
	for _, bad := range []float64{StudentT{2}.CDF(0), Gamma{}.Density(0), Lognormal{-1}.Quantile(0.5), Normal{}.Quantile(2)} {
		if !math.IsNaN(bad) {
			t.Errorf("a bad parameter gives %v, want NaN", bad)
		}
	}
}

func TestOrderedMember(t *testing.T) {
	o := OrderedMember{Logistic{}, 3, 4}
	p := Logistic{}.CDF(0.3)
	check.Near(t, "CDF", o.CDF(0.3), 4*p*p*p*(1-p)+p*p*p*p, 1e-14)
	check.Near(t, "density", quad.Fixed(o.Density, -1, 2, 60, nil, 0), o.CDF(2)-o.CDF(-1), 1e-12)
	exceeded := func(z float64) float64 { return o.CDF(z) * o.Family.Density(z) }
	check.Near(t, "exceedance", o.Exceedance(), quad.Fixed(exceeded, -20, 20, 400, nil, 0), 1e-12)
	// Uniform order statistics have mean k/(K+1).
	for _, k := range []int{1, 5000, 9990} {
		check.Near(t, "mean", check.Must(OrderedMember{Uniform{}, k, 10000}.Mean()), math.Sqrt(12)*(float64(k)/10001-0.5), 1e-9)
	}
}

func TestDirichlet(t *testing.T) {
	d := Dirichlet{0.5, 1, 2, 3.5}
	// Stick breaking: each component is a beta share of what is left.
	p, left, rest, want := []float64{0.1, 0.2, 0.3, 0.4}, 1.0, 7.0, 0.0
	for i, alpha := range d[:3] {
		rest -= alpha
		want += distuv.Beta{Alpha: alpha, Beta: rest}.LogProb(p[i]/left) - math.Log(left)
		left -= p[i]
	}
	check.Near(t, "log density", d.LogDensity(p), want, 1e-12)
	nearAll(t, "mean", d.Mean(), []float64{1.0 / 14, 1.0 / 7, 2.0 / 7, 0.5}, 1e-15)
	covariance := d.Covariance()
	check.Near(t, "variance of a sum", covariance.At(1, 1)+2*covariance.At(1, 2)+covariance.At(2, 2), distuv.Beta{Alpha: 3, Beta: 4}.Variance(), 1e-15)
	check.Near(t, "marginal variance", covariance.At(2, 2), distuv.Beta{Alpha: 2, Beta: 5}.Variance(), 1e-15)
	check.Near(t, "flat density", RankLaw(3).Density([]float64{0, 0.5, 0.25, 0.25}), 6, 1e-13)
	check.Near(t, "at NaN", RankLaw(1).Density([]float64{math.NaN(), 0.5}), 0, 0)
	check.Near(t, "off the simplex", RankLaw(1).Density([]float64{0.5, 0.6}), 0, 0)
}

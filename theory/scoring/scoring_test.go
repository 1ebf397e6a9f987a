package scoring_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/theory/scoring"
)

var rules = []scoring.Rule{scoring.Brier{}, scoring.Ignorance{}, scoring.RankedProbability{},
	scoring.PseudoSpherical{Alpha: 2}, scoring.PseudoSpherical{Alpha: 3.5}, scoring.ProperLinear{}}

func distribution(r *rand.Rand, n int) []float64 {
	p := make([]float64, n)
	for i := range p {
		p[i] = r.ExpFloat64()
	}
	floats.Scale(1/floats.Sum(p), p)
	return p
}

func value(x float64, ok bool) float64 {
	if !ok {
		return math.NaN()
	}
	return x
}

// The closed forms are those of Bröcker (2009), Table 1.
func TestEntropyAndDivergence(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		n := 2 + r.IntN(5)
		p, q := distribution(r, n), distribution(r, n)
		var e, d [6]float64
		var f, g float64
		e[3], e[4] = -floats.Norm(q, 2), -floats.Norm(q, 3.5)
		d[3], d[4] = -e[3], -e[4]
		for l := range p {
			f, g = f+p[l], g+q[l]
			square := (p[l] - q[l]) * (p[l] - q[l])
			e[0], d[0] = e[0]+q[l]*(1-q[l])/float64(n), d[0]+square/float64(n)
			e[1], d[1] = e[1]-q[l]*math.Log(q[l]), d[1]-q[l]*math.Log(p[l]/q[l])
			e[2], d[2] = e[2]+g*(1-g), d[2]+(f-g)*(f-g)
			d[3] -= q[l] * p[l] / floats.Norm(p, 2)
			d[4] -= q[l] * math.Pow(p[l]/floats.Norm(p, 3.5), 2.5)
			e[5], d[5] = e[5]-q[l]*q[l], d[5]+square
		}
		for i, rule := range rules {
			check.Near(t, fmt.Sprintf("entropy of %#v", rule), scoring.Entropy(rule, q), e[i], 1e-12)
			check.Near(t, fmt.Sprintf("divergence of %#v", rule), scoring.Divergence(rule, p, q), d[i], 1e-12)
		}
	}
}

func TestInfiniteIgnorance(t *testing.T) {
	d := check.Must(scoring.Decompose(scoring.Ignorance{}, []scoring.Cell{{Forecast: []float64{1, 0}, Outcomes: []float64{3, 1}}}))
	if !math.IsInf(d.Score, 1) || !math.IsInf(value(d.Reliability()), 1) {
		t.Errorf("got %+v, want an infinite score and reliability", d)
	}
	check.Near(t, "resolution", value(d.Resolution()), 0, 1e-15)
	d = check.Must(scoring.LeaveOneOut(scoring.Ignorance{}, []scoring.Cell{{Forecast: []float64{1, 0}, Outcomes: []float64{3, 1}}}))
	if _, ok := d.Reliability(); ok {
		t.Error("∞ − ∞ has a value")
	}
}

func TestTermsAreMeanDivergences(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		weights, climate := distribution(r, 5), make([]float64, 3)
		var cells []scoring.Cell
		var truths, chance [][]float64
		for _, w := range weights {
			q := distribution(r, 3)
			floats.AddScaled(climate, w, q)
			cells = append(cells, scoring.Cell{Forecast: distribution(r, 3), Outcomes: floats.ScaleTo(make([]float64, 3), w, q)})
			truths, chance = append(truths, q), append(chance, distribution(r, 2))
		}
		for _, rule := range rules {
			var resolution, reliability float64
			for i, w := range weights {
				resolution += w * scoring.Divergence(rule, climate, truths[i])
				reliability += w * scoring.Divergence(rule, cells[i].Forecast, truths[i])
			}
			d := check.Must(scoring.Decompose(rule, cells))
			check.Near(t, "resolution", value(d.Resolution()), resolution, 1e-12)
			check.Near(t, "reliability", value(d.Reliability()), reliability, 1e-12)
			check.Near(t, "Eq. 13", d.Score, scoring.Entropy(rule, climate)-resolution+reliability, 1e-12)
			garbled, loss, err := scoring.Garble(rule, cells, truths[:2], chance)
			if err != nil {
				t.Fatal(err)
			}
			check.Near(t, "Eq. 15", value(check.Must(scoring.Decompose(rule, garbled)).Resolution()), resolution-loss, 1e-12)
		}
	}
}

// counting is the scheme that counts k members in the terciles of the world signal:0.8.
func counting(k int) (cells []scoring.Cell) {
	cut := distuv.UnitNormal.Quantile(2.0 / 3)
	for a := range k + 1 {
		for b := range k - a + 1 {
			counts := []float64{float64(a), float64(b), float64(k - a - b)}
			ways := float64(combin.Binomial(k, a) * combin.Binomial(k-a, b))
			c := scoring.Cell{Forecast: floats.ScaleTo(make([]float64, 3), 1/float64(k), counts)}
			for y := range 3 {
				c.Outcomes = append(c.Outcomes, quad.Fixed(func(z float64) float64 {
					truth := distuv.Normal{Mu: 0.8 * z, Sigma: 0.6}
					p := []float64{truth.CDF(-cut), truth.CDF(cut) - truth.CDF(-cut), truth.Survival(cut)}
					return distuv.UnitNormal.Prob(z) * ways * p[y] * math.Pow(p[0], counts[0]) * math.Pow(p[1], counts[1]) * math.Pow(p[2], counts[2])
				}, -8, 8, 300, nil, 0))
			}
			cells = append(cells, c)
		}
	}
	return cells
}

// Bröcker's three forecasters. The figures come from enumeration and Gauss–Hermite quadrature, to 8 decimals.
func TestCountingForecasters(t *testing.T) {
	rule, bob := scoring.ProperLinear{}, counting(5)
	var chance [][]float64
	for _, c := range bob {
		row := make([]float64, 3)
		for k, p := range c.Forecast {
			if p == slices.Max(c.Forecast) {
				row[k] = 1
			}
		}
		chance = append(chance, floats.ScaleTo(row, 1/floats.Sum(row), row))
	}
	charleen, loss, err := scoring.Garble(rule, bob, [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, chance)
	if err != nil {
		t.Fatal(err)
	}
	check.Near(t, "Charleen's loss", loss, 0.17725547-0.13576435, 2e-8)
	for _, c := range []struct {
		name                           string
		cells                          []scoring.Cell
		score, resolution, reliability float64
	}{
		{"Alice", counting(15), -0.52328882, 0.20346226, 0.01350677},
		{"Bob", bob, -0.46369992, 0.17725547, 0.04688888},
		{"Charleen", charleen, -0.19787998, 0.13576435, 0.2712177},
	} {
		d := check.Must(scoring.Decompose(rule, c.cells))
		check.Near(t, c.name+"'s score", d.Score, c.score, 1e-8)
		check.Near(t, c.name+"'s uncertainty", d.Uncertainty, -1.0/3, 1e-8)
		check.Near(t, c.name+"'s resolution", value(d.Resolution()), c.resolution, 1e-8)
		check.Near(t, c.name+"'s reliability", value(d.Reliability()), c.reliability, 1e-8)
	}
}

func TestLeaveOneOutCaseByCase(t *testing.T) {
	cells := []scoring.Cell{
		{Forecast: []float64{.2, .3, .5}, Outcomes: []float64{2, 3, 4}},
		{Forecast: []float64{.6, .3, .1}, Outcomes: []float64{5, 0, 2}},
		{Forecast: []float64{.1, .8, .1}, Outcomes: []float64{0, 1, 0}},
	}
	var cases [][2]int
	for i, c := range cells {
		for k, n := range c.Outcomes {
			cases = append(cases, slices.Repeat([][2]int{{i, k}}, int(n))...)
		}
	}
	for _, rule := range rules {
		var uncertainty, recalibrated float64
		for i, c := range cases {
			all, same := make([]float64, 3), make([]float64, 3)
			for j, other := range cases {
				if j != i {
					all[other[1]]++
					if other[0] == c[0] {
						same[other[1]]++
					}
				}
			}
			if floats.Sum(same) == 0 {
				copy(same, all)
			}
			uncertainty += rule.Score(floats.ScaleTo(all, 1/floats.Sum(all), all), c[1]) / float64(len(cases))
			recalibrated += rule.Score(floats.ScaleTo(same, 1/floats.Sum(same), same), c[1]) / float64(len(cases))
		}
		d := check.Must(scoring.LeaveOneOut(rule, cells))
		check.Near(t, "uncertainty", d.Uncertainty, uncertainty, 1e-12)
		check.Near(t, "recalibrated", d.Recalibrated, recalibrated, 1e-12)
	}
}

func TestBadCells(t *testing.T) {
	for _, cells := range [][]scoring.Cell{
		nil,
		{{Forecast: []float64{.5, .6}, Outcomes: []float64{1, 1}}},
		{{Forecast: []float64{.5, .5}, Outcomes: []float64{2}}},
		{{Forecast: []float64{.5, .5}, Outcomes: []float64{math.NaN(), 3}}},
		{{Forecast: []float64{.5, .5}, Outcomes: []float64{1.5, 3}}},
		{{Forecast: []float64{.5, .5}, Outcomes: []float64{1, 0}}},
	} {
		if _, err := scoring.LeaveOneOut(scoring.Brier{}, cells); err == nil {
			t.Errorf("%v is accepted", cells)
		}
	}
}

func TestAnImproperRuleIsRefused(t *testing.T) {
	if d, err := scoring.Decompose(scoring.PseudoSpherical{}, []scoring.Cell{{Forecast: []float64{.5, .5}, Outcomes: []float64{1, 1}}}); err == nil {
		t.Errorf("α = 0 gives %+v", d)
	}
}

package tests

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/tests/tally"
)

// This file holds the engine to the definitions, written out case by case.

func simulated(world, family, flaw string, members, cases int) archive.Source {
	m := sim.Model{
		World: check.Must(sim.ParseWorld(world)), Family: check.Must(sim.ParseFamily(family)),
		Flaw: check.Must(sim.ParseFlaw(flaw)), Members: members, Cases: cases,
	}
	return check.Must(sim.NewSampler(m, 1)).Archive(1)
}

// A plainCase has its values in order, the weight of each rank, and its criterion with each value as the verification.
type plainCase struct{ v, weights, criterion []float64 }

var plainCriteria = map[string]func(y float64, e []float64) float64{
	"none":         func(float64, []float64) float64 { return 0 },
	"median":       func(_ float64, e []float64) float64 { return e[(len(e)-1)/2] },
	"gap:2:4":      func(_ float64, e []float64) float64 { return e[3] - e[1] },
	"mean":         func(_ float64, e []float64) float64 { return stat.Mean(e, nil) },
	"sd":           func(_ float64, e []float64) float64 { return stat.StdDev(e, nil) },
	"verification": func(y float64, _ []float64) float64 { return y },
}

func plainCases(source archive.Source, criterion string, ties tally.Ties) (cases []plainCase) {
	var b archive.Block
	for i := range source.Layout().Blocks() {
		source.Fill(&b, i)
		for c, y := range b.Obs() {
			p := plainCase{weights: make([]float64, b.Layout.Members+1)}
			for r := range p.weights {
				p.v = append(p.v, b.Values[0].At(r, c))
			}
			if slices.Sort(p.v); ties == tally.Skip && p.v[0] == p.v[len(p.v)-1] {
				continue
			}
			equal := float64(len(slices.DeleteFunc(slices.Clone(p.v), func(x float64) bool { return x != y })))
			for j, x := range p.v {
				p.criterion = append(p.criterion, plainCriteria[criterion](x, slices.Delete(slices.Clone(p.v), j, j+1)))
				if ties == tally.Share && x == y {
					p.weights[j] = 1 / equal
				}
			}
			if ties != tally.Share {
				p.weights[b.Ranks().Random[c]] = 1
			}
			cases = append(cases, p)
		}
	}
	return cases
}

func plainCuts(values []float64, cut strata.Cut) (cuts []float64) {
	switch slices.Sort(values); cut.Rule {
	case strata.AtMean:
		return []float64{stat.Mean(values, nil)}
	case strata.AtValues:
		return cut.Values
	}
	for g := 1; g < cut.Groups; g++ {
		cuts = append(cuts, values[int(math.Ceil(float64(g*len(values))/float64(cut.Groups)))-1])
	}
	return cuts
}

func plainStratum(x float64, cuts []float64) int {
	if g := slices.IndexFunc(cuts, func(cut float64) bool { return x <= cut+1e-11 }); g >= 0 {
		return g
	}
	return len(cuts)
}

// plainExchange uses the powers of the rank as contrasts, which span what the orthonormal ones do.
func plainExchange(cases []plainCase, cut strata.Cut, contrasts, lead int) (statistic float64, dof int, definite bool) {
	var all []float64
	for _, p := range cases {
		all = append(all, p.criterion...)
	}
	cuts, n, ranks := plainCuts(all, cut), cut.Groups*contrasts, len(cases[0].v)
	d, v := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	var zs []*mat.VecDense
	for _, p := range cases {
		a, mean, z := make([]*mat.VecDense, ranks), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for j := range a {
			a[j] = mat.NewVecDense(n, nil)
			for c := range contrasts {
				w := math.Pow(float64(2*j+1-ranks)/float64(ranks), float64(c+1))
				for i := range ranks {
					w -= math.Pow(float64(2*i+1-ranks)/float64(ranks), float64(c+1)) / float64(ranks)
				}
				a[j].SetVec(plainStratum(p.criterion[j], cuts)*contrasts+c, w)
			}
			mean.AddScaledVec(mean, 1/float64(ranks), a[j])
		}
		for j := range a {
			a[j].SubVec(a[j], mean)
			v.SymRankOne(v, 1/float64(ranks), a[j])
			z.AddScaledVec(z, p.weights[j], a[j])
		}
		for _, earlier := range zs[max(len(zs)-lead+1, 0):] {
			v.RankTwo(v, 1, z, earlier)
		}
		d.AddVec(d, z)
		zs = append(zs, z)
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(v, true)
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for i, value := range values {
		if value > 1e-11*values[n-1] {
			statistic, dof = statistic+math.Pow(mat.Dot(vectors.ColView(i), d), 2)/value, dof+1
		}
	}
	return statistic, dof, values[0] > -1e-11*values[n-1]
}

func TestEngineMatchesTheDefinitions(t *testing.T) {
	cuts := []strata.Cut{{}, {Groups: 3}, strata.At(-50, 0.5, 1.5)}
	indefinite := 0
	for _, c := range []struct {
		world, family string
		cases         int
		ties          tally.Ties
	}{
		{"varying", "normal", 300, tally.Random}, {"varying", "normal", 2, tally.Random}, {"ar1:0.9:4", "normal", 600, tally.Random},
		{"ar1:0.9:4", "normal", 25, tally.Random}, {"varying", "rain:0.7", 300, tally.Skip}, {"varying", "rounded:0.7", 300, tally.Random},
		{"varying", "rain:0.6", 300, tally.Share}, {"ar1:0.9:2", "rounded:0.5", 300, tally.Share},
	} {
		source := simulated(c.world, c.family, "bias:0.2", 5, c.cases)
		for criterion := range plainCriteria {
			cases := plainCases(source, criterion, c.ties)
			for _, cut := range cuts {
				what := fmt.Sprint(c, " along ", criterion, " at ", cut)
				d := check.Must(NewDesign(source.Layout(), check.Must(strata.Parse(criterion)), Options{Cut: cut, Ties: c.ties}))
				b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{Exchange{2}, Exchange{}}, Expect: true}}, 1))
				if err := b.Load(t.Context(), source); err != nil {
					t.Fatal(err)
				}
				checkCounts(t, what, b.Sample(0), cases, d.Cut)
				checkSlopes(t, what, b.Sample(0))
				for i, contrasts := range []int{2, 5} {
					got := b.Results(0, i, false)[0]
					want, dof, definite := plainExchange(cases, d.Cut, contrasts, d.Layout.Lead)
					if definite != (got.Undefined == "") {
						t.Errorf("%s: definite is %v, but undefined is %q", what, definite, got.Undefined)
					} else if definite {
						check.Near(t, what+" statistic", got.Statistic, want, 1e-6*want)
						check.Near(t, what+" dof", got.DOF, float64(dof), 0)
					} else {
						indefinite++
					}
				}
			}
		}
	}
	if indefinite == 0 {
		t.Error("no covariance was indefinite, so that path went untried")
	}
}

// A stratum's first contrast, squared, is the statistic of that contrast alone.
func checkSlopes(t *testing.T, what string, s *tally.Sample) {
	t.Helper()
	for g := range s.Totals {
		if z, ok := s.Exchange.Contrast(g, 0); ok {
			want, _, _ := s.Exchange.Statistic(1, g, g+1)
			check.Near(t, what+" slope", z*z, want, 1e-9*(1+want))
		}
	}
}

func checkCounts(t *testing.T, what string, s *tally.Sample, cases []plainCase, cut strata.Cut) {
	t.Helper()
	var own []float64
	for _, p := range cases {
		own = append(own, p.criterion[slices.IndexFunc(p.weights, func(w float64) bool { return w > 0 })])
	}
	cuts, ranks := plainCuts(slices.Clone(own), cut), len(cases[0].v)
	counts, expected := make([]float64, cut.Groups*ranks), make([]float64, cut.Groups*ranks)
	for n, p := range cases {
		for j, weight := range p.weights {
			counts[plainStratum(own[n], cuts)*ranks+j] += weight
			expected[plainStratum(p.criterion[j], cuts)*ranks+j]++
		}
	}
	for g := range cut.Groups {
		for j, got := range s.Expected.Expected(nil, g) {
			check.Near(t, what+" count", s.Counts[g][j], counts[g*ranks+j], 1e-9)
			check.Near(t, what+" expected count", got, expected[g*ranks+j]/float64(ranks), 1e-9)
		}
	}
	var groups []int
	eachCase(s, func(_ *block, _, g int) { groups = append(groups, g) })
	if !slices.EqualFunc(groups, own, func(g int, x float64) bool { return g == plainStratum(x, cuts) }) {
		t.Errorf("%s: the cases' strata differ", what)
	}
}

func TestALongArchiveIsStreamedToTheSameAnswer(t *testing.T) {
	// This is several chunks, too long to be kept, and has too many exchanged values to be held for their cuts.
	source := simulated("varying", "normal", "bias:0.01", 5, 70_001)
	d := check.Must(NewDesign(source.Layout(), strata.Mean{}, Options{Cut: strata.Cut{Groups: 3}}))
	cases := plainCases(source, "mean", tally.Random)
	want, _, _ := plainExchange(cases, d.Cut, 2, 1)
	var statistics []float64
	for _, workers := range []int{1, 2, 7} {
		b := check.Must(NewBattery([]Panel{{Design: d, Tests: []Test{Exchange{2}}, Expect: true}}, workers))
		if err := b.Load(t.Context(), source); err != nil {
			t.Fatal(err)
		}
		checkCounts(t, fmt.Sprint(workers, " workers"), b.Sample(0), cases, d.Cut)
		statistics = append(statistics, b.Results(0, 0, false)[0].Statistic)
	}
	check.Near(t, "statistic", statistics[0], want, 1e-8*want)
	if len(slices.Compact(statistics)) != 1 {
		t.Errorf("the workers change the statistic: %v", statistics)
	}
}

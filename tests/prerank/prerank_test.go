package prerank

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// overSites averages a function of a field's value and its midrank at each site.
func overSites(own []float64, others [][]float64, term func(x, rank float64) float64) (mean float64) {
	for d, x := range own {
		rank := 1.0
		for _, other := range others {
			if other[d] < x {
				rank++
			} else if other[d] == x {
				rank += 0.5
			}
		}
		mean += term(x, rank) / float64(len(own))
	}
	return mean
}

// definitions give the number of one field, beside the others of its case.
var definitions = map[string]func(own []float64, others [][]float64) float64{
	"mean":     func(own []float64, _ [][]float64) float64 { return stat.Mean(own, nil) },
	"variance": func(own []float64, _ [][]float64) float64 { return stat.PopVariance(own, nil) },
	"average-rank": func(own []float64, others [][]float64) float64 {
		return overSites(own, others, func(_, rank float64) float64 { return rank })
	},
	"band-depth": func(own []float64, others [][]float64) float64 {
		return overSites(own, others,
			func(_, rank float64) float64 { return (float64(len(others)+1) - rank) * (rank - 1) })
	},
	"variogram": func(own []float64, _ [][]float64) float64 {
		if slices.Min(own) == slices.Max(own) {
			return 0
		}
		steps := floats.Distance(own[1:], own[:len(own)-1], 2)
		return -steps * steps / float64(len(own)-1) / stat.PopVariance(own, nil)
	},
	"multivariate-rank": func(own []float64, others [][]float64) float64 {
		count := 1.0
		for _, other := range others {
			if slices.Min(floats.SubTo(make([]float64, len(own)), own, other)) >= 0 {
				count++
			}
		}
		return count
	},
	"exceedance:1": func(own []float64, _ [][]float64) float64 {
		return float64(floats.Count(func(x float64) bool { return x > 1 }, own)) / float64(len(own))
	},
	"mst": func(_ []float64, others [][]float64) float64 {
		complete := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for i, p := range others {
			for j, q := range others[:i] {
				complete.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(i), T: simple.Node(j),
					W: floats.Distance(p, q, 2)})
			}
		}
		return path.Kruskal(simple.NewWeightedUndirectedGraph(0, math.Inf(1)), complete)
	},
	"nearest": func(own []float64, others [][]float64) float64 {
		least := math.Inf(1)
		for _, other := range others {
			least = min(least, floats.Distance(own, other, 2))
		}
		return least
	},
}

func fieldsOf(b *archive.Block, c int) [][]float64 {
	fields := make([][]float64, b.Layout.Members+1)
	for _, site := range b.Values {
		for m := range fields {
			fields[m] = append(fields[m], site.At(m, c))
		}
	}
	return fields
}

// Rounded and censored fields tie at their sites, repeat each other, and may be level.
func TestEveryPrerankMatchesItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, name := range catalogue().Examples() {
		p, define := check.Must(Parse(name)), definitions[name]
		if define == nil || p.String() != name {
			t.Fatalf("%s is called %v, and has no definition here", name, p)
		}
		for trial := range 9 {
			m := sim.Model{
				World: sim.Field{Dims: 3 + random.IntN(6), Range: 2}, Flaw: sim.None{}, Members: 2 + random.IntN(9),
				Family: []sim.Family{sim.Normal{}, sim.Rounded{Step: 1}, sim.Rain{P: 0.8}}[trial%3],
				Cases:  archive.BlockSize + 1 + random.IntN(30),
			}
			fields := check.Must(sim.NewSampler(m, 1)).Archive(1)
			var whole, reduced archive.Block
			fields.Fill(&whole, 1)
			p.Apply(fields).Fill(&reduced, 1)
			for c := range whole.Len() {
				all, want := fieldsOf(&whole, c), []float64(nil)
				for i, own := range all {
					want = append(want, define(own, slices.Concat(all[:i], all[i+1:])))
					got := reduced.Values[0].At(i, c)
					if !(math.Abs(got-want[i]) <= 1e-11) {
						t.Fatalf("%s of field %d of %v is %v, want %v", name, i, all, got, want[i])
					}
					// A relative number that rounding parted from its equal would depend on the order of the fields.
					for j := 0; p.Relative() && j < i; j++ {
						if other := reduced.Values[0].At(j, c); math.Abs(want[i]-want[j]) < 1e-12 && got != other {
							t.Fatalf("%s of %v has %v and %v, which should tie", name, all, got, other)
						}
					}
				}
			}
		}
	}
}

// frequencies returns the share of each rank.
func frequencies(name string, m sim.Model) []float64 {
	source := check.Must(check.Must(sim.NewSampler(m, 1)).Reduce(check.Must(Parse(name)))).Archive(1)
	shares := make([]float64, m.Members+1)
	var b archive.Block
	for i := range source.Layout().Blocks() {
		source.Fill(&b, i)
		for _, rank := range b.Ranks().Random {
			shares[rank] += 1 / float64(m.Cases)
		}
	}
	return shares
}

func TestAPerfectEnsembleIsFlatUnderEveryPrerank(t *testing.T) {
	for _, name := range catalogue().Examples() {
		for _, family := range []sim.Family{sim.Normal{}, sim.Rain{P: 0.7}} {
			m := sim.Model{World: sim.Field{Dims: 4, Range: 2}, Family: family, Flaw: sim.None{}, Members: 4,
				Cases: 20_000}
			for rank, share := range frequencies(name, m) {
				if math.Abs(share-0.2) > check.Sigmas(2*len(rules)*5)*math.Sqrt(0.2*0.8/float64(m.Cases)) {
					t.Errorf("%s, %v: rank %d has the share %.4f", name, family, rank+1, share)
				}
			}
		}
	}
}

// The reference is an independent simulation of the design of Allen, Ziegel and Ginsbourger (2024), good to ±0.1.
func TestTheOuterRanksUnderAWrongRange(t *testing.T) {
	for name, percents := range map[string][2][2]float64{
		"mean":         {{8.2, 8.4}, {2.1, 2.1}},
		"variance":     {{7.2, 4.0}, {1.8, 7.0}},
		"average-rank": {{8.2, 8.5}, {1.9, 1.9}},
		"band-depth":   {{6.0, 5.6}, {2.7, 3.0}},
		"variogram":    {{1.9, 12.4}, {10.1, 1.2}},
	} {
		for i, flaw := range []sim.Range{0.5, 2} {
			m := sim.Model{World: sim.Field{Dims: 10, Range: 1}, Family: sim.Normal{}, Flaw: flaw, Members: 20,
				Cases: 60_000}
			shares := frequencies(name, m)
			for end, got := range []float64{shares[0], shares[20]} {
				want := percents[i][end] / 100
				se := math.Hypot(0.001, math.Sqrt(want*(1-want)/float64(m.Cases)))
				if math.Abs(got-want) > check.Sigmas(20)*se {
					t.Errorf("%s, %v: rank %d has %.2f%%, want %.1f%%", name, flaw, 1+20*end, 100*got, 100*want)
				}
			}
		}
	}
}

func TestAPrerankThatCouldShowNothingIsRefused(t *testing.T) {
	for _, c := range []struct {
		name           string
		sites, members int
		want           string
	}{
		{"mean", 1, 5, "needs fields"}, {"variogram", 2, 5, "at least 3"},
		{"band-depth", 5, 1, "at least 2 members"}, {"mst", 5, 1, "at least 2 members"},
	} {
		_, err := check.Must(Parse(c.name)).Layout(archive.Layout{Cases: 9, Dims: c.sites, Members: c.members})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
	if _, err := (Prerank{}).Layout(archive.Layout{Cases: 9, Dims: 5, Members: 5}); err == nil {
		t.Error("the zero pre-rank is accepted")
	}
}

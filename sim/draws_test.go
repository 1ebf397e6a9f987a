package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
)

// collapse shrinks the members to within rounding of the verification, where ranks among the z would be wrong.
type collapse float64

func (collapse) String() string { return "collapse" }

func (c collapse) Apply(f *Forecast) {
	for i, z := range f.Obs() {
		f.ForecastMean[i], f.ForecastSD[i] = math.FMA(z, f.TrueSD[i], f.TrueMean[i]), float64(c)
	}
}

func TestSharedDrawsGiveTheSamplersOwnBlocks(t *testing.T) {
	t.Parallel()
	var draws Draws
	for _, world := range []World{Siegert(), AR1{A: 0.9, Lead: 3}, Field{Dims: 2, Range: 1}} {
		for _, flaw := range []Flaw{None{}, Bias(0.1), Spread(0.5), Combined{Noise(1), ObsError(1)}, Control(2), collapse(0), collapse(1e-17)} {
			for _, cases := range []int{300, 10, 400} {
				s := check.Must(NewSampler(Model{World: world, Family: Normal{}, Flaw: flaw, Members: 21, Cases: cases}, 1))
				shared := draws.Archive(s, 2)
				for index := range s.Layout().Blocks() {
					var want, whole, ordered archive.Block
					s.Archive(2).Fill(&want, index)
					shared.Fill(&whole, index)
					shared.(archive.Orderer).FillOrdered(&ordered, index)
					same := slices.Equal(whole.Obs(), want.Obs()) && slices.Equal(ordered.Obs(), want.Obs()) &&
						slices.Equal(whole.Ranks().Random, want.Ranks().Random) && slices.Equal(ordered.Ranks().Random, want.Ranks().Random)
					for k := range 21 {
						same = same && slices.Equal(whole.Members().Row(k), want.Members().Row(k)) &&
							slices.Equal(whole.Sorted().Row(k), want.Sorted().Row(k)) && slices.Equal(ordered.Sorted().Row(k), want.Sorted().Row(k))
					}
					if !same {
						t.Fatalf("%v with %v and %d cases differs in block %d", world, flaw, cases, index)
					}
				}
			}
		}
	}
}

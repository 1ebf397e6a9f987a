package flatnull

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/tests/flatness"
)

// Each bin's count is binomial, which gives the mean of either distance exactly.
func TestDrawsHaveTheExactMean(t *testing.T) {
	bins := flatness.NewBins(11, 4)
	for _, n := range []int{1, 15, 16, 47, 1003} {
		for _, distance := range []Distance{Absolute, Logarithmic} {
			null, want := New(distance, bins, Few), 0.0
			for _, share := range null.shares {
				law := distuv.Binomial{N: float64(n), P: share}
				for count := 0.0; count <= law.N; count++ {
					if distance == Absolute {
						want += law.Prob(count) * math.Abs(count-law.Mean())
					} else if count > 0 {
						want += law.Prob(count) * 2 * count * math.Log(count/law.Mean())
					}
				}
			}
			mean, sd := stat.MeanStdDev(null.drawn(n, 0), nil)
			check.Near(t, fmt.Sprint("distance ", distance, " of ", n), mean, want, check.Sigmas(10)*sd/math.Sqrt(Few))
		}
	}
}

// Strata of 33 and 35 cases would grow from the same histograms, and their sum then have too long a tail.
func TestStrataOfNearSizesAreIndependent(t *testing.T) {
	const observed = 18
	first, second, want := distuv.Binomial{N: 33, P: 0.5}, distuv.Binomial{N: 35, P: 0.5}, 0.0
	for i := 0.0; i <= first.N; i++ {
		for j := 0.0; j <= second.N; j++ {
			if math.Abs(2*i-first.N)+math.Abs(2*j-second.N) >= observed {
				want += first.Prob(i) * second.Prob(j)
			}
		}
	}
	got := New(Absolute, flatness.NewBins(2, 0), Few).P(observed, 33, 0, 35)
	check.Near(t, "p", got, want, check.Sigmas(1)*check.ShareError(want, Few))
}

func TestDrawsThatLeftTheCacheComeBackTheSame(t *testing.T) {
	null := New(Logarithmic, flatness.NewBins(3, 0), Few)
	before := null.drawn(21, 0)
	sets.get(address{}, sets.room, func() set { return set{} })
	histograms.get(address{}, histograms.room, func() []uint16 { return nil })
	if after := null.drawn(21, 0); &after[0] == &before[0] || !slices.Equal(after, before) || sets.used > sets.room {
		t.Errorf("the draws were kept or differ, with %d bytes in use", sets.used)
	}
}

// The archive counts as one of the draws, so that p is never 0 and the test holds its level.
func TestThePValueCountsTheArchiveItself(t *testing.T) {
	for _, draws := range []int{Few, Many} {
		null := New(Absolute, flatness.NewBins(3, 0), draws)
		check.Near(t, "p beyond every draw", null.P(1000, 20), 1/float64(1+draws), 1e-15)
		check.Near(t, "p of a flat histogram", null.P(0, 21), 1, 0)
	}
}

package times

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// holds compares every method with what follows from the time of each case.
func holds(t *testing.T, got *Times, want []int) {
	t.Helper()
	sizes := make([]float64, slices.Max(want)+1)
	seen := map[[2]int]bool{}
	for c, time := range want {
		sizes[time]++
		own, site := got.Place(c)
		if own != time || seen[[2]int{own, site}] {
			t.Fatalf("case %d is at time %d and site %d, want time %d and a site of its own", c, own, site, time)
		}
		seen[[2]int{own, site}] = true
		run := make([]int, min(7, len(want)-c))
		got.Of(run, c)
		if !slices.Equal(run, want[c:][:len(run)]) {
			t.Fatalf("from case %d the times are %v, want %v", c, run, want[c:][:len(run)])
		}
		finished := got.Finished(c)
		if finished > slices.Min(want[c:]) || slices.Max(run)+1-finished > got.Unfinished(7) {
			t.Fatalf("before case %d, %d times of %v are said to be finished", c, finished, want)
		}
		if got.InOrder() && (c == 0 || want[c-1] != time) && got.Start(time) != c {
			t.Fatalf("time %d starts at %d, want %d", time, got.Start(time), c)
		}
	}
	if got.Count() != len(sizes) || got.Cases() != len(want) || got.Finished(len(want)) != len(sizes) {
		t.Fatalf("%+v does not count %v", got, want)
	}
	squares := 0.0
	for _, n := range sizes {
		squares += n * n
	}
	check.Close(t, "effective times", got.Effective(), float64(len(want)*len(want))/squares, 1e-12)
}

func TestEachOrderAgreesWithAListOfTheTimes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		count, sites, stretch := 1+r.IntN(20), 1+r.IntN(5), 1+r.IntN(6)
		sizes := []int{sites, 1 + r.IntN(4), 1 + r.IntN(4)}[:1+r.IntN(3)]
		var cycled, bySite []int
		for time := range count {
			cycled = append(cycled, slices.Repeat([]int{time}, sizes[time%len(sizes)])...)
		}
		holds(t, Cycle(count, sizes...), cycled)
		for first := 0; first < count; first += stretch {
			for range sites {
				for time := first; time < min(first+stretch, count); time++ {
					bySite = append(bySite, time)
				}
			}
		}
		holds(t, BySite(count, sites, stretch), bySite)
		if r.IntN(2) == 0 {
			r.Shuffle(len(cycled), func(i, j int) { cycled[i], cycled[j] = cycled[j], cycled[i] })
		}
		var withGaps []int32
		for _, time := range cycled {
			withGaps = append(withGaps, int32(3*time+1))
		}
		holds(t, Listed(withGaps), cycled)
	}
}

package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/times"
	"github.com/mcelab/mcelab/sim/archive"
)

// A network has the times of a real archive with several sites, so that [Resampled] can draw whole times.
//
// All replicates must have one layout. So the n-th time always has as many rows as the n-th of a fixed
// cycle through the archive's own times, and is drawn from among the times that have so many.
type network struct {
	// rowsAt lists the rows of each time, from the time with the fewest up.
	rowsAt [][]int
	// sizes has the number of rows at each time of the cycle, and alike the stretch of rowsAt with that number.
	sizes []int
	alike [][2]int
	// members has each row's members in the file's order, in which a member's values at all sites belong together.
	members [][]float64
}

// newNetwork takes the time of each row, and its members.
func newNetwork(of *archive.Times, members [][]float64) *network {
	n := &network{rowsAt: make([][]int, of.Count()), members: members}
	timeOf := make([]int, len(members))
	of.Of(timeOf, 0)
	for row, time := range timeOf {
		n.rowsAt[time] = append(n.rowsAt[time], row)
	}
	slices.SortStableFunc(n.rowsAt, func(a, b []int) int { return len(a) - len(b) })
	// Steps of the golden ratio give even a short archive small and large times in their right shares.
	phase := func(place int) float64 { return math.Mod(float64(float64(place)*math.Phi), 1) }
	places := make([]int, len(n.rowsAt))
	for i := range places {
		places[i] = i
	}
	slices.SortFunc(places, func(a, b int) int { return cmp.Compare(phase(a+1), phase(b+1)) })
	n.sizes, n.alike = make([]int, len(places)), make([][2]int, len(places))
	firstOf := func(size int) int {
		i, _ := slices.BinarySearchFunc(n.rowsAt, size, func(rows []int, size int) int { return len(rows) - size })
		return i
	}
	for i, place := range places {
		size := len(n.rowsAt[i])
		n.sizes[place], n.alike[place] = size, [2]int{firstOf(size), firstOf(size + 1)}
	}
	return n
}

// times returns those of an archive of so many.
func (n *network) times(count int) *archive.Times { return times.Cycle(count, n.sizes...) }

// drawTimes is [Resampled.Draw] for a pooled block. The same member is held out at all the sites of a time,
// so the verifications are correlated in space as the members are.
func (w Resampled) drawTimes(b *archive.Block, series archive.Key) {
	n, of, values := w.network, b.Layout.Times, b.Values[0]
	order := make([]int, len(n.members[0]))
	for c, time := 0, of.Finished(b.First); c < b.Len(); time++ {
		g := series.For("time").Sub(time).PCG()
		pick := func(choices int) int { return archive.Pick(float64(g.Uint64()>>11)/(1<<53), choices) }
		alike := n.alike[time%len(n.alike)]
		rows := n.rowsAt[alike[0]+pick(alike[1]-alike[0])][b.First+c-of.Start(time):]
		for m := range order {
			order[m] = m
		}
		for r := range values.Rows() + b.Layout.BaselineMembers {
			i := r + pick(len(order)-r)
			order[r], order[i] = order[i], order[r]
		}
		for _, row := range rows[:min(len(rows), b.Len()-c)] {
			w.describeCase(b, c, row)
			for r := range values.Rows() {
				values.Row(r)[c] = n.members[row][order[r]]
			}
			for m := range b.Layout.BaselineMembers {
				b.Baseline[0].Row(m)[c] = n.members[row][order[values.Rows()+m]]
			}
			c++
		}
	}
}

// leastShortfall is how many times as dependent the observations must be as the members, for a warning.
const leastShortfall = 1.5

// dependence returns how many sites are worth one independent site: for the observations, and for a member held out.
// Each is the variance of a time's sum of centred ranks over the sum of the ranks' own variances. Each row's rank
// is centred on the mean of all, and ties take their middle rank.
func (n *network) dependence(obs []float64) (observed, heldOut float64) {
	rank := func(x float64, among []float64) (r float64) {
		for _, other := range among {
			r += float64(cmp.Compare(x, other))
		}
		return r
	}
	ratio := func(value func(time, row int) float64) float64 {
		ranks := make([]float64, len(n.members))
		for time, rows := range n.rowsAt {
			for _, row := range rows {
				ranks[row] = rank(value(time, row), n.members[row])
			}
		}
		mean, squares := meanAndSquares(ranks)
		var together float64
		for _, rows := range n.rowsAt {
			sum := 0.0
			for _, row := range rows {
				sum += ranks[row] - mean
			}
			together += sum * sum
		}
		return together / squares
	}
	return ratio(func(_, row int) float64 { return obs[row] }),
		ratio(func(time, row int) float64 { return n.members[row][time%len(n.members[row])] })
}

// doubt returns a warning if the members are clearly more or less correlated in space than the errors, or "".
func (n *network) doubt(obs []float64) string {
	observed, heldOut := n.dependence(obs)
	// Each figure has a relative error of about √(2/times), and so the logarithm of their ratio one of 2/√times.
	limit := max(math.Log(leastShortfall), 3*2/math.Sqrt(float64(len(n.rowsAt))))
	if gap := math.Log(observed / heldOut); !(math.Abs(gap) > limit) {
		return ""
	}
	effect := "less correlated between sites than the observations' errors, so this world overstates"
	if heldOut > observed {
		effect = "more correlated between sites than the observations' errors, so this world understates"
	}
	return fmt.Sprintf("the members are %s what the sites add: in the ranks, "+
		"%.1f sites are worth one independent site for the observations, and %.1f for a member; "+
		"try a world like field:D:RANGE too", effect, observed, heldOut)
}

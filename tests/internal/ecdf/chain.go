package ecdf

import (
	"math"
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
)

// A run has the probabilities of consecutive counts, from the first.
type run struct {
	first int
	mass  []float64
}

// A poisson is the distribution with some mean, without the counts that are under 10⁻¹⁸ of the mode.
type poisson struct {
	run
	mean float64
}

func (p *poisson) set(mean float64) {
	if p.mean == mean {
		return
	}
	const negligible = 1e-18
	mode := math.Floor(mean)
	p.mean, p.mass = mean, p.mass[:0]
	for k, term := mode, 1.0; k >= 0 && term > negligible; k-- {
		p.first, p.mass = int(k), append(p.mass, term)
		term *= k / mean
	}
	slices.Reverse(p.mass)
	for k, term := mode+1, mean/(mode+1); term > negligible; k++ {
		p.mass = append(p.mass, term)
		term *= mean / (k + 1)
	}
	vec.Affine(p.mass, p.mass, 1/vec.Sum(p.mass), 0)
}

// A gate lets the counts from first to last pass, but for a share of those two.
type gate struct {
	first, last         int
	firstLost, lastLost float64
}

// A chain follows the cumulative count from bin to bin. A multinomial is independent Poisson counts given their
// total, so that each step is a convolution with one distribution.
type chain struct {
	passed      run
	spare       []float64
	step, total poisson
}

func (c *chain) start() { c.passed = run{0, append(c.passed.mass[:0], 1)} }

// advance adds a bin that expects so many cases, and keeps the counts that pass its gate.
func (c *chain) advance(mean float64, g gate) {
	c.step.set(mean)
	next := slices.Grow(c.spare[:0], g.last-g.first+1)[:g.last-g.first+1]
	clear(next)
	short, long := c.passed.mass, c.step.mass
	if len(short) > len(long) {
		short, long = long, short
	}
	for i, weight := range short {
		shift := c.passed.first + c.step.first + i - g.first
		if from, to := max(shift, 0), min(shift+len(long), len(next)); from < to {
			vec.AddScaled(next[from:to], next[from:to], long[from-shift:to-shift], weight)
		}
	}
	next[0] *= 1 - g.firstLost
	next[len(next)-1] *= 1 - g.lastLost
	c.spare, c.passed = c.passed.mass, run{g.first, next}
}

// givenTotal returns the probability of having passed every gate, the last of which let only the count n pass.
func (c *chain) givenTotal(n int) float64 {
	c.total.set(float64(n))
	return c.passed.mass[0] / c.total.mass[n-c.total.first]
}

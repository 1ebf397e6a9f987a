package theory

import "math"

// counter gives the law of the number of members below a point, jointly with
// the event that at least k members do not exceed a level.
type counter struct {
	*meter
	members, k       int
	ensemble         ensemble
	level            float64
	member, control  split     // at the level
	inverses         []float64 // 1/i
	terms, odds, out []float64
}

func newCounter(m *meter, members, k int) *counter {
	c := &counter{meter: m, members: members, k: k}
	for _, buffer := range [...]*[]float64{&c.inverses, &c.terms, &c.odds, &c.out} {
		*buffer = make([]float64, members+2)
	}
	for i := range c.inverses {
		c.inverses[i] = 1 / float64(i)
	}
	return c
}

// prepare sets the members and the level, in the verification's coordinate and
// again from the members' centre. The second rounds as Model.Quantile does, so
// that a control without spread falls on the same side of a cut in both.
func (c *counter) prepare(e ensemble, level float64, centred ensemble, centredLevel float64) {
	c.ensemble, c.level, c.member = e, level, e.member.tails(level)
	if e.control.law != nil {
		c.control = centred.control.tails(centredLevel)
	}
}

func (c *counter) below(y float64) span {
	e := &c.ensemble
	c.spend(60 + e.member.law.cost)
	p := e.member.tails(y)
	if e.control.law == nil {
		first, terms := c.binomial(c.members, p)
		if c.k > 0 {
			for i, chance := range c.chances(c.members, c.k, first, len(terms), y, p) {
				terms[i] *= chance
			}
		}
		return span{first, terms, 1}
	}
	// The control may add one to the count, and one towards the k.
	c.spend(e.control.law.cost)
	control := e.control.tails(y)
	helps := split{control.below, control.upTo(c.control)}
	idle := split{0, c.control.above}
	if y > c.level {
		helps, idle = split{c.control.below, 0}, split{c.control.upTo(control), control.above}
	}
	first, terms := c.binomial(c.members-1, p)
	out := c.out[:len(terms)+1]
	clear(out)
	for helped, side := range [...]split{idle, helps} {
		for i, chance := range c.chances(c.members-1, c.k-helped, first, len(terms), y, p) {
			out[i] += terms[i] * chance * side.above
			out[i+1] += terms[i] * chance * side.below
		}
	}
	return span{first, out, 1}
}

// binomial returns the terms of Binomial(n, p) that matter, and the count of
// the first. It walks outwards from the mode, so nothing underflows.
func (c *counter) binomial(n int, p split) (first int, terms []float64) {
	const negligible = 1e-18
	if math.IsNaN(p.below + p.above) {
		c.fail("a member's law is undefined")
		p = split{0, 1}
	}
	mode := max(0, min(n, int(float64(n+1)*p.below)))
	first, last, sum := mode, mode, 1.0
	c.terms[mode] = 1
	for term, odds := 1.0, p.below/p.above; last < n && term > negligible; last++ {
		term *= odds * float64(n-last) * c.inverses[last+1]
		c.terms[last+1] = term
		sum += term
	}
	for term, odds := 1.0, p.above/p.below; first > 0 && term > negligible; first-- {
		term *= odds * float64(first) * c.inverses[n-first+1]
		c.terms[first-1] = term
		sum += term
	}
	terms = c.terms[first : last+1]
	c.spend(4 * len(terms))
	scale := 1 / sum
	for i := range terms {
		terms[i] *= scale
	}
	return first, terms
}

// chances returns P(at least k of n values ≤ level | count values ≤ y) for size
// counts from first; p is one value's split at y.
func (c *counter) chances(n, k, first, size int, y float64, p split) []float64 {
	out := c.odds[:size]
	if y > c.level {
		// Each value below y is below the level with the same chance.
		c.atLeast(out, k, first, conditional(c.member.below, c.member.upTo(p)))
		return out
	}
	// Mirrored: the event fails if n−k+1 of the values above y exceed the level.
	c.atLeast(out, n-k+1, n-first-size+1, conditional(c.member.above, p.upTo(c.member)))
	for i, j := 0, size-1; i <= j; i, j = i+1, j-1 {
		out[i], out[j] = 1-out[j], 1-out[i]
	}
	return out
}

func conditional(hit, miss float64) split {
	if hit == 0 {
		return split{0, 1}
	}
	return split{hit / (hit + miss), miss / (hit + miss)}
}

// atLeast sets out[i] to P(Binomial(first+i, r) ≥ k). From n trials to n+1 this
// grows by the chance that the k-th success falls on the new trial.
func (c *counter) atLeast(out []float64, k, first int, r split) {
	last := first + len(out) - 1
	c.spend(40 + 5*len(out))
	clear(out)
	if k > last || k > 0 && r.below < 1e-30 {
		return
	}
	if k <= 0 || r.above < 1e-30 {
		for n := max(k, first); n <= last; n++ {
			out[n-first] = 1
		}
		return
	}
	// Start where nothing underflows: at n = k if that is cheap, else at the
	// largest step. step is the growth from start−1 trials to start.
	start, step := k, 0.0
	if k >= first {
		step = math.Exp(float64(k) * math.Log(r.below))
	}
	value := step
	if step < 1e-100 {
		c.spend(250 + orderCost(last))
		start = int(min(float64(last), max(float64(first), float64(k), float64(k)/r.below)))
		o := newOrder(k, start)
		value, step = o.tails(r).below, o.kernel.at(r.below, r.above)/(r.above*float64(start))
	}
	out[start-first] = value
	for n, v, s := start, value, step; n < last; n++ {
		s *= r.above * float64(n) * c.inverses[n+1-k]
		v += s
		out[n+1-first] = v
	}
	for n, v, s, back := start, value, step, 1/r.above; n > max(first, k); n-- {
		v -= s
		out[n-1-first] = v
		s *= back * float64(n-k) * c.inverses[n-1]
	}
}

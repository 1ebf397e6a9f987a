package theory

import "math"

// order is the k-th smallest of n independent values from one law. Its
// probability integral transform is Beta(k, n+1−k).
type order struct {
	k, n   int
	kernel betaKernel
}

func newOrder(k, n int) order {
	o := order{k: k, n: n}
	if k >= 1 && k <= n {
		o.kernel = newBetaKernel(float64(k), float64(n+1-k))
	}
	return o
}

// orderCost is the work units for one call of tails.
func orderCost(n int) int { return 120 + 25*int(math.Cbrt(float64(n))) }

// tails splits the order statistic's law at the point where one value's is p.
// The 0-th is −∞ and the (n+1)-th is +∞.
func (o order) tails(p split) split {
	switch {
	case o.k < 1:
		return split{1, 0}
	case o.k > o.n:
		return split{0, 1}
	}
	return o.kernel.tails(p.below, p.above)
}

// densityRatio is the order statistic's density over one value's.
func (o order) densityRatio(p split) float64 {
	if p.below <= 0 && o.k == 1 || p.above <= 0 && o.k == o.n {
		return float64(o.n)
	}
	if p.below <= 0 || p.above <= 0 {
		return 0
	}
	return o.kernel.at(p.below, p.above) / (p.below * p.above)
}

// logits returns, on the logit scale of one value's law, the points where the
// order statistic's own tails have the given logits, roughly.
func (o order) logits(own ...float64) []float64 {
	logits := make([]float64, len(own))
	for i, target := range own {
		// The tails are monotone and span both signs, so the search cannot fail.
		logits[i], _ = solve(func(v float64) float64 {
			p := o.tails(split{logistic(v), logistic(-v)})
			return math.Log(p.below/p.above) - target
		}, math.Log(o.kernel.a/o.kernel.b), 1, 0.01)
	}
	return logits
}

// mixedOrder is the k-th smallest member of an ensemble that may have a control.
type mixedOrder struct {
	all                        order
	controlBelow, controlAbove order // among the other members
}

func newMixedOrder(k, members int) mixedOrder {
	return mixedOrder{newOrder(k, members), newOrder(k-1, members-1), newOrder(k, members-1)}
}

func (o mixedOrder) tails(e ensemble, x float64) split {
	p := e.member.tails(x)
	if e.control.law == nil {
		return o.all.tails(p)
	}
	c, low, high := e.control.tails(x), o.controlBelow.tails(p), o.controlAbove.tails(p)
	return split{c.below*low.below + c.above*high.below, c.below*low.above + c.above*high.above}
}

// mean is m + ∫ P(X > x) dx above m − ∫ P(X ≤ x) dx below m, with m near the
// median. These integrands are monotone, so no peak can be missed.
func (o mixedOrder) mean(m *meter, e ensemble) float64 {
	var quartiles [3]float64
	for i, logit := range o.all.logits(-1, 0, 1) {
		quartiles[i] = e.member.shift + e.member.scale*e.member.law.quantile(split{logistic(logit), logistic(-logit)})
	}
	middle, tolerance := quartiles[1], 1e-10*e.member.scale
	chart := sinhChart(max(quartiles[2]-quartiles[0], 1e-6*e.member.scale))
	mean, q := middle, m.integrator(1, tolerance)
	m.spend(30_000)
	for _, sign := range [...]float64{-1, 1} {
		tail := func(v float64) float64 {
			m.spend(2 * (e.member.law.cost + orderCost(o.all.n)))
			x, slope := chart.point(v)
			p := o.tails(e, middle+sign*x)
			if sign < 0 {
				return slope * p.below
			}
			return slope * p.above
		}
		// Unit variance bounds the tail by 1/x², so beyond this it cannot matter.
		far := chart.coordinate(1e12 * float64(o.all.n) * max(e.member.scale, e.control.scale))
		var kinks []float64
		for _, edge := range e.appendEdges(nil) {
			kinks = append(kinks, chart.coordinate(sign*(edge-middle)))
		}
		mean += sign * q.integrate(scalar(tail), []float64{0, 2, 5, 12, far}, kinks).values[0]
	}
	return mean
}

// OrderedMember is the law of the K-th smallest of Members independent draws
// from a family (Mason et al. 2007, Eq. 4). Unless 1 ≤ K ≤ Members and the family
// is valid, Mean returns an error and the other methods NaN.
type OrderedMember struct {
	Family     Family
	K, Members int
}

func (o OrderedMember) valid() bool { return o.Family != nil && o.K >= 1 && o.K <= o.Members }

// CDF returns P(e[K] ≤ z), which is I_F(z)(K, Members+1−K).
func (o OrderedMember) CDF(z float64) float64 {
	if !o.valid() {
		return math.NaN()
	}
	return newOrder(o.K, o.Members).tails(split{o.Family.CDF(z), o.Family.Survival(z)}).below
}

// Density returns the density of e[K] at z.
func (o OrderedMember) Density(z float64) float64 {
	if !o.valid() {
		return math.NaN()
	}
	return o.Family.Density(z) * newOrder(o.K, o.Members).densityRatio(split{o.Family.CDF(z), o.Family.Survival(z)})
}

// Mean returns the mean of e[K].
func (o OrderedMember) Mean() (float64, error) {
	return Model{Fixed(), o.Family, NoFlaw(), o.Members}.Mean(Member{o.K})
}

// Exceedance returns the probability that a perfect verification exceeds e[K],
// which is 1 − K/(Members+1) in every family.
func (o OrderedMember) Exceedance() float64 {
	if !o.valid() {
		return math.NaN()
	}
	return float64(o.Members+1-o.K) / float64(o.Members+1)
}

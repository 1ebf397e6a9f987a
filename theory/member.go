package theory

import "math"

// By the plateau theorem, a consistent ensemble's e[k] is the (k+1)-th of the J
// pooled values if the rank is at most k, and the k-th otherwise.
func (c Member) joint(j *job, bounds []float64) [][]float64 {
	if !j.consistent() {
		j.needSpread()
		return j.differenced(bounds, func(cut, tolerance float64) []float64 {
			return j.flawedRanks(j.patches, c.K, cut, tolerance)
		})
	}
	orders := [...]order{newOrder(c.K+1, j.Members+1), newOrder(c.K, j.Members+1)}
	heights := make([]float64, len(orders))
	return j.differenced(bounds, func(cut, tolerance float64) []float64 {
		q := j.memberQuantity(cut, len(orders), func(e ensemble, level float64) []float64 {
			p := e.member.tails(level)
			for i, o := range orders {
				heights[i] = o.tails(p).below
			}
			return heights
		})
		return j.plateaus(j.average(j.patches, q, tolerance), c.K)
	})
}

func (c Member) mean(j *job) float64 {
	f := j.Flaw
	centre := f.Gain*j.World.mean(meanAxis) + f.Bias*j.World.mean(sdAxis)
	for _, p := range j.patches {
		centre += f.RegimeBias * p.side * p.weight * p.sd.middle()
	}
	return centre + j.meanDeviation(c.K)
}

func (c Member) quantile(j *job, p float64) float64 {
	j.needSpread()
	member, value := newMixedOrder(c.K, j.Members), make([]float64, 1)
	return j.invert(func(cut, tolerance float64) float64 {
		return j.average(j.patches, j.memberQuantity(cut, 1, func(e ensemble, level float64) []float64 {
			value[0] = member.tails(e, level).below
			return value
		}), tolerance)[0]
	}, p, c.mean(j), j.World.mean(sdAxis)/2)
}

// needSpread refuses members that all tie, whose criteria may have point masses.
func (j *job) needSpread() {
	if j.Flaw.Spread == 0 && j.Flaw.Dress == 0 {
		j.fail("the members have no spread")
	}
}

// memberQuantity averages a function of the members' law and of the cut, both
// in units of σ from the members' centre.
func (j *job) memberQuantity(cut float64, size int, f func(e ensemble, level float64) []float64) quantity {
	level := func(s situation) float64 { return j.level(s, cut) }
	q := quantity{
		size: size, depends: onRatio, level: cut, gain: j.Flaw.Gain, drift: j.Flaw.Drift, noise: j.Flaw.Noise,
		at: func(s situation) span {
			j.spend(2 * (j.shape.cost + orderCost(j.Members)))
			return whole(f(j.ensemble(s.sd), level(s)))
		},
	}
	if j.Flaw.FlatSpread {
		q.depends = onBoth
	}
	if j.edged() {
		q.kinks = func(s situation) []float64 {
			return differences(j.ensemble(s.sd).appendEdges(nil), []float64{level(s)})
		}
	}
	return q
}

// meanDeviation is the mean distance from the members' centre up to e[k].
func (j *job) meanDeviation(k int) float64 {
	member, f := newMixedOrder(k, j.Members), j.Flaw
	meanSD := j.World.mean(sdAxis)
	switch {
	case !f.FlatSpread:
		return meanSD * member.mean(j.meter, j.ensemble(1))
	case f.Dress == 0:
		return j.flatSD * member.mean(j.meter, j.ensemble(j.flatSD))
	}
	at := scalar(func(sd float64) float64 { return sd * member.mean(j.meter, j.ensemble(sd)) })
	q := quantity{size: 1, depends: onSD, at: func(s situation) span { return at(s.sd) }}
	return j.average(j.World.patches, q, accuracy*meanSD*math.Hypot(f.Spread, f.Dress))[0]
}

package theory

import "math"

// By the plateau theorem, each of the three blocks of ranks sees the gap as a
// different spacing of the J pooled values.
func (c Gap) joint(j *job, bounds []float64) [][]float64 {
	if !j.consistent() {
		j.fail("a flawed ensemble along a gap")
		return nil
	}
	pooled := []Gap{{c.Low + 1, c.High + 1}, {c.Low, c.High + 1}, {c.Low, c.High}}
	return j.differenced(bounds, func(cut, tolerance float64) []float64 {
		return j.plateaus(j.spacingCDFs(pooled, j.Members+1, cut, tolerance), c.Low, c.High)
	})
}

func (c Gap) mean(j *job) float64 { return j.meanDeviation(c.High) - j.meanDeviation(c.Low) }

func (c Gap) quantile(j *job, p float64) float64 {
	j.needSpread()
	if j.Flaw.Control != 1 {
		j.fail("a gap among members with a control")
	}
	guess := max(c.mean(j), 1e-12*j.World.mean(sdAxis))
	return math.Exp(j.invert(func(logCut, tolerance float64) float64 {
		return j.spacingCDFs([]Gap{c}, j.Members, math.Exp(logCut), tolerance)[0]
	}, p, math.Log(guess), 0.25))
}

// spacingCDFs returns P(gap ≤ cut) for gaps among n values drawn as members are.
func (j *job) spacingCDFs(gaps []Gap, n int, cut, tolerance float64) []float64 {
	values := make([]float64, len(gaps))
	if cut <= 0 {
		return values
	}
	spacings := make([]*spacing, len(gaps))
	for i, g := range gaps {
		spacings[i] = &spacing{lower: newOrder(g.Low, n), upper: newOrder(g.High-g.Low, n-g.Low), q: j.integrator(1, tolerance)}
	}
	at := func(s situation) span {
		member := j.ensemble(s.sd).member
		for i, spacing := range spacings {
			values[i] = spacing.cdf(member.law, cut/s.sd/member.scale)
		}
		return whole(values)
	}
	if j.Flaw.FlatSpread && j.Flaw.Dress == 0 {
		return at(situation{sd: j.flatSD}).values
	}
	return j.average(j.World.patches, quantity{size: len(gaps), depends: onSD, at: at}, tolerance)
}

// spacing is the distance between two order statistics. Given the lower at x,
// the values above it are independent, and the upper is one of their order
// statistics.
type spacing struct {
	lower, upper order
	q            *integrator
	law          *law // the law that marks belongs to
	marks        []float64
}

func (s *spacing) cdf(l *law, width float64) float64 {
	if s.law != l {
		far := tailLogit(s.q.tolerance)
		s.law, s.marks = l, l.landmarks(s.lower.logits(-far, -6, 0, 6, far)...)
		s.q.spend(100 * (l.cost + orderCost(s.lower.n)))
		s.q.needResolved(l, s.marks[0])
	}
	return s.q.integrate(scalar(func(v float64) float64 {
		s.q.spend(2*l.cost + 120 + orderCost(s.lower.n))
		x, slope := l.chart.point(v)
		from, to := l.tails(x), l.tails(x+width)
		within := split{1, 0}
		if from.above > 0 {
			within = split{from.upTo(to) / from.above, to.above / from.above}
		}
		return slope * l.density(x) * s.lower.densityRatio(from) * s.upper.tails(within).below
	}), s.marks, []float64{l.chart.coordinate(l.highest - width)}).values[0]
}

// needResolved refuses a law that holds real probability below the smallest
// normal float, as a gamma of tiny shape does.
func (m *meter) needResolved(l *law, lowestMark float64) {
	if x, _ := l.chart.point(lowestMark); l.chart.logarithmic && !(x > 1e-300) {
		m.fail("the family is too skewed")
	}
}

package theory

import "math"

// split is the probability on each side of a point. Keeping both preserves the
// digits of whichever is small.
type split struct{ below, above float64 }

// upTo is the probability between the points of s and of a later split.
func (s split) upTo(later split) float64 {
	if s.below < 0.5 {
		return max(0, later.below-s.below)
	}
	return max(0, s.above-later.above)
}

// law is a family in the coordinate x = z − origin. The origin is the lower end
// of the support, if there is one: a gamma of small shape holds real
// probability closer to that end than z can resolve.
type law struct {
	tails           func(x float64) split
	density         func(x float64) float64
	inverse         func(p split) float64 // nil without a closed form
	origin          float64
	lowest, highest float64 // the support, in x
	chart           chart
	cost            int // work units for one call of tails
	normal          bool
}

// chart is a change of variable x(v) under which a density is smooth and has
// short tails.
type chart struct {
	point       func(v float64) (x, slope float64)
	coordinate  func(x float64) float64
	logarithmic bool
}

func linearChart() chart {
	return chart{func(v float64) (float64, float64) { return v, 1 }, func(x float64) float64 { return x }, false}
}

func logChart(unit float64) chart {
	return chart{
		func(v float64) (float64, float64) { x := unit * math.Exp(v); return x, x },
		func(x float64) float64 { return math.Log(max(0, x) / unit) },
		true,
	}
}

func sinhChart(unit float64) chart {
	return chart{
		func(v float64) (float64, float64) {
			e := math.Exp(v)
			return unit * (e - 1/e) / 2, unit * (e + 1/e) / 2
		},
		func(x float64) float64 { return math.Asinh(x / unit) },
		false,
	}
}

func (l *law) quantile(p split) float64 {
	switch {
	case p.below <= 0:
		return l.lowest
	case p.above <= 0:
		return l.highest
	case l.inverse != nil:
		return l.inverse(p)
	}
	v, ok := solve(func(v float64) float64 {
		x, _ := l.chart.point(v)
		if p.below < p.above {
			return math.Log(l.tails(x).below / p.below)
		}
		return math.Log(p.above / l.tails(x).above)
	}, 0, 1, 4*epsilon)
	if !ok {
		return math.NaN()
	}
	x, _ := l.chart.point(v)
	return x
}

// landmarks returns the chart coordinates of the quantiles at the given logits.
func (l *law) landmarks(logits ...float64) []float64 {
	marks := make([]float64, len(logits))
	for i, logit := range logits {
		marks[i] = l.chart.coordinate(l.quantile(split{logistic(logit), logistic(-logit)}))
	}
	return marks
}

// pointLaw is all probability at 0: a member without spread.
func pointLaw() *law {
	return &law{
		tails:   func(x float64) split { return symmetric(x, 0) },
		inverse: func(split) float64 { return 0 },
		cost:    5,
	}
}

// placed is the law of shift + scale·x, with scale > 0.
type placed struct {
	law          *law
	shift, scale float64
}

func (p placed) tails(x float64) split { return p.law.tails((x - p.shift) / p.scale) }

// appendEdges appends the finite ends of the support, where integrands kink.
func (p placed) appendEdges(edges []float64) []float64 {
	if p.law == nil {
		return edges
	}
	for _, end := range [...]float64{p.law.lowest, p.law.highest} {
		if finite(end) {
			edges = append(edges, p.shift+p.scale*end)
		}
	}
	return edges
}

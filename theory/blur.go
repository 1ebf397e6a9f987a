package theory

import (
	"math"
	"sort"
)

// blurError is the absolute error allowed in a tabulated tail.
const blurError = 1e-13

type blurKey struct {
	base *law
	sd   float64
}

// blur returns the law of x + sd·ε, for x from base and a standard normal ε.
// Its smaller tail is tabulated once, in Chebyshev pieces; the density is their
// derivative.
func (j *job) blur(base *law, sd float64) *law {
	key := blurKey{base, sd}
	if l, ok := j.blurred[key]; ok {
		return l
	}
	const far = 50
	median := base.quantile(split{0.5, 0.5})
	unit := max(sd, min(1, base.quantile(split{0.75, 0.25})-base.quantile(split{0.25, 0.75})))
	if base.chart.logarithmic && median < 1 {
		unit = sd // the peak at the lower end may be no wider
	}
	t := &table{meter: j.meter, base: base, sd: sd, chart: sinhChart(unit), q: j.integrator(1, blurError/10)}
	t.middle = t.chart.coordinate(median)
	t.from = t.chart.coordinate(base.quantile(split{logistic(-far), 1}) - normalReach*sd)
	t.to = t.chart.coordinate(base.quantile(split{1, logistic(-far)}) + normalReach*sd)
	t.fit(t.from, t.middle, 0)
	t.fit(t.middle, t.to, 0)
	if j.err != nil {
		return base // any law will do, as the result is discarded
	}
	l := &law{
		tails: t.tails, density: t.density, origin: base.origin,
		lowest: math.Inf(-1), highest: math.Inf(1), chart: t.chart, cost: 150,
	}
	j.blurred[key] = l
	return l
}

const chebyshevTerms = 20

// piece holds Chebyshev series for a tail and its derivative.
type piece struct {
	interval
	tail, slope [chebyshevTerms]float64
}

// table covers the chart from from to to: the lower tail up to middle, then the
// upper.
type table struct {
	*meter
	base             *law
	sd               float64
	chart            chart
	q                *integrator
	from, middle, to float64
	pieces           []piece
}

// convolve returns one tail of the blurred law at x.
func (t *table) convolve(x float64, upper bool) float64 {
	var kinks []float64
	for _, edge := range (placed{t.base, 0, 1}).appendEdges(nil) {
		kinks = append(kinks, (x-edge)/t.sd)
	}
	return t.q.integrate(scalar(func(e float64) float64 {
		t.spend(30 + t.base.cost)
		p := t.base.tails(x - t.sd*e)
		if upper {
			return normalDensity(e) * p.above
		}
		return normalDensity(e) * p.below
	}), []float64{-normalReach, -3, 0, 3, normalReach}, kinks).values[0]
}

func (t *table) fit(from, to float64, depth int) {
	if depth > 40 || !finite(to-from) {
		t.fail("the convolution does not converge")
	}
	if t.err != nil {
		return
	}
	// Short pieces keep the error in a heavy tail small relative to that tail.
	if p := (piece{interval: interval{from, to}}); p.width() <= 2 && t.interpolate(&p) {
		t.pieces = append(t.pieces, p)
		return
	}
	t.fit(from, (from+to)/2, depth+1)
	t.fit((from+to)/2, to, depth+1)
}

// interpolate fills in p at the extrema of the last polynomial, which include
// both ends, and reports whether the series has converged.
func (t *table) interpolate(p *piece) bool {
	const n = chebyshevTerms - 1
	t.spend(10_000)
	for i := range chebyshevTerms {
		x, _ := t.chart.point(p.middle() + p.width()/2*math.Cos(math.Pi*float64(i)/n))
		value := t.convolve(x, p.lo >= t.middle) * 2 / n
		if i == 0 || i == n {
			value /= 2
		}
		for k := range p.tail {
			p.tail[k] += value * math.Cos(math.Pi*float64(i*k%(2*n))/n)
		}
	}
	p.tail[0] /= 2
	p.tail[n] /= 2
	for k := n; k > 0; k-- {
		p.slope[k-1] = 4 * float64(k) * p.tail[k] / p.width()
		if k < n {
			p.slope[k-1] += p.slope[k+1]
		}
	}
	p.slope[0] /= 2
	return math.Abs(p.tail[n])+math.Abs(p.tail[n-1])+math.Abs(p.tail[n-2]) <= blurError
}

// find returns the piece that holds v, and v scaled to [−1, 1] within it.
func (t *table) find(v float64) (*piece, float64) {
	i := sort.Search(len(t.pieces), func(i int) bool { return t.pieces[i].hi >= v })
	p := &t.pieces[i]
	return p, 2 * (v - p.middle()) / p.width()
}

func (t *table) tails(x float64) split {
	v := t.chart.coordinate(x)
	if !(v > t.from && v < t.to) {
		return t.base.tails(x) // below 1e-18 either way
	}
	p, u := t.find(v)
	tail := max(0, min(1, clenshaw(&p.tail, u)))
	if p.lo >= t.middle {
		return split{1 - tail, tail}
	}
	return split{tail, 1 - tail}
}

func (t *table) density(x float64) float64 {
	v := t.chart.coordinate(x)
	if !(v > t.from && v < t.to) {
		return 0
	}
	p, u := t.find(v)
	_, slope := t.chart.point(v)
	if p.lo >= t.middle {
		slope = -slope
	}
	return clenshaw(&p.slope, u) / slope
}

func clenshaw(series *[chebyshevTerms]float64, u float64) float64 {
	var b1, b2 float64
	for k := chebyshevTerms - 1; k > 0; k-- {
		b1, b2 = series[k]+2*u*b1-b2, b1
	}
	return series[0] + u*b1 - b2
}

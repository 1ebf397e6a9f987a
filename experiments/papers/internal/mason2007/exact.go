package mason2007

import (
	"math"

	"github.com/mcelab/mcelab/experiments/papers/internal/lab"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/theory"
)

// An orderedForecast is ordered member k of a normal ensemble in a signal world, with up to three flaws.
type orderedForecast struct {
	signal, gain, bias, noise float64
	k, members                int
}

func (f orderedForecast) model(cases int) sim.Model {
	m := sim.Model{World: sim.Signal{R: f.signal}, Family: sim.Normal{}, Members: f.members, Cases: cases}
	harmful := func(flaw sim.Flaw) bool { return flaw != sim.Gain(1) && flaw != sim.Bias(0) && flaw != sim.Noise(0) }
	flaws := seq.Filter([]sim.Flaw{sim.Gain(f.gain), sim.Bias(f.bias), sim.Noise(f.noise)}, harmful)
	if flaws != nil {
		m.Flaw = sim.Combined(flaws)
	}
	return m
}

// A lawNode is a value of the member, the chance that the verification exceeds it, and a quadrature weight.
type lawNode struct{ x, chance, weight float64 }

// A memberLaw is the joint law of a member and its exceedance.
type memberLaw struct {
	nodes []lawNode
	// covariance is that of the member with the verification, whose variance is 1.
	covariance float64
}

// law integrates over the ensemble's centre a·u and the member's ordered deviate z. The member is
// a·u + σ(bias + z), and given the standard normal u, the verification is N(ρu, 1 − ρ²).
func (f orderedForecast) law() memberLaw {
	const step = 0.25
	sd := math.Sqrt(1 - f.signal*f.signal)
	law, a, rho := memberLaw{covariance: f.gain * f.signal * f.signal}, math.Hypot(f.gain*f.signal, f.noise*sd), 0.0
	if a > 0 {
		rho = law.covariance / a
	}
	deviates, weights := lab.OrderedNodes(theory.OrderedMember{Family: theory.Normal{}, K: f.k, Members: f.members})
	for u := -7.0; u <= 7; u += step {
		for i, z := range deviates {
			x := a*u + sd*(f.bias+z)
			chance := theory.Normal{}.CDF((rho*u - x) / math.Sqrt(1-rho*rho))
			law.nodes = append(law.nodes, lawNode{x, chance, weights[i] * step * theory.Normal{}.Density(u)})
		}
	}
	return law
}

func (law memberLaw) mean(f func(lawNode) float64) (sum float64) {
	for _, n := range law.nodes {
		sum += n.weight * f(n)
	}
	return sum
}

// moments are the member's mean and standard deviation.
func (law memberLaw) moments() (mean, sd float64) {
	mean = law.mean(func(n lawNode) float64 { return n.x })
	return mean, math.Sqrt(law.mean(func(n lawNode) float64 { return (n.x - mean) * (n.x - mean) }))
}

func (law memberLaw) correlation() float64 {
	_, sd := law.moments()
	return law.covariance / sd
}

// A logisticCurve is Eq. 2.
type logisticCurve struct{ intercept, slope float64 }

func (c logisticCurve) at(x float64) float64 { return 1 / (1 + math.Exp(-c.intercept-c.slope*x)) }

// limit is the curve that fits an endless archive, by Newton's method from a level one. The slope's error
// over N cases is sd/√N. That is Huber's sandwich, since the true curve is not quite logistic.
func (law memberLaw) limit() (c logisticCurve, sd float64) {
	var info [3]float64
	for range 20 {
		var score [2]float64
		info = [3]float64{}
		for _, n := range law.nodes {
			p := c.at(n.x)
			miss, w := n.weight*(n.chance-p), n.weight*p*(1-p)
			score = [2]float64{score[0] + miss, score[1] + miss*n.x}
			info = [3]float64{info[0] + w, info[1] + w*n.x, info[2] + w*n.x*n.x}
		}
		det := info[0]*info[2] - info[1]*info[1]
		c.intercept += (info[2]*score[0] - info[1]*score[1]) / det
		c.slope += (info[0]*score[1] - info[1]*score[0]) / det
	}
	return c, math.Sqrt(law.mean(func(n lawNode) float64 {
		p, lever := c.at(n.x), (info[0]*n.x-info[1])/(info[0]*info[2]-info[1]*info[1])
		return lever * lever * (n.chance*(1-p)*(1-p) + (1-n.chance)*p*p)
	}))
}

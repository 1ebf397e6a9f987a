package papers

import (
	"math"

	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/theory"
)

// A masonForecast is ordered member k of a normal ensemble in a signal world, with up to three flaws.
type masonForecast struct {
	signal, gain, bias, noise float64
	k, members                int
}

func (f masonForecast) model(cases int) sim.Model {
	m := sim.Model{World: sim.Signal{R: f.signal}, Family: sim.Normal{}, Members: f.members, Cases: cases}
	var flaws sim.Combined
	for _, flaw := range []sim.Flaw{sim.Gain(f.gain), sim.Bias(f.bias), sim.Noise(f.noise)} {
		if flaw != sim.Gain(1) && flaw != sim.Bias(0) && flaw != sim.Noise(0) {
			flaws = append(flaws, flaw)
		}
	}
	if flaws != nil {
		m.Flaw = flaws
	}
	return m
}

// A masonNode is a value of the member, the chance that the verification exceeds it, and a quadrature weight.
type masonNode struct{ x, chance, weight float64 }

// A masonLaw is the joint law of a member and its exceedance.
type masonLaw struct {
	nodes []masonNode
	// covariance is that of the member with the verification, whose variance is 1.
	covariance float64
}

// law integrates over the ensemble's centre a·u and the member's ordered deviate z. The member is
// a·u + σ(bias + z), and given the standard normal u, the verification is N(ρu, 1 − ρ²).
func (f masonForecast) law() masonLaw {
	const step = 0.25
	sd := math.Sqrt(1 - f.signal*f.signal)
	law, a, rho := masonLaw{covariance: f.gain * f.signal * f.signal}, math.Hypot(f.gain*f.signal, f.noise*sd), 0.0
	if a > 0 {
		rho = law.covariance / a
	}
	deviates, weights := orderedNodes(theory.OrderedMember{Family: theory.Normal{}, K: f.k, Members: f.members})
	for u := -7.0; u <= 7; u += step {
		for i, z := range deviates {
			x := a*u + sd*(f.bias+z)
			law.nodes = append(law.nodes, masonNode{x, theory.Normal{}.CDF((rho*u - x) / math.Sqrt(1-rho*rho)), weights[i] * step * theory.Normal{}.Density(u)})
		}
	}
	return law
}

func (law masonLaw) mean(f func(masonNode) float64) (sum float64) {
	for _, n := range law.nodes {
		sum += n.weight * f(n)
	}
	return sum
}

// moments are the member's mean and standard deviation.
func (law masonLaw) moments() (mean, sd float64) {
	mean = law.mean(func(n masonNode) float64 { return n.x })
	return mean, math.Sqrt(law.mean(func(n masonNode) float64 { return (n.x - mean) * (n.x - mean) }))
}

func (law masonLaw) correlation() float64 {
	_, sd := law.moments()
	return law.covariance / sd
}

// A masonCurve is Eq. 2.
type masonCurve struct{ intercept, slope float64 }

func (c masonCurve) at(x float64) float64 { return 1 / (1 + math.Exp(-c.intercept-c.slope*x)) }

// limit is the curve that fits an endless archive, by Newton's method from a level one. The slope's error
// over N cases is sd/√N. That is Huber's sandwich, since the true curve is not quite logistic.
func (law masonLaw) limit() (c masonCurve, sd float64) {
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
	return c, math.Sqrt(law.mean(func(n masonNode) float64 {
		p, lever := c.at(n.x), (info[0]*n.x-info[1])/(info[0]*info[2]-info[1]*info[1])
		return lever * lever * (n.chance*(1-p)*(1-p) + (1-n.chance)*p*p)
	}))
}

package theory

import (
	"math"
	"slices"
)

// situation is all that the members and the verification of one case share.
type situation struct {
	mean, sd float64
	side     float64 // the sign of a regime bias
	wander   float64 // Drift·t + Noise·η
}

// dependence says how a quantity varies with μ and σ. Knowing it saves one or
// two dimensions of quadrature.
type dependence int

const (
	onNeither dependence = iota
	onSD
	onRatio // on (level − gain·μ)/σ alone
	onBoth
)

// quantity is a vector to be averaged over cases.
type quantity struct {
	size         int
	at           func(situation) span
	depends      dependence
	level, gain  float64 // for onRatio
	drift, noise float64 // the law of wander
	// kinks, if set, lists values at whose zeros the quantity is not smooth.
	// Times σ, each is linear in μ, in σ and in wander.
	kinks func(situation) []float64
}

// averager nests the integrals over σ, μ and wander, in that order.
type averager struct {
	quantity
	overSD, overMean, overWander *integrator
}

// average returns the sum over patches of weight times the mean of q.
func (m *meter) average(patches []patch, q quantity, tolerance float64) []float64 {
	if q.depends == onRatio && q.gain == 0 {
		q.depends = onSD
	}
	patches = slices.Clone(patches)
	for i := range patches {
		if q.depends <= onSD {
			patches[i].mean = interval{}
		}
		if q.depends == onNeither {
			patches[i].sd = interval{1, 1}
		}
	}
	a := averager{q, m.integrator(q.size, tolerance), m.integrator(q.size, tolerance), m.integrator(q.size, tolerance)}
	sum := make([]float64, q.size)
	for _, p := range merge(patches) {
		if m.err != nil {
			break
		}
		m.spend(100 + q.size)
		a.patch(p).times(p.weight).addTo(sum)
	}
	return sum
}

func (a averager) patch(p patch) span {
	if p.sd.width() == 0 {
		return a.givenSD(p, p.sd.lo)
	}
	if a.depends == onRatio {
		ends := [2]float64{a.level - a.gain*p.mean.lo, a.level - a.gain*p.mean.hi}
		top := interval{min(ends[0], ends[1]), max(ends[0], ends[1])}
		// The ratio's density would cancel on a thin rectangle.
		if top.width() > 1e-2*max(-top.lo, top.hi) && p.sd.width() > 1e-2*p.sd.hi {
			return a.ratio(top, p.sd, p.side)
		}
	}
	var kinks []float64
	for _, mean := range [...]float64{p.mean.lo, p.mean.hi} {
		kinks = append(kinks, a.zeros(func(sd float64) situation { return situation{mean, sd, p.side, 0} }, p.sd, a.drift)...)
	}
	return a.overSD.integrate(func(sd float64) span {
		return a.givenSD(p, sd).times(1 / p.sd.width())
	}, []float64{p.sd.lo, p.sd.hi}, kinks)
}

// ratio averages over r = top/σ, for independent uniform top and σ. Its density
// is ∫ σ dσ over the σ with rσ in top, divided by the rectangle's area.
func (a averager) ratio(top, sd interval, side float64) span {
	corners := []float64{top.lo / sd.lo, top.lo / sd.hi, top.hi / sd.lo, top.hi / sd.hi}
	slices.Sort(corners)
	at := func(r float64) situation { return situation{(a.level - r) / a.gain, 1, side, 0} }
	return a.overMean.integrate(func(r float64) span {
		lo, hi := sd.lo, sd.hi
		if r != 0 {
			lo, hi = max(lo, min(top.lo/r, top.hi/r)), min(hi, max(top.lo/r, top.hi/r))
		}
		return a.givenBoth(at(r)).times(max(0, hi-lo) * (hi + lo) / (2 * top.width() * sd.width()))
	}, corners, a.zeros(at, interval{corners[0], corners[3]}, a.drift))
}

func (a averager) givenSD(p patch, sd float64) span {
	at := func(mean float64) situation { return situation{mean, sd, p.side, 0} }
	if p.mean.width() == 0 {
		return a.givenBoth(at(p.mean.lo))
	}
	mass, kinks := p.meanMass(p.mean), a.zeros(at, p.mean, a.drift)
	if p.signal > 0 {
		kinks = append(kinks, -3*p.signal, 0, 3*p.signal)
	}
	return a.overMean.integrate(func(mean float64) span {
		density := 1 / mass
		if p.signal > 0 {
			density *= normalDensity(mean/p.signal) / p.signal
		}
		return a.givenBoth(at(mean)).times(density)
	}, []float64{p.mean.lo, p.mean.hi}, kinks)
}

func (a averager) givenBoth(s situation) span {
	if a.drift == 0 && a.noise == 0 {
		return a.at(s)
	}
	at := func(wander float64) situation { return situation{s.mean, s.sd, s.side, wander} }
	reach := a.drift + a.noise*math.Sqrt(2*tailLogit(a.overWander.tolerance))
	kinks := a.zeros(at, interval{-reach, reach}, 0)
	if a.noise > 0 {
		flat := max(0, a.drift-normalReach*a.noise)
		kinks = append(kinks, -flat, flat)
	}
	return a.overWander.integrate(func(wander float64) span {
		return a.at(at(wander)).times(wanderDensity(wander, a.drift, a.noise))
	}, []float64{-reach, reach}, kinks)
}

// wanderDensity is the density of U[−drift, drift] + N(0, noise²), within its
// support.
func wanderDensity(x, drift, noise float64) float64 {
	switch {
	case noise == 0:
		return 1 / (2 * drift)
	case drift < 1e-3*noise: // the difference below would cancel; this errs by (drift/noise)⁴/200
		sd := math.Hypot(noise, drift/math.Sqrt(3))
		return normalDensity(x/sd) / sd
	}
	return normalTails((x-drift)/noise).upTo(normalTails((x+drift)/noise)) / (2 * drift)
}

// zeros finds the kinks along a line of situations, with wander at ±drift.
func (a averager) zeros(line func(float64) situation, within interval, drift float64) []float64 {
	if a.kinks == nil {
		return nil
	}
	var zeros []float64
	for _, wander := range slices.Compact([]float64{-drift, drift}) {
		from, to := line(within.lo), line(within.hi)
		from.wander += wander
		to.wander += wander
		ends := a.kinks(to)
		for i, start := range a.kinks(from) {
			if start, end := start*from.sd, ends[i]*to.sd; start*end < 0 {
				zeros = append(zeros, within.lo+within.width()*start/(start-end))
			}
		}
	}
	return zeros
}

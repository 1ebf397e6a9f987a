package theory

import (
	"math"
	"slices"
)

// ranks returns the probability of each rank, jointly with the patches.
func (j *job) ranks(patches []patch, tolerance float64) []float64 {
	if len(patches) == 0 {
		return nil
	}
	if !j.consistent() {
		return j.flawedRanks(patches, 0, 0, tolerance)
	}
	share := 0.0
	for _, p := range patches {
		share += p.weight
	}
	return j.plateaus([]float64{share})
}

// flawedRanks returns P(e[k] ≤ cut, rank), or P(rank) for k = 0, by integrating
// over the verification the law of the number of members below it.
func (j *job) flawedRanks(patches []patch, k int, cut, tolerance float64) []float64 {
	f := j.Flaw
	q := quantity{size: j.Members + 1, depends: j.rankDependence(k), level: cut, gain: 1, drift: f.Drift, noise: f.Noise}
	blur := f.ObsError
	if k == 0 {
		// Only a cut can tell noise in the members from noise in the verification.
		blur, q.noise = math.Hypot(blur, f.Noise), 0
	}
	verification := j.place(j.truth, 0, 1, blur)
	l, far := verification.law, tailLogit(tolerance)
	marks := l.landmarks(-far, -6, 0, 6, far)
	j.needResolved(l, marks[0])

	// frame gives the members and the cut in the coordinate of l.
	frame := func(s situation) (ensemble, float64) {
		e := j.ensemble(s.sd)
		for _, p := range [...]*placed{&e.member, &e.control} {
			p.shift = (p.shift - verification.shift + j.offset(s)) / verification.scale
			p.scale /= verification.scale
		}
		return e, ((cut-s.mean)/s.sd - verification.shift) / verification.scale
	}
	over, count := j.integrator(q.size, tolerance), newCounter(j.meter, j.Members, k)
	var kinks []float64
	q.at = func(s situation) span {
		e, level := frame(s)
		count.prepare(e, level, j.ensemble(s.sd), j.level(s, cut))
		kinks = e.appendEdges(kinks[:0])
		if k > 0 {
			kinks = append(kinks, level)
		}
		for i, x := range kinks {
			kinks[i] = l.chart.coordinate(x)
		}
		return over.integrate(func(v float64) span {
			y, slope := l.chart.point(v)
			return count.below(y).times(slope * l.density(y))
		}, marks, kinks)
	}
	if ends := (placed{l, 0, 1}).appendEdges(nil); len(ends) > 0 || j.edged() {
		q.kinks = func(s situation) []float64 {
			e, level := frame(s)
			edges := e.appendEdges(nil)
			if k == 0 {
				return differences(edges, ends)
			}
			return append(differences(edges, ends), differences(slices.Concat(edges, ends), []float64{level})...)
		}
	}
	return j.average(patches, q, tolerance)
}

func (j *job) rankDependence(k int) dependence {
	gain, flat, cut := j.Flaw.Gain != 1, j.Flaw.FlatSpread, k > 0
	switch {
	case gain && cut, flat && (gain || cut):
		return onBoth
	case gain || cut:
		return onRatio
	case flat:
		return onSD
	}
	return onNeither
}

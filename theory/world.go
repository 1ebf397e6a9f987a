package theory

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// World is a law of the true mean μ and standard deviation σ of a case, whose
// verification is μ + σz. A constructor's complaint about its arguments comes
// back from the methods of the [Model] that uses it.
type World struct {
	patches []patch // equally likely; if several, each is one point
	err     error
}

// Varying has μ ~ U[−a, a] and, independently, σ ~ U[lo, hi].
func Varying(a, lo, hi float64) World {
	if !(a >= 0 && lo > 0 && hi >= lo && finite(a+hi)) {
		return World{err: fmt.Errorf("world varying:%v:%v:%v is out of range: give finite A ≥ 0 and 0 < LO ≤ HI", a, lo, hi)}
	}
	return World{patches: []patch{{weight: 1, mean: interval{0 - a, a}, sd: interval{lo, hi}}}}
}

// Fixed has μ = 0 and σ = 1.
func Fixed() World { return Varying(0, 1, 1) }

// Regimes has μ = 0 or m with equal chance, and σ = 1.
func Regimes(m float64) World { return Cases([]float64{0, m}, []float64{1, 1}) }

// Signal has μ ~ N(0, r²) and σ² = 1 − r².
func Signal(r float64) World {
	if !(math.Abs(r) < 1) {
		return World{err: fmt.Errorf("world signal:%v leaves no spread: give a correlation between -1 and 1", r)}
	}
	if r == 0 {
		return Fixed()
	}
	// One rounding gives σ the same bits everywhere, which a cut on it needs.
	sd, r := math.Sqrt(math.FMA(-r, r, 1)), math.Abs(r)
	return World{patches: []patch{{weight: 1, mean: interval{-normalReach * r, normalReach * r}, sd: interval{sd, sd}, signal: r}}}
}

// normalReach is where a normal law is cut off, leaving 1e-19 on each side.
const normalReach = 9

// Cases makes each pair (means[i], sds[i]) equally likely.
func Cases(means, sds []float64) World {
	if len(means) == 0 || len(means) != len(sds) {
		return World{err: fmt.Errorf("the world has %d means and %d standard deviations: give one of each per case", len(means), len(sds))}
	}
	patches := make([]patch, len(means))
	for i, mean := range means {
		if !(finite(mean) && finite(sds[i]) && sds[i] > 0) {
			return World{err: fmt.Errorf("the world has a case with mean %v and standard deviation %v: give finite numbers, the second above 0", mean, sds[i])}
		}
		patches[i] = patch{weight: 1 / float64(len(means)), mean: interval{mean, mean}, sd: interval{sds[i], sds[i]}}
	}
	return World{patches: patches}
}

func (w World) check() error {
	if w.err == nil && len(w.patches) == 0 {
		return errors.New("the world is missing: set one, such as Fixed()")
	}
	return w.err
}

type interval struct{ lo, hi float64 }

func (i interval) width() float64  { return i.hi - i.lo }
func (i interval) middle() float64 { return i.lo + i.width()/2 }

// patch is a part of a world in which μ and σ are independent. Each is uniform
// on its interval, which may be a point, unless signal makes μ normal there.
type patch struct {
	weight   float64
	mean, sd interval
	signal   float64 // the standard deviation of a normal μ, or 0
	side     float64 // the sign of a regime bias
}

// axis is μ or σ.
type axis bool

const (
	meanAxis axis = false
	sdAxis   axis = true
)

func (p *patch) along(a axis) *interval {
	if a == sdAxis {
		return &p.sd
	}
	return &p.mean
}

// meanMass is proportional to the probability that μ lies in a part of p.mean.
func (p patch) meanMass(part interval) float64 {
	if p.signal > 0 {
		return normalTails(part.lo / p.signal).upTo(normalTails(part.hi / p.signal))
	}
	return part.width()
}

// restrict returns the parts of the patches with above < value ≤ upTo.
func restrict(patches []patch, a axis, above, upTo float64) []patch {
	var parts []patch
	for _, p := range patches {
		span := p.along(a)
		part := interval{max(span.lo, above), min(span.hi, upTo)}
		switch {
		case span.width() == 0:
			if span.lo <= above || span.lo > upTo {
				continue
			}
		case !(part.width() > 0):
			continue
		case a == meanAxis:
			p.weight *= p.meanMass(part) / p.meanMass(*span)
		default:
			p.weight *= part.width() / span.width()
		}
		*span = part
		parts = append(parts, p)
	}
	return parts
}

// sided splits the world at the median of μ and marks each part's side.
func (w World) sided() []patch {
	median, n := 0.0, len(w.patches)
	if w.patches[0].mean.width() == 0 {
		means := w.sorted(meanAxis)
		median = (means[(n-1)/2] + means[n/2]) / 2
	}
	low := restrict(w.patches, meanAxis, math.Inf(-1), median)
	patches := append(low, restrict(w.patches, meanAxis, median, math.Inf(1))...)
	for i := range patches {
		patches[i].side = 1
		if i < len(low) {
			patches[i].side = -1
		}
	}
	return patches
}

func (w World) sorted(a axis) []float64 {
	values := make([]float64, len(w.patches))
	for i, p := range w.patches {
		values[i] = p.along(a).lo
	}
	slices.Sort(values)
	return values
}

// mean sums deviations from the first value, so that a constant comes back
// unrounded and, used as a cut, holds every case.
func (w World) mean(a axis) float64 {
	first, sum := w.patches[0].along(a).middle(), 0.0
	for _, p := range w.patches {
		sum += p.along(a).middle() - first
	}
	return first + sum/float64(len(w.patches))
}

func (w World) quantile(a axis, p float64) float64 {
	only := w.patches[0]
	span := *only.along(a)
	switch {
	case span.width() == 0:
		// The slack keeps a rounded 0.1·30 from counting as more than 3.
		rank := math.Ceil(p * float64(len(w.patches)) * (1 - 4*epsilon))
		return w.sorted(a)[max(1, int(rank))-1]
	case a == meanAxis && only.signal > 0:
		return only.signal * normalInverse(split{p, 1 - p})
	}
	return span.lo + p*span.width()
}

// steady reports whether the axis takes a single value.
func (w World) steady(a axis) bool {
	return w.patches[0].along(a).width() == 0 && len(slices.Compact(w.sorted(a))) == 1
}

func (w World) rootMeanSquareSD() float64 {
	sum := 0.0
	for _, p := range w.patches {
		sum += p.weight * (p.sd.lo*p.sd.lo + p.sd.lo*p.sd.hi + p.sd.hi*p.sd.hi) / 3
	}
	return math.Sqrt(sum)
}

// merge adds up the weights of patches that are otherwise the same.
func merge(patches []patch) []patch {
	order := func(a, b patch) int {
		return cmp.Or(cmp.Compare(a.sd.lo, b.sd.lo), cmp.Compare(a.sd.hi, b.sd.hi), cmp.Compare(a.side, b.side),
			cmp.Compare(a.mean.lo, b.mean.lo), cmp.Compare(a.mean.hi, b.mean.hi))
	}
	slices.SortStableFunc(patches, order)
	var merged []patch
	for _, p := range patches {
		if n := len(merged); n > 0 && order(merged[n-1], p) == 0 {
			merged[n-1].weight += p.weight
		} else {
			merged = append(merged, p)
		}
	}
	return merged
}

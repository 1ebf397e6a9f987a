package scores

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// drawReliability gives the reliability and sharpness diagrams with a perfect ensemble's bands.
//
// A perfect ensemble of finite size does not lie on the diagonal. If m of a case's
// K + 1 values exceed the threshold, the verification is among them with chance
// m/(K+1). So the cases with j members above it are two independent binomials:
// the events among those with m = j + 1, and the others among those with m = j.
func (v *verifier) drawReliability() {
	no, yes := v.all.sums[quiet], v.all.sums[events]
	k, n := v.layout.Members, v.all.completeCases
	pooled := make([]float64, k+2)
	for j := range no {
		pooled[j] += no[j]
		pooled[j+1] += yes[j]
	}
	together := v.dependentEvents()
	var sharpness []Point
	var frequencies, shares []atom
	for j := range no {
		pYes, pNo := float64(j+1)/float64(k+1), float64(k+1-j)/float64(k+1)
		frequencies, shares = frequencies[:0], shares[:0]
		others := binomial(pooled[j], pNo, together)
		for _, a := range binomial(pooled[j+1], pYes, together) {
			for _, b := range others {
				cases, chance := a.value+b.value, a.chance*b.chance
				shares = append(shares, atom{cases / n, chance})
				if cases > 0 {
					frequencies = append(frequencies, atom{a.value / cases, chance})
				}
			}
		}
		x, cases := float64(j)/float64(k), no[j]+yes[j]
		expected := pooled[j+1]*pYes + pooled[j]*pNo
		p := Point{Diagram: "reliability", Series: ensemble, X: x, Y: number(yes[j] / cases),
			Expected: number(pooled[j+1] * pYes / expected), Count: number(cases)}
		p.Low, p.High = central(frequencies)
		v.plot(p)
		p = Point{Diagram: "sharpness", Series: ensemble, X: x, Y: number(cases / n), Expected: number(expected / n),
			Count: number(cases)}
		p.Low, p.High = central(shares)
		sharpness = append(sharpness, p)
	}
	v.report.Points = append(v.report.Points, sharpness...)
	if together > 1 {
		v.notef("bands", "The reliability and sharpness bands count one case in %d as independent, and so err on "+
			"the wide side.", together)
	}
}

type atom struct{ value, chance float64 }

// binomial is the law of the successes in n trials that move in groups of up to
// lead. Where it has over 64 likely values, neighbours are merged at their mean.
func binomial(n, p float64, lead int) (law []atom) {
	if n == 0 || p == 1 {
		return []atom{{n, 1}}
	}
	b := distuv.Binomial{N: math.Ceil(n / float64(lead)), P: p}
	reach := 4.5*b.StdDev() + 2
	first, last := max(0, math.Floor(b.Mean()-reach)), min(b.N, math.Ceil(b.Mean()+reach))
	step := math.Ceil((last - first + 1) / 64)
	for ; first <= last; first += step {
		var offset, chance float64
		for x := first; x < first+step && x <= last; x++ {
			w := b.Prob(x)
			offset, chance = offset+w*(x-first), chance+w
		}
		if chance > 0 {
			law = append(law, atom{(first + offset/chance) * n / b.N, chance})
		}
	}
	return law
}

// central returns the 2.5% and 97.5% points of a law.
func central(law []atom) (low, high *float64) {
	slices.SortFunc(law, func(a, b atom) int { return cmp.Compare(a.value, b.value) })
	var total, below float64
	for _, a := range law {
		total += a.chance
	}
	for _, a := range law {
		below += a.chance
		if low == nil && below >= 0.025*total {
			low = number(a.value)
		}
		if below >= 0.975*total {
			return low, number(a.value)
		}
	}
	return nil, nil
}

package betabinomial

import (
	"math"
	"slices"
)

// A series has the coefficients of t⁰ to t⁸. Within the reach, what it leaves out of ln(1 + t) is under 10⁻⁹.
type series [9]float64

const reach = 0.11

// A logRising is the function Σ ln x⁽ʳ⁾, over the values of r that were added.
//
// It is held as a Taylor series in t = x/centre − 1. A fit moves little from one case to the next, so the
// centre seldom has to follow, and the cost of a case does not grow with the members.
type logRising struct {
	centre, inverse float64
	// counts says how often each r was added, terms has the series of its ln x⁽ʳ⁾, and sum that of the function.
	counts []float64
	terms  []series
	sum    series
}

func (f *logRising) reset(largest int, centre float64) {
	f.counts, f.terms = slices.Grow(f.counts[:0], largest+1)[:largest+1],
		slices.Grow(f.terms[:0], largest+1)[:largest+1]
	clear(f.counts)
	f.centreOn(centre)
}

// centreOn sums ln(x + i) = ln(centre + i) + ln(1 + u·t), with u = centre/(centre + i).
func (f *logRising) centreOn(x float64) {
	f.centre, f.inverse, f.sum = x, 1/x, series{}
	var term series
	for i, count := range f.counts {
		f.terms[i] = term
		if count > 0 {
			f.sum.addScaled(&term, count)
		}
		u := x / (x + float64(i))
		u2 := u * u
		u4 := u2 * u2
		term.addScaled(&series{
			math.Log(x + float64(i)), u, -0.5 * u2, (1.0 / 3) * u2 * u, -0.25 * u4,
			0.2 * u4 * u, (-1.0 / 6) * u4 * u2, (1.0 / 7) * u4 * u2 * u, -0.125 * u4 * u4,
		}, 1)
	}
}

// addScaled is written out because the compiler does not unroll loops, and every case calls it thrice.
func (s *series) addScaled(c *series, w float64) {
	s[0] += w * c[0]
	s[1] += w * c[1]
	s[2] += w * c[2]
	s[3] += w * c[3]
	s[4] += w * c[4]
	s[5] += w * c[5]
	s[6] += w * c[6]
	s[7] += w * c[7]
	s[8] += w * c[8]
}

func (f *logRising) add(r int) {
	f.counts[r]++
	f.sum.addScaled(&f.terms[r], 1)
}

// term returns ln x⁽ʳ⁾, for an x beside that of the last call to slopeAndBend.
func (f *logRising) term(r int, x float64) float64 {
	c, t := &f.terms[r], x*f.inverse-1
	t2 := t * t
	t4 := t2 * t2
	return c[0] + c[1]*t + t2*(c[2]+c[3]*t) + t4*(c[4]+c[5]*t+t2*(c[6]+c[7]*t)+t4*c[8])
}

// slopeAndBend returns the function's first derivative, and minus its second, which is never negative.
func (f *logRising) slopeAndBend(x float64) (slope, bend float64) {
	t := x*f.inverse - 1
	if math.Abs(t) > reach {
		f.centreOn(x)
		t = 0
	}
	c, t2 := &f.sum, t*t
	t4 := t2 * t2
	slope = c[1] + 2*c[2]*t + t2*(3*c[3]+4*c[4]*t) + t4*(5*c[5]+6*c[6]*t+t2*(7*c[7]+8*c[8]*t))
	bend = 2*c[2] + 6*c[3]*t + t2*(12*c[4]+20*c[5]*t) + t4*(30*c[6]+42*c[7]*t+t2*56*c[8])
	return slope * f.inverse, -bend * (f.inverse * f.inverse)
}

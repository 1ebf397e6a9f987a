package main

import "math"

// The derivations stand with the portable twins, in ../elementary.go.

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd
	rounder      = 3 << 51
)

var (
	logSeries = [...]float64{
		0.1461644982078247, 0.15331721589574307, 0.181828891255921, 0.22222211134790545,
		0.28571428625975515, 0.39999999999899505, 0.666666666666667, 2,
	}
	sinSeries = [...]float64{
		1.5918129294866608e-10, -2.5051131845003624e-08, 2.755731610255244e-06, -0.00019841269836758574,
		0.008333333333330948, -0.16666666666666666, 1,
	}
	cosSeries = [...]float64{
		-1.1367998654022494e-11, 2.0875886738047052e-09, -2.7557315566341895e-07, 2.480158729369346e-05,
		-0.0013888888888880775, 0.04166666666666664, -0.5, 1,
	}
)

// log returns ln x times a power of two, which scales the constants and changes no rounding.
func (e emitter) log(x value, factor float64) value {
	biased := e.shr(e.addInt(x, e.bits(oneBits-rootHalfBits)), 52)
	m := e.addInt(e.subInt(x, e.shl(biased, 52)), e.bits(oneBits))
	k := e.sub(e.or(biased, e.float(1<<52)), e.float(1<<52+1023))
	one := e.float(1)
	s := e.div(e.sub(m, one), e.add(m, one))
	series := logSeries
	for i := range series {
		series[i] *= factor
	}
	return e.fma(k, e.float(factor*math.Ln2), e.mul(s, e.horner(e.mul(s, s), series[:])))
}

func (e emitter) onCircle(radius, u value) (x, y value) {
	turns := e.mul(u, e.float(4))
	quadrant := e.add(turns, e.float(rounder))
	radius = e.xor(radius, e.shl(e.shr(quadrant, 1), 63))
	angle := e.mul(e.sub(turns, e.sub(quadrant, e.float(rounder))), e.float(math.Pi/2))
	square := e.mul(angle, angle)
	y = e.mul(e.mul(angle, e.horner(square, sinSeries[:])), radius)
	x = e.mul(e.horner(square, cosSeries[:]), radius)
	return e.swapIfOdd(quadrant, x, y)
}

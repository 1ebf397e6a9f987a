package main

import "math"

// The derivations stand with the portable twins, in ../elementary.go.

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd
	rounder      = 3 << 51
)

func (e emitter) log(x value) value {
	biased := e.shr(e.addInt(x, e.bits(oneBits-rootHalfBits)), 52)
	m := e.addInt(e.subInt(x, e.shl(biased, 52)), e.bits(oneBits))
	k := e.sub(e.or(biased, e.float(1<<52)), e.float(1<<52+1023))
	one := e.float(1)
	s := e.div(e.sub(m, one), e.add(m, one))
	var series []float64
	for power := 19.0; power > 0; power -= 2 {
		series = append(series, 2/power)
	}
	return e.fma(k, e.float(math.Ln2), e.mul(s, e.horner(e.mul(s, s), series)))
}

func (e emitter) onCircle(radius, u value) (x, y value) {
	turns := e.mul(u, e.float(4))
	quadrant := e.add(turns, e.float(rounder))
	radius = e.xor(radius, e.shl(e.shr(quadrant, 1), 63))
	angle := e.mul(e.sub(turns, e.sub(quadrant, e.float(rounder))), e.float(math.Pi/2))
	square := e.mul(angle, angle)
	y = e.mul(e.mul(angle, e.horner(square, taylor(15))), radius)
	x = e.mul(e.horner(square, taylor(16)), radius)
	return e.swapIfOdd(quadrant, x, y)
}

// taylor returns the series of the sine (odd degree) or cosine (even), in the angle squared.
func taylor(degree int) []float64 {
	var series []float64
	for ; degree >= 0; degree -= 2 {
		factorial := 1.0
		for i := 2; i <= degree; i++ {
			factorial *= float64(i)
		}
		series = append(series, float64(1-degree&2)/factorial)
	}
	return series
}

package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// The derivations stand with the portable twins, in ../elementary.go.

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd
	mantissaBits = 1<<52 - 1
	signBit      = 1 << 63
	rounder      = 3 << 51
	ln2Low       = math.Ln2 - 0x1.62e42fefa39efp-1
)

// split returns m and k of x = m·2ᵏ, with √½ ≤ m < √2.
func (e emitter) split(x value) (m, k value) {
	raised := e.addInt(x, e.bits(oneBits-rootHalfBits))
	m = e.addInt(e.and(raised, e.bits(mantissaBits)), e.bits(rootHalfBits))
	if e.evex() {
		return m, e.fresh(func(i int, dst operand.Op) { build.VGETEXPPD(raised[i], dst) })
	}
	return m, e.sub(e.or(e.shr(raised, 52), e.float(1<<52)), e.float(1<<52+1023))
}

func (e emitter) logArgument(m value) value { return e.div(e.sub(m, e.float(1)), e.add(m, e.float(1))) }

// logSum returns ln x times a power of two, which scales the constants and changes no rounding.
func (e emitter) logSum(s, k value, factor float64) value {
	var series []float64
	for _, c := range logSeries {
		series = append(series, factor*c)
	}
	return e.fma(k, e.float(factor*math.Ln2), e.mul(e.horner(e.mul(s, s), series), s))
}

func (e emitter) log(x value) value {
	m, k := e.split(x)
	return e.logSum(e.logArgument(m), k, 1)
}

func (e emitter) exp(x value) value {
	x = e.greater(x, e.float(-708))
	rounded := e.fma(x, e.float(math.Log2E), e.held(e.float(rounder)))
	k := e.sub(rounded, e.float(rounder))
	r := e.fma(k, e.float(-ln2Low), e.fma(k, e.float(-math.Ln2), x))
	return e.mul(e.horner(r, expSeries), e.addInt(e.shl(rounded, 52), e.bits(oneBits)))
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// matrixKernels work across rows, or carry a value from one group of cases to the next.
func matrixKernels() []kernel {
	return []kernel{
		{"uniform", "data []float64, stride int, rows int, state []uint64", uniform},
		{"sortRows", "dst []float64, dstStride int, src []float64, srcStride int, rows int", sortRows},
		{"mergeRuns", "low []float64, high []float64, stride int", mergeRuns},
		{"rank", "data []float64, stride int, rows int, x []float64, below []int, tied []int", rank},
		{"scale", "data []float64, stride int, rows int, sd []float64, mean []float64", scale},
		{"sum", "x []float64, lanes []float64", sum},
	}
}

// byGroup returns t without unrolling, for kernels whose lanes carry state.
func byGroup(t target) target {
	t.unroll = t.group().registers
	return t
}

// eachRow emits body for every row of a matrix, at the cases that offset marks.
func (e emitter) eachRow(data, offset, stride, rows reg.Register, body func(operand.Mem)) {
	pointer := build.GP64()
	build.LEAQ(at(data, offset), pointer)
	e.repeat(rows, func() {
		body(operand.Mem{Base: pointer})
		build.ADDQ(stride, pointer)
	})
}

func uniform(t target) {
	data, stride, rows, state := base("data"), strideBytes("stride"), param("rows"), base("state")
	var s [4]value
	for i := range s {
		s[i] = t.group().load(operand.Mem{Base: state, Disp: i * groupBytes})
	}
	one, nearlyOne := t.group().bits(oneBits), t.group().float(1-0x1p-53)
	byGroup(t).loop(func(e emitter, offset reg.Register) {
		e.eachRow(data, offset, stride, rows, func(dst operand.Mem) {
			word := e.addInt(e.rotate(e.addInt(s[0], s[3]), 23), s[0])
			e.store(e.sub(e.or(e.shr(word, 12), one), nearlyOne), dst)

			// The twin's step, with each new word written in terms of the old ones to shorten the chain.
			shifted, mixed := e.shl(s[1], 17), e.xor(s[3], s[1])
			next2 := e.xor3(shifted, s[2], s[0])
			e.assign(s[1], e.xor3(s[1], s[2], s[0]))
			e.assign(s[0], e.xor(s[0], mixed))
			e.assign(s[2], next2)
			e.assign(s[3], e.rotate(mixed, 45))
		})
	})
	for i := range s {
		t.group().store(s[i], operand.Mem{Base: state, Disp: i * groupBytes})
	}
}

func rank(t target) {
	data, stride, rows := base("data"), strideBytes("stride"), param("rows")
	xs, belowDst, tiedDst := base("x"), base("below"), base("tied")
	t.loop(func(e emitter, offset reg.Register) {
		x, below, tied := e.load(at(xs, offset)), e.clone(e.bits(0)), e.clone(e.bits(0))
		e.eachRow(data, offset, stride, rows, func(src operand.Mem) {
			member := e.load(src)
			e.count(below, less, member, x)
			e.count(tied, equal, member, x)
		})
		e.store(below, at(belowDst, offset))
		e.store(tied, at(tiedDst, offset))
	})
}

func scale(t target) {
	data, stride, rows, sds, means := base("data"), strideBytes("stride"), param("rows"), base("sd"), base("mean")
	t.loop(func(e emitter, offset reg.Register) {
		sd, mean := e.load(at(sds, offset)), e.load(at(means, offset))
		e.eachRow(data, offset, stride, rows, func(m operand.Mem) { e.store(e.fma(e.load(m), sd, mean), m) })
	})
}

func sum(t target) {
	x, lanes := base("x"), operand.Mem{Base: base("lanes")}
	total := t.group().load(lanes)
	byGroup(t).loop(func(e emitter, offset reg.Register) {
		e.assign(total, e.add(total, e.load(at(x, offset))))
	})
	t.group().store(total, lanes)
}

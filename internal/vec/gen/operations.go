package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
)

func (e emitter) fresh(write func(i int, dst operand.Op)) value {
	v := make(value, e.registers)
	for i := range v {
		v[i] = e.register()
		write(i, v[i])
	}
	return v
}

func (e emitter) load(m operand.Mem) value {
	return e.fresh(func(i int, dst operand.Op) { build.VMOVUPD(m.Offset(i*e.bytes), dst) })
}

func (e emitter) store(v value, m operand.Mem) {
	for i := range v {
		build.VMOVUPD(v[i], m.Offset(i*e.bytes))
	}
}

// assign overwrites dst, for values that a loop carries.
func (e emitter) assign(dst, src value) {
	for i := range dst {
		build.VMOVAPD(src[i], dst[i])
	}
}

func (e emitter) clone(v value) value {
	if constant(v[0]) {
		return e.fresh(func(i int, dst operand.Op) { build.VBROADCASTSD(v[i], dst) })
	}
	return e.fresh(func(i int, dst operand.Op) { build.VMOVAPD(v[i], dst) })
}

func (e emitter) broadcast(m operand.Op) value {
	r := e.register()
	build.VBROADCASTSD(m, r)
	return slices.Repeat(value{r}, e.registers)
}

// A constant stays in memory, four times over, and so takes no register.
var constants = map[uint64]operand.Mem{}

func (e emitter) bits(b uint64) value {
	if _, ok := constants[b]; !ok {
		constants[b] = build.GLOBL(fmt.Sprintf("constant%016x", b), build.RODATA|build.NOPTR)
		for i := range 4 {
			build.DATA(8*i, operand.U64(b))
		}
	}
	return slices.Repeat(value{constants[b]}, e.registers)
}

func constant(op operand.Op) bool {
	m, ok := op.(operand.Mem)
	return ok && strings.HasPrefix(m.Symbol.Name, "constant")
}

// held puts a constant in a register, for the operands that cannot be memory.
func (e emitter) held(v value) value {
	if constant(v[0]) {
		return e.broadcast(v[0])
	}
	return v
}

// broadcastConstants makes the instructions of AVX-512 read one word of a constant, for all their lanes.
func broadcastConstants(f *ir.Function) error {
	for _, i := range f.Instructions() {
		if strings.HasSuffix(f.Name, avx512.name) && i.Opcode != "VBROADCASTSD" && slices.ContainsFunc(i.Operands, constant) {
			i.Suffixes = []string{"BCST"}
		}
	}
	return nil
}

func (e emitter) float(x float64) value { return e.bits(math.Float64bits(x)) }

// scalar broadcasts a float64 parameter.
func (e emitter) scalar(name string) value {
	p, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return e.broadcast(p.Addr)
}

func (e emitter) binary(op instruction, a, b value) value {
	a = e.held(a)
	return e.fresh(func(i int, dst operand.Op) { op(b[i], a[i], dst) })
}

func (e emitter) add(a, b value) value    { return e.binary(build.VADDPD, a, b) }
func (e emitter) sub(a, b value) value    { return e.binary(build.VSUBPD, a, b) }
func (e emitter) mul(a, b value) value    { return e.binary(build.VMULPD, a, b) }
func (e emitter) div(a, b value) value    { return e.binary(build.VDIVPD, a, b) }
func (e emitter) addInt(a, b value) value { return e.binary(build.VPADDQ, a, b) }

// lesser is a < b ? a : b, and greater is a > b ? a : b.
func (e emitter) lesser(a, b value) value  { return e.binary(build.VMINPD, a, b) }
func (e emitter) greater(a, b value) value { return e.binary(build.VMAXPD, a, b) }

func (e emitter) logical(vex func(a, b, dst operand.Op), evex instruction, a, b value) value {
	if e.evex() {
		return e.binary(evex, a, b)
	}
	return e.binary(func(ops ...operand.Op) { vex(ops[0], ops[1], ops[2]) }, a, b)
}

func (e emitter) and(a, b value) value { return e.logical(build.VPAND, build.VPANDQ, a, b) }
func (e emitter) or(a, b value) value  { return e.logical(build.VPOR, build.VPORQ, a, b) }
func (e emitter) xor(a, b value) value { return e.logical(build.VPXOR, build.VPXORQ, a, b) }

// toggle sets dst to its exclusive or with one value, or on AVX-512 with two.
func (e emitter) toggle(dst value, with ...value) {
	for i := range dst {
		switch {
		case len(with) == 2:
			build.VPTERNLOGQ(operand.U8(0x96), with[1][i], with[0][i], dst[i])
		case e.evex():
			build.VPXORQ(with[0][i], dst[i], dst[i])
		default:
			build.VPXOR(with[0][i], dst[i], dst[i])
		}
	}
}

// flipSign negates x where the highest bit of flag is set.
func (e emitter) flipSign(x, flag value) value {
	if !e.evex() {
		return e.xor(x, e.and(flag, e.bits(signBit)))
	}
	v := e.clone(x)
	for i := range v {
		build.VPTERNLOGQ(operand.U8(0x78), e.bits(signBit)[i], flag[i], v[i])
	}
	return v
}

func (e emitter) immediate(op instruction, a value, n int) value {
	return e.fresh(func(i int, dst operand.Op) { op(operand.U8(n), a[i], dst) })
}

func (e emitter) shl(a value, n int) value { return e.immediate(build.VPSLLQ, a, n) }
func (e emitter) shr(a value, n int) value { return e.immediate(build.VPSRLQ, a, n) }

// rotate works in place.
func (e emitter) rotate(a value, n int) {
	if e.evex() {
		for i := range a {
			build.VPROLQ(operand.U8(n), a[i], a[i])
		}
		return
	}
	high, low := e.shl(a, n), e.shr(a, 64-n)
	for i := range a {
		build.VPOR(high[i], low[i], a[i])
	}
}

func (e emitter) sqrt(a value) value {
	return e.fresh(func(i int, dst operand.Op) { build.VSQRTPD(a[i], dst) })
}

// fma is a·b + c, rounded once.
func (e emitter) fma(a, b, c value) value {
	v := e.clone(a)
	for i := range v {
		if constant(b[i]) {
			build.VFMADD132PD(b[i], c[i], v[i])
		} else {
			build.VFMADD213PD(c[i], b[i], v[i])
		}
	}
	return v
}

// horner evaluates a polynomial whose highest coefficient comes first.
func (e emitter) horner(x value, coefficients []float64) value {
	p := e.clone(e.float(coefficients[0]))
	for _, c := range coefficients[1:] {
		term := e.float(c)
		for i := range p {
			build.VFMADD213PD(term[i], x[i], p[i])
		}
	}
	return p
}

// swapIfBit exchanges a and b in the lanes where a bit of flag is set.
func (e emitter) swapIfBit(bit int, flag, a, b value) (value, value) {
	if !e.evex() {
		sign := flag
		if bit < 63 {
			sign = e.shl(flag, 63-bit)
		}
		blend := func(a, b value) value {
			return e.fresh(func(i int, dst operand.Op) { build.VBLENDVPD(sign[i], b[i], a[i], dst) })
		}
		return blend(a, b), blend(b, a)
	}
	one, swapped := e.bits(1<<bit), make(value, e.registers)
	return e.fresh(func(i int, dst operand.Op) {
		mask := build.K()
		swapped[i] = e.register()
		build.VPTESTMQ(one[i], flag[i], mask)
		build.VBLENDMPD(b[i], a[i], mask, dst)
		build.VBLENDMPD(a[i], b[i], mask, swapped[i])
	}), swapped
}

// Predicates of VCMPPD.
const (
	equal = 0x00
	less  = 0x11
)

// count adds one to the integers in total wherever a compares to b as predicate says.
func (e emitter) count(total value, predicate int, a, b value) {
	a = e.held(a)
	if !e.evex() {
		for i := range total {
			minusOne := e.register()
			build.VCMPPD(operand.U8(predicate), b[i], a[i], minusOne)
			build.VPSUBQ(minusOne, total[i], total[i])
		}
		return
	}
	one := e.held(e.bits(1))
	for i := range total {
		mask := build.K()
		build.VCMPPD(operand.U8(predicate), b[i], a[i], mask)
		build.VPADDQ(one[i], total[i], mask, total[i])
	}
}

// clearIfEqual clears the flags, which are 1 or 0, wherever a equals b. If b is zero it must be −0.
func (e emitter) clearIfEqual(flags, a, b value) {
	for i := range flags {
		r := e.register()
		if e.evex() {
			// Comparisons into masks are the slowest step here.
			build.VSUBPD(b[i], a[i], r)
			build.VPMINUQ(r, flags[i], flags[i])
		} else {
			build.VCMPPD(operand.U8(equal), b[i], a[i], r)
			build.VPANDN(flags[i], r, flags[i])
		}
	}
}

// ordered returns the lesser and the greater. With AVX-512 the greater comes from units that cannot compare.
func (e emitter) ordered(a, b value) (low, high value) {
	if low = e.lesser(a, b); !e.evex() {
		return low, e.greater(a, b)
	}
	e.toggle(a, b, low)
	return low, a
}

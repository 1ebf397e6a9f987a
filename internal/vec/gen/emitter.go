package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A target is an instruction set.
type target struct {
	name     string
	bytes    int // in a register
	unroll   int // registers that the main loop works on at once
	register func() reg.VecVirtual
}

var (
	avx2   = target{"AVX2", 32, 2, build.YMM}
	avx512 = target{"AVX512", 64, 4, build.ZMM}
)

// groupBytes is the size of the eight cases that every target handles together.
const groupBytes = 64

// A value is one quantity in several registers. Emitting each operation for
// all of them in turn interleaves independent chains, which hides latency.
type value []operand.Op

// An emitter writes operations on values of a fixed number of registers.
type emitter struct {
	target
	registers int
}

type instruction func(...operand.Op)

func (t target) evex() bool { return t.bytes == 64 }

// group returns the emitter for eight cases.
func (t target) group() emitter { return emitter{t, groupBytes / t.bytes} }

// loop emits body for cases 0 to n, unrolled while enough are left. The
// register that body gets holds the byte offset of its first case.
func (t target) loop(body func(e emitter, offset reg.Register)) {
	end := param("n")
	build.SHLQ(operand.U8(3), end)
	offset := build.GP64()
	build.XORQ(offset, offset)
	emitters := []emitter{{t, t.unroll}}
	if t.unroll*t.bytes > groupBytes {
		emitters = append(emitters, t.group())
	}
	for _, e := range emitters {
		top, done := e.label("loop"), e.label("done")
		next := build.GP64()
		build.Label(top)
		build.LEAQ(operand.Mem{Base: offset, Disp: e.registers * e.bytes}, next)
		build.CMPQ(next, end)
		build.JG(operand.LabelRef(done))
		body(e, offset)
		build.MOVQ(next, offset)
		build.JMP(operand.LabelRef(top))
		build.Label(done)
	}
}

func (e emitter) label(name string) string { return fmt.Sprint(name, e.registers) }

// repeat emits body count times; count is a positive parameter.
func (e emitter) repeat(count reg.Register, body func()) {
	left, top := build.GP64(), e.label("repeat")
	build.MOVQ(count, left)
	build.Label(top)
	body()
	build.DECQ(left)
	build.JNZ(operand.LabelRef(top))
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
func base(name string) reg.Register  { return build.Load(build.Param(name).Base(), build.GP64()) }

// strideBytes loads the distance between a matrix's rows.
func strideBytes(name string) reg.Register {
	stride := param(name)
	build.SHLQ(operand.U8(3), stride)
	return stride
}

func at(base, offset reg.Register) operand.Mem {
	return operand.Mem{Base: base, Index: offset, Scale: 1}
}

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
	return e.fresh(func(i int, dst operand.Op) { build.VMOVAPD(v[i], dst) })
}

func (e emitter) broadcast(m operand.Mem) value {
	r := e.register()
	build.VBROADCASTSD(m, r)
	v := make(value, e.registers)
	for i := range v {
		v[i] = r
	}
	return v
}

var constants = map[uint64]operand.Mem{}

func (e emitter) bits(b uint64) value {
	if _, ok := constants[b]; !ok {
		constants[b] = build.ConstData(fmt.Sprintf("c%016x", b), operand.U64(b))
	}
	return e.broadcast(constants[b])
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
	return e.fresh(func(i int, dst operand.Op) { op(b[i], a[i], dst) })
}

func (e emitter) add(a, b value) value    { return e.binary(build.VADDPD, a, b) }
func (e emitter) sub(a, b value) value    { return e.binary(build.VSUBPD, a, b) }
func (e emitter) mul(a, b value) value    { return e.binary(build.VMULPD, a, b) }
func (e emitter) div(a, b value) value    { return e.binary(build.VDIVPD, a, b) }
func (e emitter) addInt(a, b value) value { return e.binary(build.VPADDQ, a, b) }
func (e emitter) subInt(a, b value) value { return e.binary(build.VPSUBQ, a, b) }

// lesser is a < b ? a : b, and greater is a > b ? a : b.
func (e emitter) lesser(a, b value) value  { return e.binary(build.VMINPD, a, b) }
func (e emitter) greater(a, b value) value { return e.binary(build.VMAXPD, a, b) }

func (e emitter) logical(vex func(a, b, dst operand.Op), evex instruction, a, b value) value {
	if e.evex() {
		return e.binary(evex, a, b)
	}
	return e.binary(func(ops ...operand.Op) { vex(ops[0], ops[1], ops[2]) }, a, b)
}

func (e emitter) or(a, b value) value  { return e.logical(build.VPOR, build.VPORQ, a, b) }
func (e emitter) xor(a, b value) value { return e.logical(build.VPXOR, build.VPXORQ, a, b) }

func (e emitter) xor3(a, b, c value) value {
	if !e.evex() {
		return e.xor(a, e.xor(b, c))
	}
	v := e.clone(a)
	for i := range v {
		build.VPTERNLOGQ(operand.U8(0x96), c[i], b[i], v[i])
	}
	return v
}

func (e emitter) immediate(op instruction, a value, n int) value {
	return e.fresh(func(i int, dst operand.Op) { op(operand.U8(n), a[i], dst) })
}

func (e emitter) shl(a value, n int) value { return e.immediate(build.VPSLLQ, a, n) }
func (e emitter) shr(a value, n int) value { return e.immediate(build.VPSRLQ, a, n) }

func (e emitter) rotate(a value, n int) value {
	if e.evex() {
		return e.immediate(build.VPROLQ, a, n)
	}
	return e.or(e.shl(a, n), e.shr(a, 64-n))
}

func (e emitter) sqrt(a value) value {
	return e.fresh(func(i int, dst operand.Op) { build.VSQRTPD(a[i], dst) })
}

// fma is a·b + c, rounded once.
func (e emitter) fma(a, b, c value) value {
	v := e.clone(a)
	for i := range v {
		build.VFMADD213PD(c[i], b[i], v[i])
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

// swapIfOdd exchanges a and b in the lanes where the lowest bit of flag is set.
func (e emitter) swapIfOdd(flag, a, b value) (value, value) {
	if !e.evex() {
		sign := e.shl(flag, 63)
		blend := func(a, b value) value {
			return e.fresh(func(i int, dst operand.Op) { build.VBLENDVPD(sign[i], b[i], a[i], dst) })
		}
		return blend(a, b), blend(b, a)
	}
	one, swapped := e.bits(1), make(value, e.registers)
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
	if !e.evex() {
		for i := range total {
			minusOne := e.register()
			build.VCMPPD(operand.U8(predicate), b[i], a[i], minusOne)
			build.VPSUBQ(minusOne, total[i], total[i])
		}
		return
	}
	one := e.bits(1)
	for i := range total {
		mask := build.K()
		build.VCMPPD(operand.U8(predicate), b[i], a[i], mask)
		build.VPADDQ(one[i], total[i], mask, total[i])
	}
}

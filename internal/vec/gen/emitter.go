package main

import (
	"fmt"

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

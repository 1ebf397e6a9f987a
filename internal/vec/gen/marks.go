package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// markKernels set a bit of "marks" for each case in which a comparison holds.
func markKernels() []kernel {
	const notLess, notEqualInt = 0x15, 4
	return []kernel{
		marking("markNotBelow", "float64", func(e emitter, a, b operand.Op, bits reg.GPVirtual) {
			if e.evex() {
				mask := build.K()
				build.VCMPPD(operand.U8(notLess), b, a, mask)
				build.KMOVW(mask, bits)
				return
			}
			build.VCMPPD(operand.U8(notLess), b, a, a)
			build.VMOVMSKPD(a, bits)
		}),
		marking("markUnequal", "int", func(e emitter, a, b operand.Op, bits reg.GPVirtual) {
			if e.evex() {
				mask := build.K()
				build.VPCMPQ(operand.U8(notEqualInt), b, a, mask)
				build.KMOVW(mask, bits)
				return
			}
			build.VPCMPEQQ(b, a, a)
			build.VMOVMSKPD(a, bits)
			build.XORL(operand.U8(0xf), bits)
		}),
	}
}

// marking makes a kernel from a comparison of one register of cases, which gives a bit for each.
func marking(name, element string, compare func(e emitter, a, b operand.Op, bits reg.GPVirtual)) kernel {
	return kernel{name, "marks []uint64, a []" + element + ", b []" + element, func(t target) {
		marks, as, bs := base("marks"), base("a"), base("b")
		byGroup(t).loop(func(e emitter, offset reg.Register) {
			a, b := e.load(at(as, offset)), e.load(at(bs, offset))
			for i := range a {
				bits := build.GP32()
				compare(e, a[i], b[i], bits)
				if i > 0 {
					build.SHLL(operand.U8(i*t.bytes/8), bits)
				}
				build.ORB(bits.As8(), operand.Mem{Base: marks})
			}
			build.INCQ(marks)
		})
	}}
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// lagFours takes one case at a time, with its four values across a register, and so is the same on both targets.
var lagFours = kernel{
	"lagFours",
	"strata []int, ranks []int, width int, terms []float64, lagged []float64, past []float64, ring []float64, oldest int",
	func(target) {
		e := emitter{avx2, 1}
		strata, ranks, width, terms, lagged := base("strata"), base("ranks"), param("width"), base("terms"), base("lagged")
		ring, oldest, end := base("ring"), strideBytes("oldest"), build.Load(build.Param("ring").Len(), build.GP64())
		build.SHLQ(operand.U8(3), end)
		past, zero := row{e, operand.Mem{Base: base("past")}}, build.GP64()
		build.XORQ(zero, zero)
		sum := past.get()
		e.repeat(param("n"), func() {
			cell := build.GP64()
			build.MOVQ(operand.Mem{Base: strata}, cell)
			build.IMULQ(width, cell)
			build.ADDQ(operand.Mem{Base: ranks}, cell)
			build.SHLQ(operand.U8(5), cell)
			z, total, slot := e.load(at(terms, cell)), row{e, at(lagged, cell)}, row{e, at(ring, oldest)}
			total.set(e.add(total.get(), sum))
			e.assign(sum, e.add(e.sub(sum, slot.get()), z))
			slot.set(z)
			build.ADDQ(operand.U8(8), strata)
			build.ADDQ(operand.U8(8), ranks)
			build.ADDQ(operand.U8(32), oldest)
			build.CMPQ(oldest, end)
			build.CMOVQEQ(zero, oldest)
		})
		past.set(sum)
	},
}

package main

import (
	"strings"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A row is a slice parameter at the cases that the loop has reached.
type row struct {
	emitter
	operand.Mem
}

func (r row) get() value  { return r.load(r.Mem) }
func (r row) set(v value) { r.store(v, r.Mem) }

func sliceBases(params string) (bases []reg.Register) {
	for param := range strings.SplitSeq(params, ",") {
		if strings.Contains(param, "[]") {
			bases = append(bases, base(strings.Fields(param)[0]))
		}
	}
	return bases
}

func (e emitter) rows(bases []reg.Register, offset reg.Register) (rows []row) {
	for _, b := range bases {
		rows = append(rows, row{e, at(b, offset)})
	}
	return rows
}

// elementwise makes a kernel whose body gets the slice parameters in order.
func elementwise(name, params string, body func(e emitter, rows []row)) kernel {
	return kernel{name, params, func(t target) {
		bases := sliceBases(params)
		t.loop(func(e emitter, offset reg.Register) { body(e, e.rows(bases, offset)) })
	}}
}

func elementwiseKernels() []kernel {
	const (
		dstX  = "dst []float64, x []float64"
		dstXY = dstX + ", y []float64"
	)
	binary := func(name string, op func(emitter, value, value) value) kernel {
		return elementwise(name, dstXY, func(e emitter, r []row) { r[0].set(op(e, r[1].get(), r[2].get())) })
	}
	return []kernel{
		binary("sub", emitter.sub),
		binary("mul", emitter.mul),
		binary("div", emitter.div),
		binary("max", emitter.greater),
		elementwise("affine", dstX+", a float64, b float64", func(e emitter, r []row) {
			r[0].set(e.fma(r[1].get(), e.scalar("a"), e.scalar("b")))
		}),
		elementwise("addScaled", dstXY+", a float64", func(e emitter, r []row) {
			r[0].set(e.fma(r[2].get(), e.scalar("a"), r[1].get()))
		}),
		elementwise("addDiff", dstXY+", a float64", func(e emitter, r []row) {
			r[0].set(e.fma(e.sub(r[1].get(), r[2].get()), e.scalar("a"), r[0].get()))
		}),
		elementwise("root", dstX, func(e emitter, r []row) {
			r[0].set(e.sqrt(e.greater(r[1].get(), e.float(0))))
		}),
		elementwise("countAbove", "dst []int, x []float64, cut float64", func(e emitter, r []row) {
			total := r[0].get()
			e.count(total, less, e.scalar("cut"), r[1].get())
			r[0].set(total)
		}),
		elementwise("logs", dstX, func(e emitter, r []row) { r[0].set(e.log(r[1].get())) }),
		elementwise("exps", dstX, func(e emitter, r []row) { r[0].set(e.exp(r[1].get())) }),
		elementwise("proposeGamma", "x []float64, logU []float64, d float64, c float64", func(e emitter, r []row) {
			x := r[0].get()
			root := e.greater(e.fma(x, e.scalar("c"), e.float(1)), e.float(1e-100))
			v := e.mul(e.mul(root, root), root)
			r[0].set(e.mul(v, e.scalar("d")))
			half := e.mul(e.mul(x, x), e.float(0.5))
			r[1].set(e.sub(e.fma(e.add(e.log(v), e.sub(e.float(1), v)), e.scalar("d"), half), r[1].get()))
		}),
	}
}

package main

import (
	"strings"

	"github.com/mmcloughlin/avo/reg"
)

// A row is a slice parameter at the cases that the loop has reached.
type row struct {
	emitter
	base, offset reg.Register
}

func (r row) get() value  { return r.load(at(r.base, r.offset)) }
func (r row) set(v value) { r.store(v, at(r.base, r.offset)) }

// elementwise makes a kernel whose body gets the slice parameters in order.
func elementwise(name, params string, body func(e emitter, rows []row)) kernel {
	return kernel{name, params, func(t target) {
		var bases []reg.Register
		for param := range strings.SplitSeq(params, ",") {
			if strings.Contains(param, "[]") {
				bases = append(bases, base(strings.Fields(param)[0]))
			}
		}
		t.loop(func(e emitter, offset reg.Register) {
			rows := make([]row, len(bases))
			for i := range rows {
				rows[i] = row{e, bases[i], offset}
			}
			body(e, rows)
		})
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
		binary("min", emitter.lesser),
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
		elementwise("addSquaredDiff", dstXY+", a float64", func(e emitter, r []row) {
			d := e.sub(r[1].get(), r[2].get())
			r[0].set(e.fma(e.mul(d, d), e.scalar("a"), r[0].get()))
		}),
		elementwise("root", dstX, func(e emitter, r []row) {
			r[0].set(e.sqrt(e.greater(r[1].get(), e.float(0))))
		}),
		elementwise("countAbove", "dst []int, x []float64, cut float64", func(e emitter, r []row) {
			total := r[0].get()
			e.count(total, less, e.scalar("cut"), r[1].get())
			r[0].set(total)
		}),
		// Two short loops overlap in the processor where one long one would wait on itself.
		elementwise("squaredRadius", "u []float64", func(e emitter, r []row) {
			r[0].set(e.log(r[0].get(), -2))
		}),
		elementwise("onCircle", "squared []float64, u []float64", func(e emitter, r []row) {
			x, y := e.onCircle(e.sqrt(r[0].get()), r[1].get())
			r[0].set(x)
			r[1].set(y)
		}),
	}
}

package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// matrixKernels work across rows, or carry a value from one group of cases to the next.
func matrixKernels() []kernel {
	const (
		matrix = "data []float64, stride int, rows int, "
		mapped = "dst []float64, dstStride int, " + matrix
	)
	return []kernel{
		{"sortRows", "dst []float64, dstStride int, src []float64, srcStride int, rows int", sortRows},
		{"mergeRuns", "low []float64, high []float64, stride int", mergeRuns},
		{"leastOfGreater", "dst []float64, rising []float64, falling []float64, stride int, pairs int", leastOfGreater},
		{"sum", "x []float64, lanes []float64", sum},
		{"medianRows", "dst []float64, src []float64, stride int, rows int", medianRows},
		{"below", matrix + "x []float64, below []int, apart []uint64", below(false)},
		{"scaleBelow", matrix + "sd []float64, mean []float64, x []float64, below []int, apart []uint64", below(true)},
		{"logistic", "x []float64, sign []float64, centre float64, height float64, slope float64, lanes []float64", logistic},
		downRows("tied", matrix+"x []float64, tied []int", func(e emitter, r []row, each visitor) {
			x, tied := r[0].get(), e.clone(e.bits(0))
			each(func(member, _ row) { e.count(tied, equal, member.get(), x) })
			r[1].set(tied)
		}),
		downRows("scale", matrix+"sd []float64, mean []float64", func(e emitter, r []row, each visitor) {
			sd, mean := r[0].get(), r[1].get()
			each(func(z, _ row) { z.set(e.fma(z.get(), sd, mean)) })
		}),
		downRows("sumAbout", matrix+"centre []float64, total []float64", func(e emitter, r []row, each visitor) {
			centre, total := r[0].get(), e.clone(e.bits(0))
			each(func(x, _ row) { e.assign(total, e.add(total, e.sub(x.get(), centre))) })
			r[1].set(total)
		}),
		downRows("squaresAbout", matrix+"centre []float64, total []float64", func(e emitter, r []row, each visitor) {
			centre, total := r[0].get(), e.clone(e.bits(0))
			each(func(x, _ row) {
				d := e.sub(x.get(), centre)
				e.assign(total, e.fma(d, d, total))
			})
			r[1].set(total)
		}),
		downRows("summarise", matrix+"low []float64, high []float64, total []float64", func(e emitter, r []row, each visitor) {
			low, high, total := e.clone(e.float(math.Inf(1))), e.clone(e.float(math.Inf(-1))), e.clone(e.bits(0))
			each(func(r, _ row) {
				x := r.get()
				e.assign(low, e.lesser(x, low))
				e.assign(high, e.greater(x, high))
				e.assign(total, e.add(total, x))
			})
			r[0].set(low)
			r[1].set(high)
			r[2].set(total)
		}),
		gini(),
		downRows("insert", mapped+"x []float64, last []float64", func(e emitter, r []row, each visitor) {
			rest := r[0].get()
			each(func(src, dst row) {
				member := src.get()
				dst.set(e.lesser(member, rest))
				e.assign(rest, e.greater(rest, member))
			})
			r[1].set(rest)
		}),
		downRows("stretch", mapped+"centre []float64, a float64", func(e emitter, r []row, each visitor) {
			centre, a := r[0].get(), e.scalar("a")
			each(func(src, dst row) { dst.set(e.fma(e.sub(src.get(), centre), a, centre)) })
		}),
		downRows("scaleInto", mapped+"sd []float64, mean []float64", func(e emitter, r []row, each visitor) {
			sd, mean := r[0].get(), r[1].get()
			each(func(src, dst row) { dst.set(e.fma(src.get(), sd, mean)) })
		}),
		downRows("blend", mapped+"own float64, other float64", func(e emitter, _ []row, each visitor) {
			own, other, zero := e.scalar("own"), e.scalar("other"), e.float(0)
			each(func(src, dst row) { dst.set(e.fma(src.get(), other, e.fma(dst.get(), own, zero))) })
		}),
		downRows("rootOfSquares", mapped+"centre []float64, offset []float64, a float64", func(e emitter, r []row, each visitor) {
			centre, offset, a := r[0].get(), r[1].get(), e.scalar("a")
			each(func(src, dst row) {
				d := e.sub(src.get(), centre)
				dst.set(e.sqrt(e.greater(e.fma(e.mul(d, d), a, offset), e.float(0))))
			})
		}),
	}
}

// gini works on two registers at once, and loads its operands again for each row, so that AVX2 has room for its sums.
func gini() kernel {
	const params = "data []float64, stride int, rows int, sd []float64, mean []float64, floor float64, " +
		"centre []float64, distance []float64, pairs []float64, weight float64"
	k := downRows("gini", params, func(e emitter, r []row, each visitor) {
		floor := e.scalar("floor")
		distance, running, nested := e.clone(e.bits(0)), e.clone(e.bits(0)), e.clone(e.bits(0))
		each(func(src, _ row) {
			d := e.sub(e.greater(e.fma(src.get(), r[0].get(), r[1].get()), floor), r[2].get())
			e.assign(running, e.add(running, d))
			e.assign(distance, e.add(distance, e.and(d, e.bits(signBit-1))))
			e.assign(nested, e.sub(nested, running))
		})
		r[3].set(distance)
		r[4].set(e.fma(running, e.scalar("weight"), e.add(nested, nested)))
	})
	emit := k.emit
	k.emit = func(t target) {
		t.unroll = 2
		emit(t)
	}
	return k
}

// A visitor emits a body for every row of the matrix "data", with the same row of "dst" if there is one.
type visitor func(body func(src, dst row))

// downRows makes a kernel whose body gets the slice parameters other than those two, in order.
func downRows(name, params string, body func(e emitter, r []row, each visitor)) kernel {
	k := kernel{name: name, params: params}
	mapped := k.arguments()[0] == "dst"
	k.emit = func(t target) {
		bases, stride, rows := sliceBases(params), strideBytes("stride"), param("rows")
		dst, dstStride := bases[0], stride
		if mapped {
			bases, dstStride = bases[1:], strideBytes("dstStride")
		}
		t.loop(func(e emitter, offset reg.Register) {
			body(e, e.rows(bases[1:], offset), func(visit func(src, dst row)) {
				into := build.GP64()
				if mapped {
					build.LEAQ(at(dst, offset), into)
				}
				e.eachRow(bases[0], offset, stride, rows, func(src operand.Mem) {
					if visit(row{e, src}, row{e, operand.Mem{Base: into}}); mapped {
						build.ADDQ(dstStride, into)
					}
				})
			})
		})
	}
	return k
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

// below also clears a word of apart if it meets a tie. It may first scale each member.
func below(scaled bool) func(target) {
	return func(t target) {
		data, stride, rows := base("data"), strideBytes("stride"), param("rows")
		slices, flags := []reg.Register{base("x"), base("below")}, operand.Mem{Base: base("apart")}
		if scaled {
			slices = append(slices, base("sd"), base("mean"))
		}
		t.loop(func(e emitter, offset reg.Register) {
			r := e.rows(slices, offset)
			// −(0 − x) is x, but −0 for either zero: then a tie's difference is +0, which has no bit set.
			x := e.xor(e.sub(e.bits(0), r[0].get()), e.bits(signBit))
			total, apart := e.clone(e.bits(0)), e.clone(e.bits(1))
			var sd, mean value
			if scaled {
				sd, mean = r[2].get(), r[3].get()
			}
			e.eachRow(data, offset, stride, rows, func(src operand.Mem) {
				member := e.load(src)
				if scaled {
					member = e.fma(member, sd, mean)
					e.store(member, src)
				}
				e.count(total, less, member, x)
				e.clearIfEqual(apart, member, x)
			})
			r[1].set(total)
			one := emitter{t, 1}
			all := one.load(flags)
			for _, r := range apart {
				all = one.and(all, value{r})
			}
			one.store(all, flags)
		})
	}
}

func sum(t target) {
	x, lanes := base("x"), operand.Mem{Base: base("lanes")}
	total := t.group().load(lanes)
	byGroup(t).loop(func(e emitter, offset reg.Register) {
		e.assign(total, e.add(total, e.load(at(x, offset))))
	})
	t.group().store(total, lanes)
}

// logistic keeps its seven sums in memory, as AVX2 has no registers to spare.
func logistic(t target) {
	xs, signs, lanes := base("x"), base("sign"), base("lanes")
	byGroup(t).loop(func(group emitter, offset reg.Register) {
		for half := range group.registers {
			e := emitter{t, 1}
			sum := func(i int) row { return row{e, operand.Mem{Base: lanes, Disp: i*groupBytes + half*t.bytes}} }
			u, sign := e.sub(e.load(at(xs, offset).Offset(half*t.bytes)), e.scalar("centre")), e.load(at(signs, offset).Offset(half*t.bytes))
			margin := e.mul(e.fma(u, e.scalar("slope"), e.scalar("height")), sign)
			odds := e.mul(e.exp(e.or(margin, e.bits(signBit))), e.mul(sign, sign))
			total := e.add(odds, e.float(1))
			likelier := e.div(e.float(1), total)
			other := e.mul(odds, likelier)
			missed, _ := e.swapIfBit(63, margin, other, likelier)
			residual, weight := e.mul(missed, sign), e.mul(other, likelier)
			weightU := e.mul(weight, u)
			sum(0).set(e.mul(sum(0).get(), total))
			for i, term := range []value{e.lesser(margin, e.float(0)), residual, e.mul(residual, u), weight, weightU, e.mul(weightU, u)} {
				sum(i + 1).set(e.add(sum(i+1).get(), term))
			}
		}
	})
}

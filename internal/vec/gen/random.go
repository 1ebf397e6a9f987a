package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func randomKernels() []kernel {
	const params = "data []float64, stride int, rows int, state []uint64"
	return []kernel{{"uniform", params, uniform}, {"normal", params, normal}}
}

// A generator is xoshiro256+ in each lane.
type generator struct {
	emitter
	s [4]value
}

func (e emitter) generator(state operand.Mem) generator {
	g := generator{emitter: e}
	for i := range g.s {
		g.s[i] = e.load(state.Offset(i * groupBytes))
	}
	return g
}

// next is the twin's step, in place.
func (g generator) next() value {
	s := g.s
	word, shifted := g.addInt(s[0], s[3]), g.shl(s[1], 17)
	g.toggle(s[3], s[1])
	if g.evex() {
		g.toggle(s[1], s[2], s[0])
		g.toggle(s[2], s[0], shifted)
	} else {
		g.toggle(s[2], s[0])
		g.toggle(s[1], s[2])
		g.toggle(s[2], shifted)
	}
	g.toggle(s[0], s[3])
	g.rotate(s[3], 45)
	return word
}

// fraction puts a word's top 52 bits after the point of a number from 1 to 2.
func (e emitter) fraction(word value) value { return e.or(e.shr(word, 12), e.bits(oneBits)) }

func (e emitter) uniform(word value) value { return e.sub(e.fraction(word), e.float(1-0x1p-53)) }

func uniform(t target) {
	data, stride, rows := base("data"), strideBytes("stride"), param("rows")
	g := t.group().generator(operand.Mem{Base: base("state")})
	byGroup(t).loop(func(e emitter, offset reg.Register) {
		e.eachRow(data, offset, stride, rows, func(dst operand.Mem) { e.store(e.uniform(g.next()), dst) })
	})
}

// A stage takes the values of the stage before it.
type stage func(in []value) []value

// boxMuller is the twin's pair of normals, in stages.
func boxMuller(g generator) []stage {
	e := g.emitter
	return []stage{
		func([]value) []value {
			m, k := e.split(e.uniform(g.next()))
			return []value{m, k, g.next()}
		},
		func(v []value) []value { return []value{e.logArgument(v[0]), v[1], v[2]} },
		func(v []value) []value { return []value{e.logSum(v[0], v[1], -2), v[2]} },
		func(v []value) []value {
			t := e.sub(e.fraction(v[1]), e.float(1.5))
			return []value{e.sqrt(v[0]), t, e.mul(t, t), e.shl(v[1], 52)}
		},
		func(v []value) []value {
			return []value{e.horner(v[2], cosSeries), e.mul(e.horner(v[2], sinSeries), v[1]), e.flipSign(v[0], v[3]), v[3]}
		},
		func(v []value) []value {
			x, y := e.swapIfBit(62, v[3], e.mul(v[0], v[2]), e.mul(v[1], v[2]))
			return []value{x, y}
		},
	}
}

// A pipeline runs its stages on successive pairs at once. One pair takes over a hundred
// cycles from end to end, which is more than a processor looks ahead.
type pipeline struct {
	emitter
	stages []stage
	// carried has what each stage takes from the step before.
	carried [][]value
}

// newPipeline joins stages into longer ones. Each cut has the number of values that cross it.
func (e emitter) newPipeline(stages []stage, cuts map[int]int) pipeline {
	p := pipeline{e, []stage{stages[0]}, [][]value{nil}}
	for i, s := range stages[1:] {
		if crossing := cuts[i+1]; crossing > 0 {
			var carried []value
			for range crossing {
				carried = append(carried, e.clone(e.float(1)))
			}
			p.stages, p.carried = append(p.stages, s), append(p.carried, carried)
		} else {
			before := p.stages[len(p.stages)-1]
			p.stages[len(p.stages)-1] = func(v []value) []value { return s(before(v)) }
		}
	}
	return p
}

// step emits the stages from one down to the first, so that each frees what the one before it sets.
func (p pipeline) step(from int) {
	for i := from; i >= 0; i-- {
		for k, v := range p.stages[i](p.carried[i]) {
			p.assign(p.carried[i+1][k], v)
		}
	}
}

func normal(t target) {
	// AVX2 has too few registers for every cut, and takes four of the lanes at a time.
	cuts := map[int]int{2: 3, 3: 2, 4: 4}
	if !t.evex() {
		cuts = map[int]int{2: 3, 3: 2}
	}
	for lanes := 0; lanes < groupBytes; lanes += t.bytes {
		e, label := emitter{t, 1}, func(name string) string { return fmt.Sprint(name, lanes) }
		g := e.generator(operand.Mem{Base: base("state"), Disp: lanes})
		p := e.newPipeline(boxMuller(g), cuts)
		last := len(p.stages) - 1
		for filled := range last {
			p.step(filled)
		}
		data, stride, groups := base("data"), strideBytes("stride"), param("n")
		build.Label(label("group"))
		first, left := build.GP64(), param("rows")
		build.MOVQ(data, first)
		build.Label(label("pair"))
		// A last odd row takes both, and keeps the first.
		second := build.GP64()
		build.LEAQ(at(first, stride), second)
		build.CMPQ(left, operand.U8(1))
		build.CMOVQEQ(first, second)
		pair := p.stages[last](p.carried[last])
		e.store(pair[1], operand.Mem{Base: second, Disp: lanes})
		e.store(pair[0], operand.Mem{Base: first, Disp: lanes})
		p.step(last - 1)
		build.LEAQ(at(second, stride), first)
		build.SUBQ(operand.U8(2), left)
		build.JG(operand.LabelRef(label("pair")))
		build.ADDQ(operand.U8(groupBytes), data)
		build.SUBQ(operand.U8(groupBytes/8), groups)
		build.JG(operand.LabelRef(label("group")))
	}
}

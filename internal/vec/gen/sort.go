package main

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Two runs of rows, and a spare, fit in the sixteen registers of AVX2.
const runRows = 7

// A comparator puts the lesser of two rows in the first.
type comparator [2]int

// merging returns Batcher's odd-even merge of two sorted lists of rows, and the rows in their final order.
func merging(a, b []int) (network []comparator, order []int) {
	switch {
	case len(a) == 0 || len(b) == 0:
		return nil, append(append(order, a...), b...)
	case len(a) == 1 && len(b) == 1:
		return []comparator{{a[0], b[0]}}, []int{a[0], b[0]}
	}
	network, even := merging(alternate(a, 0), alternate(b, 0))
	more, odd := merging(alternate(a, 1), alternate(b, 1))
	network, order = append(network, more...), even[:1:1]
	for even = even[1:]; len(even) > 0 && len(odd) > 0; even, odd = even[1:], odd[1:] {
		network, order = append(network, comparator{odd[0], even[0]}), append(order, odd[0], even[0])
	}
	return network, append(append(order, even...), odd...)
}

func alternate(rows []int, first int) (some []int) {
	for i := first; i < len(rows); i += 2 {
		some = append(some, rows[i])
	}
	return some
}

// sorting returns the merge sort of some rows.
func sorting(rows []int) (network []comparator, order []int) {
	if len(rows) == 1 {
		return nil, rows
	}
	left, a := sorting(rows[:len(rows)/2])
	right, b := sorting(rows[len(rows)/2:])
	network, order = merging(a, b)
	return append(append(left, right...), network...), order
}

func span(from, to int) (rows []int) {
	for ; from < to; from++ {
		rows = append(rows, from)
	}
	return rows
}

func mergeNetwork() ([]comparator, []int) { return merging(span(0, runRows), span(runRows, 2*runRows)) }

// A step is a comparator, with which of its two results are needed.
type step struct {
	comparator
	low, high bool
}

// prune keeps what the wanted rows depend on.
func prune(network []comparator, wanted []int) (steps []step) {
	needed := map[int]bool{}
	for _, row := range wanted {
		needed[row] = true
	}
	for _, c := range slices.Backward(network) {
		if s := (step{c, needed[c[0]], needed[c[1]]}); s.low || s.high {
			steps, needed[c[0]], needed[c[1]] = append(steps, s), true, true
		}
	}
	slices.Reverse(steps)
	return steps
}

// inRegisters runs a network on one register of cases at a time, and stores the wanted rows. Each walk visits a row's address in turn.
func (t target) inRegisters(name string, fresh bool, network []comparator, wanted []int, sources, destinations func(offset reg.Register, visit func(operand.Mem))) {
	e, end, offset := emitter{t, 1}, param("n"), build.GP64()
	build.SHLQ(operand.U8(3), end)
	build.XORQ(offset, offset)
	build.Label(name)
	var rows []value
	sources(offset, func(m operand.Mem) { rows = append(rows, e.load(m)) })
	for _, s := range prune(network, wanted) {
		switch a, b := &rows[s.comparator[0]], &rows[s.comparator[1]]; {
		case !s.high:
			*a = e.lesser(*a, *b)
		case !s.low:
			*b = e.greater(*a, *b)
		default:
			*a, *b = e.ordered(*a, *b)
		}
	}
	destinations(offset, func(m operand.Mem) {
		v := rows[wanted[0]]
		if wanted = wanted[1:]; fresh {
			// Adding 0 turns −0 into 0, so that equal values have equal bits and their order cannot matter.
			v = e.add(v, e.float(0))
		}
		e.store(v, m)
	})
	build.ADDQ(operand.U8(t.bytes), offset)
	build.CMPQ(offset, end)
	build.JL(operand.LabelRef(name))
}

// walk visits so many rows from each of the starts.
func walk(stride reg.Register, rows int, starts ...reg.Register) func(reg.Register, func(operand.Mem)) {
	return func(offset reg.Register, visit func(operand.Mem)) {
		for _, start := range starts {
			pointer := build.GP64()
			build.LEAQ(at(start, offset), pointer)
			for range rows {
				visit(operand.Mem{Base: pointer})
				build.ADDQ(stride, pointer)
			}
		}
	}
}

// bySize emits the code for each number of rows that fits in registers.
func bySize(emit func(label string, network []comparator, order []int)) {
	count := param("rows")
	for rows := 1; rows <= 2*runRows; rows++ {
		other := fmt.Sprint("not", rows)
		build.CMPQ(count, operand.U8(rows))
		build.JNE(operand.LabelRef(other))
		network, order := sorting(span(0, rows))
		emit(fmt.Sprint("rows", rows), network, order)
		build.Label(other)
	}
}

func sortRows(t target) {
	dst, dstStride, src, srcStride := base("dst"), strideBytes("dstStride"), base("src"), strideBytes("srcStride")
	bySize(func(label string, network []comparator, order []int) {
		t.inRegisters(label, true, network, order, walk(srcStride, len(order), src), walk(dstStride, len(order), dst))
	})
}

// medianRows selects the lower median.
func medianRows(t target) {
	dst, src, stride := base("dst"), base("src"), strideBytes("stride")
	bySize(func(label string, network []comparator, order []int) {
		t.inRegisters(label, true, network, order[(len(order)-1)/2:][:1], walk(stride, len(order), src), walk(stride, 1, dst))
	})
}

func mergeRuns(t target) {
	runs := walk(strideBytes("stride"), runRows, base("low"), base("high"))
	network, order := mergeNetwork()
	t.inRegisters("loop", false, network, order, runs, runs)
}

// writeNetworks writes the portable twins of sortRows and mergeRuns, which make the same comparisons.
func writeNetworks(file string) {
	var src bytes.Buffer
	twin := func(signature string, network []comparator, order []int, source, destination func(row int) string) {
		fmt.Fprintf(&src, "\nfunc %s {\nfor c := first; c < n; c++ {\n", signature)
		for row := range order {
			fmt.Fprintf(&src, "x%d := sortable(%s)\n", row, source(row))
		}
		for _, c := range network {
			fmt.Fprintf(&src, "x%d, x%d = min(x%[1]d, x%[2]d), max(x%[1]d, x%[2]d)\n", c[0], c[1])
		}
		for row, from := range order {
			fmt.Fprintf(&src, "%s = restored(x%d)\n", destination(row), from)
		}
		src.WriteString("}\n}\n")
	}
	in := func(slice, stride string) func(int) string {
		return func(row int) string { return fmt.Sprintf("%s[c+%d*%s]", slice, row, stride) }
	}
	const sortParams = "(first, n int, dst []float64, dstStride int, src []float64, srcStride int)"
	fmt.Fprintf(&src, "\nconst runRows = %d\n\nvar sortRowsPortable = [...]func%s{nil", runRows, sortParams)
	for rows := 1; rows <= 2*runRows; rows++ {
		fmt.Fprint(&src, ", sort", rows)
	}
	src.WriteString("}\n")
	for rows := 1; rows <= 2*runRows; rows++ {
		network, order := sorting(span(0, rows))
		twin(fmt.Sprint("sort", rows, sortParams), network, order, in("src", "srcStride"), in("dst", "dstStride"))
	}
	runs := func(row int) string { return in([]string{"low", "high"}[row/runRows], "stride")(row % runRows) }
	network, order := mergeNetwork()
	twin("mergeRunsPortable(first, n int, low, high []float64, stride int)", network, order, runs, runs)
	writeGo(file, "", src.String())
}

// leastOfGreater pairs the first row of one list with the last of the other, and so on.
func leastOfGreater(t target) {
	dst, rising, falling, stride, pairs := base("dst"), base("rising"), base("falling"), strideBytes("stride"), param("pairs")
	length := param("pairs")
	build.IMULQ(stride, length)
	build.ADDQ(length, falling)
	t.loop(func(e emitter, offset reg.Register) {
		least, other := e.load(at(dst, offset)), build.GP64()
		build.LEAQ(at(falling, offset), other)
		e.eachRow(rising, offset, stride, pairs, func(m operand.Mem) {
			build.SUBQ(stride, other)
			e.assign(least, e.lesser(least, e.greater(e.load(m), e.load(operand.Mem{Base: other}))))
		})
		e.store(least, at(dst, offset))
	})
}

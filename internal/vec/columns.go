package vec

import (
	"math"
	"slices"
)

// These functions work down the rows of a matrix, which must have some. Slices have a value for each of its cases.

// rest visits each row from the first case that a kernel has not done.
func (m Matrix) rest(done int, visit func(r int, row []float64)) {
	for r := 0; done < m.cases && r < m.rows; r++ {
		visit(r, m.Row(r))
	}
}

// column returns the storage from a case's first value to its last, which lie a stride apart.
func (m Matrix) column(c int) []float64 { return m.data[c : c+(m.rows-1)*m.stride+1] }

// Scale turns each value z of a case into z·sd + mean.
func Scale(m Matrix, sd, mean []float64) {
	n := m.cases
	scaleRest(m, m, sd, mean, scaleVector(n, m.data, m.stride, m.rows, sd[:n], mean[:n]))
}

// scaleRest is [ScaleInto] from the first case that a kernel has not done.
func scaleRest(dst, m Matrix, sd, mean []float64, done int) {
	n := m.cases
	if done < n && n < done+Lanes && min(dst.width(), m.width()) == done+Lanes {
		// The padding of the rows fills a last vector.
		var lastSD, lastMean [Lanes]float64
		copy(lastSD[:], sd[done:n])
		copy(lastMean[:], mean[done:n])
		into, from := dst.data[done:], m.data[done:]
		if scaleIntoVector(Lanes, into, dst.stride, from, m.stride, m.rows, lastSD[:], lastMean[:]) > 0 {
			return
		}
	}
	m.rest(done, func(r int, row []float64) {
		into, row, sd, mean := dst.Row(r)[done:n], row[done:n], sd[done:n], mean[done:n]
		for i, z := range row {
			into[i] = math.FMA(z, sd[i], mean[i])
		}
	})
}

// Below counts, for each case, the rows of m that lie below x. It reports whether any equals x.
func Below(below []int, m Matrix, x []float64) (anyTied bool) {
	n, apart := m.cases, [Lanes]uint64{1, 1, 1, 1, 1, 1, 1, 1}
	done := belowVector(n, m.data, m.stride, m.rows, x[:n], below[:n], apart[:])
	if last := n - Lanes; done > 0 && done < n {
		// The last vector overlaps the one before.
		done = last + belowVector(Lanes, m.data[last:], m.stride, m.rows, x[last:], below[last:], apart[:])
	}
	for c := done; c < n; c++ {
		column, x, count, notAbove := m.column(c), x[c], 0, 0
		for i := 0; i < len(column); i += m.stride {
			count, notAbove = count+indicator(column[i] < x), notAbove+indicator(column[i] <= x)
		}
		below[c], anyTied = count, anyTied || notAbove > count
	}
	return anyTied || slices.Contains(apart[:], 0)
}

// ScaleBelow is [Scale] and then [Below], in one pass.
func ScaleBelow(below []int, m Matrix, sd, mean, x []float64) (anyTied bool) {
	n, apart := m.cases, [Lanes]uint64{1, 1, 1, 1, 1, 1, 1, 1}
	done := scaleBelowVector(n, m.data, m.stride, m.rows, sd[:n], mean[:n], x[:n], below[:n], apart[:])
	if done < n {
		scaleRest(m, m, sd, mean, done)
		from := max(min(done, n-Lanes), 0)
		anyTied = Below(below[from:], m.Window(from, n), x[from:])
	}
	return anyTied || slices.Contains(apart[:], 0)
}

// Tied counts, for each case, the rows of m that equal x.
func Tied(tied []int, m Matrix, x []float64) {
	n := m.cases
	done := tiedVector(n, m.data, m.stride, m.rows, x[:n], tied[:n])
	clear(tied[done:n])
	m.rest(done, func(_ int, row []float64) {
		for i := done; i < n; i++ {
			tied[i] += indicator(row[i] == x[i])
		}
	})
}

// SumAbout sets total = Σ (row − centre).
func SumAbout(total []float64, m Matrix, centre []float64) {
	n := m.cases
	done := sumAboutVector(n, m.data, m.stride, m.rows, centre[:n], total[:n])
	clear(total[done:n])
	m.rest(done, func(_ int, row []float64) {
		for i := done; i < n; i++ {
			total[i] += row[i] - centre[i]
		}
	})
}

// SquaresAbout sets total = Σ (row − centre)².
func SquaresAbout(total []float64, m Matrix, centre []float64) {
	n := m.cases
	done := squaresAboutVector(n, m.data, m.stride, m.rows, centre[:n], total[:n])
	clear(total[done:n])
	m.rest(done, func(_ int, row []float64) {
		for i := done; i < n; i++ {
			d := row[i] - centre[i]
			total[i] = math.FMA(d, d, total[i])
		}
	})
}

// Summarise sets each case's least and greatest value, and their sum.
func Summarise(low, high, total []float64, m Matrix) {
	n := m.cases
	done := summariseVector(n, m.data, m.stride, m.rows, low[:n], high[:n], total[:n])
	Fill(low[done:n], math.Inf(1))
	Fill(high[done:n], math.Inf(-1))
	clear(total[done:n])
	m.rest(done, func(_ int, row []float64) {
		for i := done; i < n; i++ {
			_, low[i] = swapIf(row[i] < low[i], row[i], low[i])
			_, high[i] = swapIf(row[i] > high[i], row[i], high[i])
			total[i] += row[i]
		}
	})
}

// Insert sets dst, which has one more row, to the sorted values of m with x in its place among them.
func Insert(dst, m Matrix, x []float64) {
	n, rest := m.cases, dst.Row(m.rows)
	done := insertVector(n, dst.data, dst.stride, m.data, m.stride, m.rows, x[:n], rest)
	copy(rest[done:], x[done:])
	m.rest(done, func(r int, row []float64) {
		for i, into := done, dst.Row(r); i < n; i++ {
			rest[i], into[i] = swapIf(row[i] < rest[i], row[i], rest[i])
		}
	})
}

// ScaleInto is [Scale] with the results in dst, which has the shape of m.
func ScaleInto(dst, m Matrix, sd, mean []float64) {
	n := m.cases
	done := scaleIntoVector(n, dst.data, dst.stride, m.data, m.stride, m.rows, sd[:n], mean[:n])
	scaleRest(dst, m, sd, mean, done)
}

// Blend sets dst = own·dst + other·m, with the bits of [Affine] followed by [AddScaled].
func Blend(dst, m Matrix, own, other float64) {
	// The padding of the rows spares a scalar loop over the last cases.
	done := blendVector(min(dst.width(), m.width()), dst.data, dst.stride, m.data, m.stride, m.rows, own, other)
	m.rest(min(done, m.cases), func(r int, row []float64) {
		for i, into := done, dst.Row(r); i < m.cases; i++ {
			into[i] = math.FMA(row[i], other, math.FMA(into[i], own, 0))
		}
	})
}

// Stretch sets each row of dst to centre + a·(row − centre).
func Stretch(dst, m Matrix, centre []float64, a float64) {
	n := m.cases
	done := stretchVector(n, dst.data, dst.stride, m.data, m.stride, m.rows, centre[:n], a)
	m.rest(done, func(r int, row []float64) {
		for i, into := done, dst.Row(r); i < n; i++ {
			into[i] = math.FMA(row[i]-centre[i], a, centre[i])
		}
	})
}

// RootOfSquares sets each row of dst to √(offset + a·(row − centre)²), or 0 where rounding has left that negative.
func RootOfSquares(dst, m Matrix, centre, offset []float64, a float64) {
	n := m.cases
	done := rootOfSquaresVector(n, dst.data, dst.stride, m.data, m.stride, m.rows, centre[:n], offset[:n], a)
	m.rest(done, func(r int, row []float64) {
		for i, into := done, dst.Row(r); i < n; i++ {
			d := row[i] - centre[i]
			into[i] = root(math.FMA(d*d, a, offset[i]))
		}
	})
}

// A Column is one case of a matrix. It is small, and so quick to pass around.
type Column struct {
	data   []float64
	stride int
}

// ColumnOf returns a case of a matrix, sharing its storage.
func ColumnOf(m *Matrix, c int) Column { return Column{m.data[c:], m.stride} }

// At returns the value in a row.
func (c Column) At(row int) float64 { return c.data[row*c.stride] }

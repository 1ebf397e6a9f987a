package vec

import (
	"math"
	"unsafe"
)

// A Matrix holds one row per quantity, such as a member, and one column per case.
// The zero Matrix is empty and ready for Resize.
type Matrix struct {
	data                []float64
	rows, cases, stride int
}

// Over lays a matrix over data, which holds its rows end to end.
func Over(data []float64, rows int) Matrix {
	return Matrix{data, rows, len(data) / rows, len(data) / rows}
}

// Rows returns the number of rows.
func (m Matrix) Rows() int { return m.rows }

// Cases returns the length of a row.
func (m Matrix) Cases() int { return m.cases }

// Row returns row i, counted from 0. It shares the matrix's storage.
func (m Matrix) Row(i int) []float64 {
	start := i * m.stride
	return m.data[start : start+m.cases : start+m.cases]
}

// At returns the value of a case in a row.
func (m Matrix) At(row, c int) float64 { return m.data[row*m.stride+c] }

// Slice returns the rows from i up to j, sharing storage.
func (m Matrix) Slice(i, j int) Matrix {
	return Matrix{m.data[i*m.stride:], j - i, m.cases, m.stride}
}

// Window returns the cases from i up to j, sharing storage.
func (m Matrix) Window(i, j int) Matrix {
	return Matrix{m.data[i:], m.rows, j - i, m.stride}
}

// Resize gives m a new shape, in its old storage if that is large enough. The values are lost.
func (m *Matrix) Resize(rows, cases int) {
	// An odd number of cache lines a row spreads a column over all the cache's sets.
	m.rows, m.cases, m.stride = rows, cases, ((cases+Lanes-1)/Lanes|1)*Lanes
	if size := rows * m.stride; size > len(m.data) {
		data := make([]float64, size+Lanes)
		misaligned := uintptr(unsafe.Pointer(&data[0])) / 8 % Lanes
		m.data = data[(Lanes-misaligned)%Lanes:]
	}
}

// Set makes m a copy of src.
func (m *Matrix) Set(src Matrix) {
	m.Resize(src.rows, src.cases)
	for i := range src.rows {
		copy(m.Row(i), src.Row(i))
	}
}

// Scale turns each value z of a case into z·sd + mean.
func Scale(m Matrix, sd, mean []float64) {
	n := m.cases
	done := scaleVector(n, m.data, m.stride, m.rows, sd[:n], mean[:n])
	for r := 0; done < n && r < m.rows; r++ {
		row := m.Row(r)
		for i := done; i < n; i++ {
			row[i] = math.FMA(row[i], sd[i], mean[i])
		}
	}
}

// Rank counts, for each case, the rows of m that lie below x and that equal it.
func Rank(below, tied []int, m Matrix, x []float64) {
	n := m.cases
	below, tied, x = below[:n], tied[:n], x[:n]
	done := rankVector(n, m.data, m.stride, m.rows, x, below, tied)
	if done == n {
		return
	}
	clear(below[done:])
	clear(tied[done:])
	for r := range m.rows {
		row := m.Row(r)
		for i := done; i < n; i++ {
			below[i] += indicator(row[i] < x[i])
			tied[i] += indicator(row[i] == x[i])
		}
	}
}

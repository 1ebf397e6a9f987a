package vec

import "unsafe"

// A Matrix holds one row per quantity, such as a member, and one column per case.
// The zero Matrix is empty and ready for Resize.
type Matrix struct {
	data                []float64
	rows, cases, stride int
	// room is the length of a row with the padding that kernels may overwrite.
	room int
}

// Over lays a matrix over data, which holds its rows end to end.
func Over(data []float64, rows int) Matrix {
	return Matrix{data, rows, len(data) / rows, len(data) / rows, len(data) / rows}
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
	return Matrix{m.data[min(i*m.stride, len(m.data)):], j - i, m.cases, m.stride, m.room}
}

// Window returns the cases from i up to j, sharing storage.
func (m Matrix) Window(i, j int) Matrix {
	if j < m.cases {
		m.room = j
	}
	return Matrix{m.data[i:], m.rows, j - i, m.stride, m.room - i}
}

// width returns the number of cases, raised to whole vectors if the padding allows it.
func (m Matrix) width() int {
	if whole := (m.cases + Lanes - 1) &^ (Lanes - 1); whole <= m.room {
		return whole
	}
	return m.cases
}

// Resize gives m a new shape, in its old storage if that is large enough. The values are lost.
func (m *Matrix) Resize(rows, cases int) {
	// An odd number of cache lines a row spreads a column over all the cache's sets.
	m.rows, m.cases, m.stride = rows, cases, ((cases+Lanes-1)/Lanes|1)*Lanes
	m.room = m.stride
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

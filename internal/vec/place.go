package vec

import "math"

// placedCases is the most cases that a [Place] has room for.
const placedCases = 256

// A Place follows one value for each case through the ascending rows of a matrix. The zero Place is ready.
type Place struct {
	// Below counts the rows below the value. Under and Over are the nearest on each side, or infinite.
	Below       [placedCases]int
	Under, Over [placedCases]float64

	known int
	moved [placedCases]uint8
}

// Forget must come before the matrix changes.
func (p *Place) Forget() { p.known = 0 }

// Move finds the places of new values, for the first cases of m. It is quick if they are near the last ones.
func (p *Place) Move(m Matrix, x []float64) {
	moved := 0
	if p.known < len(x) {
		Below(p.Below[:], m.Window(0, len(x)), x)
		for c := range x {
			p.moved[c] = uint8(c)
		}
		p.known, moved = len(x), len(x)
	} else {
		// Listing the cases first spares the processor a guess at each.
		for c, value := range x {
			p.moved[uint8(moved)] = uint8(c)
			moved += 1 - indicator(p.Under[uint8(c)] < value)&indicator(value <= p.Over[uint8(c)])
		}
	}
	for _, c := range p.moved[:moved] {
		column, value, row := m.data[c:], x[c], p.Below[c]
		// Most that move go one row, which needs no guess either.
		row += indicator(row < m.rows)&indicator(column[min(row, m.rows-1)*m.stride] < value) -
			indicator(row > 0)&indicator(column[max(row-1, 0)*m.stride] >= value)
		for row < m.rows && column[row*m.stride] < value {
			row++
		}
		for row > 0 && column[(row-1)*m.stride] >= value {
			row--
		}
		p.Below[c], p.Under[c], p.Over[c] = row, math.Inf(-1), math.Inf(1)
		if row > 0 {
			p.Under[c] = column[(row-1)*m.stride]
		}
		if row < m.rows {
			p.Over[c] = column[row*m.stride]
		}
	}
}

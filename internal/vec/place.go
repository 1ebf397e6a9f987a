package vec

import "math"

// A Place follows one value for each case through the ascending rows of a matrix. The zero Place is ready.
type Place struct {
	// Below counts the rows below the value. Under and Over are the nearest on each side, or infinite.
	Below       [markedCases]int
	Under, Over [markedCases]float64

	known int
	moved [markedCases]int
}

// Forget must come before the matrix changes.
func (p *Place) Forget() { p.known = 0 }

// Move finds the places of new values, for the first cases of m. It is quick if they are near the last ones.
func (p *Place) Move(m Matrix, x []float64) {
	moved := p.moved[:0]
	if p.known < len(x) {
		Below(p.Below[:], m.Window(0, len(x)), x)
		for c := range x {
			moved = append(moved, c)
		}
		p.known = len(x)
	} else {
		var outside Marks
		outside.NotBelow(p.Under[:len(x)], x)
		outside.NotBelow(x, p.Over[:])
		moved = outside.Append(moved)
	}
	for _, c := range moved {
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

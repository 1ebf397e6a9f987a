package vec

// These kernels make a choice in every case. They have no branch on it, which would be mispredicted half the time.

// Deal parts each case's values between two matrices, and keeps their order.
// It is selection sampling: by its uniform, a value goes to the first with chance (places left)/(values left).
func Deal(first, second, m, uniforms Matrix) {
	var storage [256]int
	for from := 0; from < m.cases; from += len(storage) {
		taken := storage[:min(len(storage), m.cases-from)]
		clear(taken)
		for r := range m.rows {
			dealRow(&[2]Matrix{second, first}, taken, m.Row(r)[from:], uniforms.Row(r)[from:], r, from)
		}
	}
}

func dealRow(to *[2]Matrix, taken []int, x, u []float64, r, from int) {
	x, u = x[:len(taken)], u[:len(taken)]
	places, left := to[1].rows, float64(to[0].rows+to[1].rows-r)
	for c, t := range taken {
		side := indicator(int(u[c]*left) < places-t)
		part, row := &to[side], r-t+(2*t-r)&-side // t in the first, and r − t in the second
		part.data[row*part.stride+from+c], taken[c] = x[c], t+side
	}
}

// Find replaces each case's n by the row in which x comes for the n-th time, both counted from 0.
func Find(n []int, m Matrix, x []float64) {
	for c, skip := range n {
		row := 0
		for i := c; i < m.rows*m.stride; i += m.stride {
			skip -= indicator(m.data[i] == x[c])
			row += indicator(skip >= 0)
		}
		n[c] = row
	}
}

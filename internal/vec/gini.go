package vec

import "math"

// Gini gives the two terms of the CRPS for sorted rows, each raised to a floor. With x the raised values of a case,
// it sets distance = Σ|xᵢ − centre|, and pairs to the sum of xⱼ − xᵢ over all i < j.
//
// For K rows, the pairs sum to (K + 1)·S_K − 2·ΣSᵢ, where Sᵢ is the sum of the first i values less the centre.
func Gini(distance, pairs []float64, m Matrix, floor float64, centre []float64) {
	n, weight := m.cases, float64(m.rows+1)
	done := giniVector(n, m.data, m.stride, m.rows, floor, centre[:n], distance[:n], pairs[:n], weight)
	for i := done; i < n; i++ {
		var total, running, nested float64
		for r := range m.rows {
			_, x := swapIf(m.At(r, i) > floor, m.At(r, i), floor)
			d := x - centre[i]
			running += d
			total, nested = total+math.Abs(d), nested-running
		}
		distance[i], pairs[i] = total, math.FMA(running, weight, nested+nested)
	}
}

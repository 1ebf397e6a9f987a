package vec

import "math"

// Gini gives the two terms of the CRPS for sorted rows z. With x = max(z·sd + mean, floor) for the values
// of a case, it sets distance = Σ|xᵢ − centre|, and pairs to the sum of xⱼ − xᵢ over all i < j.
//
// For K rows, the pairs sum to (K + 1)·S_K − 2·ΣSᵢ, where Sᵢ is the sum of the first i values less the centre.
func Gini(distance, pairs []float64, z Matrix, sd, mean []float64, floor float64, centre []float64) {
	n, weight := z.cases, float64(z.rows+1)
	done := giniVector(n, z.data, z.stride, z.rows, sd[:n], mean[:n], floor, centre[:n], distance[:n], pairs[:n], weight)
	for i := done; i < n; i++ {
		var total, running, nested float64
		for r := range z.rows {
			x := math.FMA(z.At(r, i), sd[i], mean[i])
			_, x = swapIf(x > floor, x, floor)
			d := x - centre[i]
			running += d
			total, nested = total+math.Abs(d), nested-running
		}
		distance[i], pairs[i] = total, math.FMA(running, weight, nested+nested)
	}
}

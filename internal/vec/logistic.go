package vec

import "math"

// LogisticSums holds minus the log likelihood of a logistic curve, and the sums over the
// cases of the residual y − p and the weight p(1 − p), times powers of u.
type LogisticSums struct {
	Loss                      float64
	Residual, ResidualU       float64
	Weight, WeightU, WeightUU float64
}

// Logistic sums the curve whose logit is height + slope·u, with u = x − centre.
// A case's sign is 1 if y is, −1 if y is 0, and 0 if it is only padding.
func Logistic(x, sign []float64, centre, height, slope float64) (t LogisticSums) {
	// The loss is the logarithm of a product of factors up to 2, so one serves this many cases.
	const piece = 1000
	for len(x) > 0 {
		n := min(len(x), piece)
		lanes := [7 * Lanes]float64{1, 1, 1, 1, 1, 1, 1, 1}
		for i := logisticVector(n, x, sign[:n], centre, height, slope, lanes[:]); i < n; i++ {
			u := x[i] - centre
			margin := math.FMA(u, slope, height) * sign[i] // the logit of what happened
			odds := float64(Exp(-math.Abs(margin)) * (sign[i] * sign[i]))
			likelier := 1 / (odds + 1)
			missed, _ := swapIf(math.Signbit(margin), odds*likelier, likelier)
			_, short := swapIf(margin < 0, margin, 0)
			residual, weight := float64(missed*sign[i]), float64(odds*likelier*likelier)
			lanes[i%Lanes] *= odds + 1
			for k, term := range [...]float64{short, residual, float64(residual * u), weight, float64(weight * u), float64(weight * u * u)} {
				lanes[(k+1)*Lanes+i%Lanes] += term
			}
		}
		sum := func(k int) float64 { return across((*[Lanes]float64)(lanes[k*Lanes:])) }
		t.Loss += Log(((lanes[0]*lanes[1])*(lanes[2]*lanes[3]))*((lanes[4]*lanes[5])*(lanes[6]*lanes[7]))) - sum(1)
		t.Residual, t.ResidualU = t.Residual+sum(2), t.ResidualU+sum(3)
		t.Weight, t.WeightU, t.WeightUU = t.Weight+sum(4), t.WeightU+sum(5), t.WeightUU+sum(6)
		x, sign = x[n:], sign[n:]
	}
	return t
}

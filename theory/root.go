package theory

import "math"

// solve finds where the increasing function f crosses zero, searching outwards
// from start in doubling steps. It stops once |f| ≤ tolerance, or else at the
// smallest point it can resolve with f ≥ 0. It reports false if f is NaN or
// never changes sign.
func solve(f func(float64) float64, start, step, tolerance float64) (float64, bool) {
	a, fa := start, f(start)
	if math.Abs(fa) <= tolerance {
		return a, true
	}
	step = math.Copysign(step, -fa)
	b, fb := a, fa
	for (fa < 0) == (fb < 0) {
		b, fb = a, fa
		a += step
		step *= 2
		if math.IsNaN(fa) || math.IsInf(a, 0) {
			return 0, false
		}
		fa = f(a)
	}
	// Chandrupatla (1997): inverse quadratic steps where safe, else bisection.
	t := 0.5
	for range 3000 {
		if math.IsNaN(fa) {
			break
		}
		if math.Abs(fa) <= tolerance {
			return a, true
		}
		x := a + t*(b-a)
		if x == a || x == b {
			if x = a + (b-a)/2; x == a || x == b {
				return max(a, b), true
			}
		}
		fx := f(x)
		c, fc := a, fa
		if (fx < 0) != (fa < 0) {
			c, fc, b, fb = b, fb, a, fa
		}
		a, fa, t = x, fx, 0.5
		xi, phi := (a-b)/(c-b), (fa-fb)/(fc-fb)
		if phi*phi < xi && (1-phi)*(1-phi) < 1-xi {
			t = fa/(fb-fa)*fc/(fb-fc) + (c-a)/(b-a)*fa/(fc-fa)*fb/(fc-fb)
		}
	}
	return 0, false
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

package theory

import "math"

const (
	logSqrt2Pi = 0.91893853320467274178
	epsilon    = 0x1p-52
	// maxTerms bounds series and continued fractions, which need O(√n) terms.
	maxTerms = 50_000_000
)

// ChiSquareLogSurvival returns ln P(X > x) for X ~ χ²(dof). It stays accurate
// where the probability itself underflows. With dof = 0, X is always 0 and the
// result for x ≤ 0 is 0. It is NaN if an argument is NaN or dof is negative.
func ChiSquareLogSurvival(x, dof float64) float64 {
	switch {
	case math.IsNaN(x) || !(dof >= 0):
		return math.NaN()
	case x <= 0:
		return 0
	case dof == 0 || math.IsInf(x, 1):
		return math.Inf(-1)
	}
	logTail, upper := gammaLogTail(dof/2, x/2)
	if upper {
		return logTail
	}
	return math.Log1p(-math.Exp(logTail))
}

// stirlingError is ln Γ(n+1) − ln(√(2πn) (n/e)ⁿ).
func stirlingError(n float64) float64 {
	if n < 16 {
		return logGamma(n+1) - (n+0.5)*math.Log(n) + n - logSqrt2Pi
	}
	r := 1 / (n * n)
	return (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r/1188)))) / n
}

// deviance is x ln(x/m) + m − x, free of cancellation near x = m (Loader 2000).
func deviance(x, m float64) float64 {
	if math.Abs(x-m) >= 0.1*(x+m) {
		if ratio := x / m; ratio > 1e-300 && ratio < 1e300 {
			return x*math.Log(ratio) + m - x
		}
		return x*(logTiny(x)-logTiny(m)) + m - x
	}
	v := (x - m) / (x + m)
	sum, term := (x-m)*v, 2*x*v
	for j := 3.0; j < 25; j += 2 {
		term *= v * v
		sum += term / j
	}
	return sum
}

// logTiny is math.Log, which on amd64 is wrong for subnormal numbers.
func logTiny(x float64) float64 {
	if x < 0x1p-1022 {
		return math.Log(x*0x1p60) - 60*math.Ln2
	}
	return math.Log(x)
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// logPoisson is ln(xᵃ e⁻ˣ / Γ(a+1)).
func logPoisson(a, x float64) float64 {
	if a == 0 {
		return -x
	}
	return -stirlingError(a) - deviance(a, x) - 0.5*math.Log(a) - logSqrt2Pi
}

// gammaLogTail returns the logarithm of the regularised incomplete gamma
// function on the side of x away from the bulk, and whether that is the upper.
func gammaLogTail(a, x float64) (logTail float64, upper bool) {
	if x < a+1 {
		sum, term := 1.0, 1.0
		for n := 1.0; term > epsilon/4*sum && n < maxTerms; n++ {
			term *= x / (a + n)
			sum += term
		}
		return min(0, logPoisson(a, x)+math.Log(sum)), false
	}
	// Legendre's continued fraction, by Lentz's method.
	b := x - a + 1
	f, c, d := b, b, 0.0
	for n := 1.0; n < maxTerms; n++ {
		b += 2
		d = 1 / (b + n*(a-n)*d)
		c = b + n*(a-n)/c
		f *= c * d
		if !(math.Abs(c*d-1) > 2*epsilon) {
			break
		}
	}
	return logPoisson(a, x) + math.Log(a) - math.Log(f), true
}

// betaKernel evaluates xᵃ yᵇ / B(a, b), where y = 1 − x is passed separately to
// keep its precision.
type betaKernel struct{ a, b, logScale float64 }

func newBetaKernel(a, b float64) betaKernel {
	return betaKernel{a, b, stirlingError(a+b) - stirlingError(a) - stirlingError(b) +
		0.5*math.Log(a*b/(a+b)) - logSqrt2Pi}
}

func (k betaKernel) at(x, y float64) float64 {
	n := k.a + k.b
	return math.Exp(k.logScale - deviance(k.a, n*x) - deviance(k.b, n*y))
}

// tails returns I_x(a, b) and its complement, by the continued fraction of
// DiDonato and Morris (1992), which does not cancel when a ≫ b.
func (k betaKernel) tails(x, y float64) split {
	switch {
	case x <= 0:
		return split{0, 1}
	case y <= 0:
		return split{1, 0}
	}
	front := k.at(x, y)
	if x*(k.b+1) <= y*(k.a+1) {
		below := min(1, front/betaFraction(k.a, k.b, x, y))
		return split{below, 1 - below}
	}
	above := min(1, front/betaFraction(k.b, k.a, y, x))
	return split{1 - above, above}
}

func betaFraction(a, b, x, y float64) float64 {
	lambda := a*y - b*x + 1
	f := a * lambda / (a + 1)
	c, d := f, 0.0
	for m := 1.0; m < maxTerms; m++ {
		mid := a + 2*m - 1
		w := m * (b - m) * x / mid
		numerator := (a + m - 1) * (a + b + m - 1) * w * x / mid
		denominator := m + w + (a+m)*(lambda+m*(1+y))/(mid+2)
		d = 1 / (denominator + numerator*d)
		c = denominator + numerator/c
		f *= c * d
		if !(math.Abs(c*d-1) > 2*epsilon) {
			break
		}
	}
	return f
}

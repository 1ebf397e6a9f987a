package theory

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// NoncentralChiSquareSurvival returns P(X > x) for a noncentral χ² with dof
// degrees of freedom and noncentrality lambda, with a small relative error in
// the upper tail. It is NaN unless dof and lambda are finite and not negative,
// and may be for lambda above 1e12, where the series is too long.
func NoncentralChiSquareSurvival(x, dof, lambda float64) float64 {
	if math.IsNaN(x) || !(dof >= 0 && lambda >= 0) || !finite(dof+lambda) {
		return math.NaN()
	}
	// √X lies within a central χ of √λ, which settles both extremes.
	distance := math.Sqrt(x) - math.Sqrt(lambda)
	if x <= 0 || distance < -10 {
		return 1
	}
	if distance > 0 && ChiSquareLogSurvival(distance*distance, dof+1) < -746 {
		return 0
	}
	// Σ Poisson(j; λ/2) Q(dof/2 + j, x/2). Q grows with j by positive terms, so
	// nothing cancels, and the j far below λ/2 cannot matter.
	rate := lambda / 2
	first := max(0, math.Floor(rate-10*math.Sqrt(rate)))
	tail := math.Exp(ChiSquareLogSurvival(x, dof+2*first))
	sum := 0.0
	for n := range maxTerms {
		j := first + float64(n)
		weight := math.Exp(logPoisson(j, rate))
		sum += weight * tail
		if j > rate && weight*j/(j-rate) <= epsilon*sum {
			return min(1, sum)
		}
		tail += math.Exp(logPoisson(dof/2+j, x/2))
	}
	return math.NaN()
}

// WeightedChiSquare is the law of Σ wᵢ Xᵢ, with independent Xᵢ ~ χ²(dof). It is
// safe for concurrent use.
type WeightedChiSquare struct {
	weights []float64 // divided by the largest
	largest float64
	dof     float64
	mean    float64 // divided by the largest weight
}

// NewWeightedChiSquare returns the law of Σ weights[i]·χ²(dof). It needs a
// positive dof and finite weights, none negative and at least one positive;
// otherwise every LogSurvival is NaN.
func NewWeightedChiSquare(weights []float64, dof float64) WeightedChiSquare {
	if len(weights) == 0 || !(slices.Min(weights) >= 0 && dof > 0) {
		return WeightedChiSquare{}
	}
	d := WeightedChiSquare{largest: slices.Max(weights), dof: dof}
	if d.largest == 0 || !finite(d.largest) || !finite(dof) {
		return WeightedChiSquare{}
	}
	for _, w := range weights {
		d.weights = append(d.weights, w/d.largest)
		d.mean += dof * w / d.largest
	}
	return d
}

// LogSurvival returns ln P(X > x).
//
// With M the moment generating function, (1/2πi) ∫ M(s) e^(−sx) ds/s upwards
// through c is P(X > x) for c > 0 and −P(X ≤ x) for c < 0. Taking c at the
// saddlepoint on the side of the smaller tail leaves nothing to cancel.
func (d WeightedChiSquare) LogSurvival(x float64) float64 {
	if len(d.weights) == 0 || math.IsNaN(x) {
		return math.NaN()
	}
	x /= d.largest
	if len(d.weights) == 1 || x < 1e-290 || x > 1e290 {
		// At these extremes the largest weight decides, to rounding.
		return ChiSquareLogSurvival(x, d.dof)
	}
	c, gap := d.saddlepoint(x)
	// rates[i]·(s − c)/reach is the relative change in 1 − 2wᵢs; reach, the
	// distance to the nearest singularity, keeps every term near 1.
	reach := min(math.Abs(c), gap/2)
	var small [2][64]float64
	rates, logBases := small[0][:0], small[1][:0]
	curvature := (reach / c) * (reach / c)
	for _, w := range d.weights {
		base := 1 - w + w*gap
		rate := 2 * w * reach / base
		rates = append(rates, rate)
		logBases = append(logBases, math.Log(base))
		curvature += d.dof / 2 * rate * rate
	}
	logPeak := -c*x - d.dof/2*floats.SumCompensated(logBases)
	path := contour{rates, d.dof / 2, x * reach, reach / c, min(1, 1/math.Sqrt(curvature))}
	logTail := min(0, logPeak+math.Log(path.integral()*reach/math.Abs(c)/math.Pi))
	if c > 0 {
		return logTail
	}
	return math.Log1p(-math.Exp(logTail))
}

// saddlepoint returns the c that minimises M(c) e^(−cx)/|c|, and 1 − 2c.
func (d WeightedChiSquare) saddlepoint(x float64) (c, gap float64) {
	at := func(v float64) (c, gap float64) {
		if x >= d.mean {
			return logistic(v) / 2, logistic(-v)
		}
		c = -math.Exp(-v)
		return c, 1 - 2*c
	}
	// The slope is monotone and spans both signs, so the search cannot fail.
	v, _ := solve(func(v float64) float64 {
		c, gap := at(max(-690, min(690, v)))
		slope := 0.0
		for _, w := range d.weights {
			slope += d.dof * w / (1 - w + w*gap)
		}
		if c > 0 {
			return math.Log(slope / (x + 1/c))
		}
		return math.Log((slope - 1/c) / x)
	}, 0, 1, 1e-3/math.Sqrt(1+d.dof*float64(len(d.weights))))
	return at(max(-690, min(690, v)))
}

// contour is the hyperbola z = stretch·(bend·(cosh u − 1) + i sinh u), where
// s = c + reach·z. Bending right makes e^(−sx) decay; staying steeper than 45°
// keeps M(s) from growing.
type contour struct {
	rates                   []float64
	power, x, pole, stretch float64
}

const bend = math.Sqrt2 - 1 // tan(π/8), midway between those two limits

// integral applies the trapezoidal rule to the upper half. Each halving of the
// step squares the error.
func (p contour) integral() float64 {
	step := 0.25
	total := step * (p.stretch/2 + p.sum(step, step))
	for range 8 {
		previous := total
		total = (total + step*p.sum(step/2, step)) / 2
		step /= 2
		if math.Abs(total-previous) <= 1e-10*total {
			break
		}
	}
	return total
}

func (p contour) sum(start, step float64) float64 {
	total := 0.0
	for u := start; u < 300; u += step {
		e := math.Exp(u)
		cosh, sinh := p.stretch*(e+1/e)/2, p.stretch*(e-1/e)/2
		z := complex(bend*(cosh-p.stretch), sinh)
		logProduct := p.logProduct(z)
		term := cmplx.Exp(complex(-p.power*real(logProduct)-p.x*real(z), -p.power*imag(logProduct)-p.x*imag(z))) *
			complex(bend*sinh, cosh) / complex(1+p.pole*real(z), p.pole*imag(z))
		total += imag(term)
		if math.Abs(real(term))+math.Abs(imag(term)) < 1e-15*p.stretch {
			break
		}
	}
	return total
}

// logProduct is Σ ln(1 − rate·z) for the price of one logarithm. Every factor
// turns the product clockwise by less than π, so its turns can be counted.
func (p contour) logProduct(z complex128) complex128 {
	product, turns, logScale := complex(1, 0), 0.0, 0.0
	for _, rate := range p.rates {
		next := product * complex(1-rate*real(z), -rate*imag(z))
		if imag(product) < 0 && imag(next) >= 0 {
			turns++
		}
		product = next
		if size := math.Abs(real(next)) + math.Abs(imag(next)); size > 1e100 || size < 1e-100 {
			product = complex(real(next)/size, imag(next)/size)
			logScale += math.Log(size)
		}
	}
	return cmplx.Log(product) + complex(logScale, -2*math.Pi*turns)
}

package theory

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Family is a continuous law with mean 0 and variance 1. The methods of this
// package's families return NaN for a parameter or a p out of range.
type Family interface {
	// CDF returns P(Z ≤ z).
	CDF(z float64) float64
	// Survival returns P(Z > z), with its digits where it is small.
	Survival(z float64) float64
	// Density returns the density at z.
	Density(z float64) float64
	// Quantile returns the z with CDF(z) = p. At 0 and 1 it gives the ends of the support.
	Quantile(p float64) float64
}

// Normal is the standard normal law.
type Normal struct{}

// CDF returns P(Z ≤ z).
func (Normal) CDF(z float64) float64 { return normalCDF(z) }

// Survival returns P(Z > z).
func (Normal) Survival(z float64) float64 { return normalCDF(-z) }

// Density returns the density at z.
func (Normal) Density(z float64) float64 { return normalDensity(z) }

// Quantile returns the z with CDF(z) = p.
func (f Normal) Quantile(p float64) float64 { return quantileOf(f, p) }

// Logistic is the logistic law with scale √3/π.
type Logistic struct{}

// CDF returns P(Z ≤ z).
func (f Logistic) CDF(z float64) float64 { return cdfOf(f, z) }

// Survival returns P(Z > z).
func (f Logistic) Survival(z float64) float64 { return survivalOf(f, z) }

// Density returns the density at z.
func (f Logistic) Density(z float64) float64 { return densityOf(f, z) }

// Quantile returns the z with CDF(z) = p.
func (f Logistic) Quantile(p float64) float64 { return quantileOf(f, p) }

// Uniform is the uniform law on [−√3, √3].
type Uniform struct{}

// CDF returns P(Z ≤ z).
func (f Uniform) CDF(z float64) float64 { return cdfOf(f, z) }

// Survival returns P(Z > z).
func (f Uniform) Survival(z float64) float64 { return survivalOf(f, z) }

// Density returns the density at z.
func (f Uniform) Density(z float64) float64 { return densityOf(f, z) }

// Quantile returns the z with CDF(z) = p.
func (f Uniform) Quantile(p float64) float64 { return quantileOf(f, p) }

// StudentT is Student's t times √((DF−2)/DF), for DF > 2.
type StudentT struct{ DF float64 }

// CDF returns P(Z ≤ z).
func (f StudentT) CDF(z float64) float64 { return cdfOf(f, z) }

// Survival returns P(Z > z).
func (f StudentT) Survival(z float64) float64 { return survivalOf(f, z) }

// Density returns the density at z.
func (f StudentT) Density(z float64) float64 { return densityOf(f, z) }

// Quantile returns the z with CDF(z) = p.
func (f StudentT) Quantile(p float64) float64 { return quantileOf(f, p) }

// Gamma is (G − Shape)/√Shape, where G is a gamma variable with Shape > 0.
type Gamma struct{ Shape float64 }

// CDF returns P(Z ≤ z).
func (f Gamma) CDF(z float64) float64 { return cdfOf(f, z) }

// Survival returns P(Z > z).
func (f Gamma) Survival(z float64) float64 { return survivalOf(f, z) }

// Density returns the density at z.
func (f Gamma) Density(z float64) float64 { return densityOf(f, z) }

// Quantile returns the z with CDF(z) = p.
func (f Gamma) Quantile(p float64) float64 { return quantileOf(f, p) }

// Lognormal is (exp(S·N − S²/2) − 1)/√(exp(S²) − 1), where N is standard normal
// and 0 < S ≤ 15.
type Lognormal struct{ S float64 }

// CDF returns P(Z ≤ z).
func (f Lognormal) CDF(z float64) float64 { return cdfOf(f, z) }

// Survival returns P(Z > z).
func (f Lognormal) Survival(z float64) float64 { return survivalOf(f, z) }

// Density returns the density at z.
func (f Lognormal) Density(z float64) float64 { return densityOf(f, z) }

// Quantile returns the z with CDF(z) = p.
func (f Lognormal) Quantile(p float64) float64 { return quantileOf(f, p) }

func cdfOf(f Family, z float64) float64 {
	return evaluate(f, z, func(l *law) float64 { return l.tails(z - l.origin).below })
}

func survivalOf(f Family, z float64) float64 {
	return evaluate(f, z, func(l *law) float64 { return l.tails(z - l.origin).above })
}

func densityOf(f Family, z float64) float64 {
	return evaluate(f, z, func(l *law) float64 { return l.density(z - l.origin) })
}

func quantileOf(f Family, p float64) float64 {
	if p < 0 || p > 1 {
		return math.NaN()
	}
	return evaluate(f, p, func(l *law) float64 { return l.origin + l.quantile(split{p, 1 - p}) })
}

func evaluate(f Family, argument float64, method func(*law) float64) float64 {
	l, err := lawOf(f)
	if err != nil || math.IsNaN(argument) {
		return math.NaN()
	}
	return method(l)
}

func lawOf(f Family) (*law, error) {
	switch f := f.(type) {
	case nil:
		return nil, errors.New("the family is missing: set one, such as Normal{}")
	case Normal:
		return normalLaw(), nil
	case Logistic:
		return logisticLaw(), nil
	case Uniform:
		return uniformLaw(), nil
	case StudentT:
		if !(f.DF > 2 && finite(f.DF)) {
			return nil, fmt.Errorf("t with %v degrees of freedom has no unit variance: give a finite number above 2", f.DF)
		}
		return studentLaw(f.DF), nil
	case Gamma:
		if !(f.Shape > 0 && finite(f.Shape)) {
			return nil, fmt.Errorf("gamma shape %v is out of range: give a finite number above 0", f.Shape)
		}
		return gammaLaw(f.Shape), nil
	case Lognormal:
		if !(f.S > 0 && f.S <= 15) {
			return nil, fmt.Errorf("lognormal S %v is out of range: give a number above 0 and at most 15", f.S)
		}
		return lognormalLaw(f.S), nil
	}
	return &law{
		tails:   func(z float64) split { return split{f.CDF(z), f.Survival(z)} },
		density: f.Density,
		inverse: func(p split) float64 { return f.Quantile(min(p.below, 1-epsilon/2)) },
		lowest:  f.Quantile(0), highest: f.Quantile(1), chart: sinhChart(1), cost: 400,
	}, nil
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func normalDensity(z float64) float64 { return math.Exp(-z*z/2 - logSqrt2Pi) }

func normalTails(z float64) split { return symmetric(z, normalCDF(-math.Abs(z))) }

func normalInverse(p split) float64 {
	return math.Copysign(mathext.NormalQuantile(min(p.below, p.above)), p.below-p.above)
}

// symmetric splits a symmetric law at z, given the tail beyond |z|.
func symmetric(z, tail float64) split {
	if z < 0 {
		return split{tail, 1 - tail}
	}
	return split{1 - tail, tail}
}

func normalLaw() *law {
	return &law{
		tails: normalTails, density: normalDensity, inverse: normalInverse,
		lowest: math.Inf(-1), highest: math.Inf(1), chart: linearChart(), cost: 40, normal: true,
	}
}

func logisticLaw() *law {
	rate := math.Pi / math.Sqrt(3)
	return &law{
		tails: func(z float64) split { return symmetric(z, logistic(-rate*math.Abs(z))) },
		density: func(z float64) float64 {
			tail := logistic(-rate * math.Abs(z))
			return rate * tail * (1 - tail)
		},
		inverse: func(p split) float64 { return (logTiny(p.below) - logTiny(p.above)) / rate },
		lowest:  math.Inf(-1), highest: math.Inf(1), chart: sinhChart(1), cost: 40,
	}
}

func uniformLaw() *law {
	width := math.Sqrt(12)
	return &law{
		tails: func(x float64) split {
			x = max(0, min(width, x))
			return split{x / width, (width - x) / width}
		},
		density: func(x float64) float64 {
			if x < 0 || x > width {
				return 0
			}
			return 1 / width
		},
		inverse: func(p split) float64 { return p.below * width },
		origin:  -width / 2, highest: width, chart: linearChart(), cost: 15,
	}
}

func studentLaw(df float64) *law {
	kernel := newBetaKernel(df/2, 0.5)
	peak := kernel.at(df/(df+1), 1/(df+1)) * math.Exp(df/2*math.Log1p(1/df)) * math.Sqrt((df+1)/(df-2))
	return &law{
		tails: func(z float64) split {
			ratio := z * z / (df - 2)
			outside := kernel.tails(1/(1+ratio), 1/(1+1/ratio)).below
			return symmetric(z, outside/2)
		},
		density: func(z float64) float64 { return peak * math.Exp(-(df+1)/2*math.Log1p(z*z/(df-2))) },
		lowest:  math.Inf(-1), highest: math.Inf(1), chart: sinhChart(math.Sqrt((df - 2) / df)), cost: 300,
	}
}

func gammaLaw(shape float64) *law {
	root := math.Sqrt(shape)
	return &law{
		tails: func(x float64) split {
			if g := x * root; g <= 0 || math.IsInf(g, 1) {
				return symmetric(x-1, 0)
			}
			logTail, upper := gammaLogTail(shape, x*root)
			if upper {
				return split{-math.Expm1(logTail), math.Exp(logTail)}
			}
			return split{math.Exp(logTail), -math.Expm1(logTail)}
		},
		density: func(x float64) float64 {
			if g := x * root; g <= 0 || math.IsInf(g, 1) {
				return 0
			}
			return math.Exp(logPoisson(shape, x*root)) * shape / x
		},
		origin: -root, highest: math.Inf(1), chart: logChart(root), cost: 250 + 25*int(min(root, 1e6)),
	}
}

func lognormalLaw(s float64) *law {
	mean := 1 / math.Sqrt(math.Expm1(s*s))
	median := mean * math.Exp(-s*s/2)
	return &law{
		tails: func(x float64) split { return normalTails(math.Log(max(0, x)/median) / s) },
		density: func(x float64) float64 {
			if x <= 0 {
				return 0
			}
			return normalDensity(math.Log(x/median)/s) / s / x
		},
		inverse: func(p split) float64 { return median * math.Exp(s*normalInverse(p)) },
		origin:  -mean, highest: math.Inf(1), chart: logChart(median), cost: 70,
	}
}

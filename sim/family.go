package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Family is the law of z, with mean 0 and variance 1.
type Family interface {
	// String returns the family's name, which is part of the address of its random streams.
	String() string
	// Draw fills z with independent values. A case's values must not depend on how many cases follow.
	Draw(z archive.Matrix, key archive.Key)
	// CDF returns P(Z ≤ z), for any z but NaN.
	CDF(z float64) float64
	// Quantile returns the z with CDF(z) = p, for 0 < p < 1.
	Quantile(p float64) float64
}

func transform(z archive.Matrix, f func(float64) float64) {
	for r := range z.Rows() {
		row := z.Row(r)
		for c, x := range row {
			row[c] = f(x)
		}
	}
}

// Beyond farTail gonum's quantiles fail, though its distribution functions hold:
// those of t with some hundred degrees of freedom go far astray, and the gamma's can be NaN.
const farTail = 1e-8

// bisect returns the least z from low to high with cdf(z) ≥ p.
func bisect(cdf func(float64) float64, p, low, high float64) float64 {
	for z := (low + high) / 2; low < z && z < high; z = (low + high) / 2 {
		if cdf(z) < p {
			low = z
		} else {
			high = z
		}
	}
	return high
}

// Normal is the standard normal distribution.
type Normal struct{}

func (Normal) String() string { return "normal" }

// Draw implements [Family].
func (Normal) Draw(z archive.Matrix, key archive.Key) { key.Normal(z) }

// CDF implements [Family].
func (Normal) CDF(z float64) float64 { return distuv.UnitNormal.CDF(z) }

// Quantile implements [Family].
func (Normal) Quantile(p float64) float64 { return distuv.UnitNormal.Quantile(p) }

// StudentT is Student's t with DF > 2 degrees of freedom, scaled by √((DF − 2)/DF).
type StudentT struct{ DF float64 }

func (f StudentT) String() string { return grammar.Name("t", f.DF) }

// Draw implements [Family], as a normal over the root of a χ².
func (f StudentT) Draw(z archive.Matrix, key archive.Key) {
	key.Normal(z)
	eachGamma(z, f.DF/2, key, func(x, gamma []float64) {
		vec.Affine(gamma, gamma, 2/(f.DF-2), 0)
		vec.Root(gamma, gamma)
		vec.Div(x, x, gamma)
	})
}

func (f StudentT) law() distuv.StudentsT {
	return distuv.StudentsT{Sigma: math.Sqrt((f.DF - 2) / f.DF), Nu: f.DF}
}

// CDF implements [Family].
func (f StudentT) CDF(z float64) float64 { return f.law().CDF(z) }

// Quantile implements [Family].
func (f StudentT) Quantile(p float64) float64 {
	if tail := min(p, 1-p); tail < farTail {
		// Unit variance bounds the tail by 1/z².
		return math.Copysign(bisect(f.CDF, tail, -1/math.Sqrt(max(tail, 1e-300)), 0), p-0.5)
	}
	return f.law().Quantile(p)
}

// Logistic has the distribution function 1/(1 + exp(−πz/√3)).
type Logistic struct{}

const root3 = 1.7320508075688772935

func (Logistic) String() string { return "logistic" }

// Draw implements [Family].
func (Logistic) Draw(z archive.Matrix, key archive.Key) {
	key.Uniform(z)
	var buffer [archive.BlockSize]float64
	for r := range z.Rows() {
		for u := range slices.Chunk(z.Row(r), len(buffer)) {
			rest := buffer[:len(u)]
			vec.Affine(rest, u, -1, 1)
			vec.Div(u, u, rest)
			vec.Logs(u, u)
			vec.Affine(u, u, root3/math.Pi, 0)
		}
	}
}

// CDF implements [Family].
func (Logistic) CDF(z float64) float64 { return 1 / (1 + math.Exp(-z*math.Pi/root3)) }

// Quantile implements [Family].
func (Logistic) Quantile(p float64) float64 { return root3 / math.Pi * vec.Log(p/(1-p)) }

// Uniform is flat from −√3 to √3.
type Uniform struct{}

func (Uniform) String() string { return "uniform" }

// Draw implements [Family].
func (Uniform) Draw(z archive.Matrix, key archive.Key) {
	key.Uniform(z)
	for r := range z.Rows() {
		vec.Affine(z.Row(r), z.Row(r), 2*root3, -root3)
	}
}

// CDF implements [Family].
func (Uniform) CDF(z float64) float64 { return min(max((z+root3)/(2*root3), 0), 1) }

// Quantile implements [Family].
func (Uniform) Quantile(p float64) float64 { return math.FMA(p, 2*root3, -root3) }

// Gamma is (x − Shape)/√Shape for a gamma-distributed x. Its skewness is 2/√Shape.
type Gamma struct{ Shape float64 }

func (f Gamma) String() string { return grammar.Name("gamma", f.Shape) }

// Draw implements [Family].
func (f Gamma) Draw(z archive.Matrix, key archive.Key) {
	sd := math.Sqrt(f.Shape)
	eachGamma(z, f.Shape, key, func(x, gamma []float64) { vec.Affine(x, gamma, 1/sd, -sd) })
}

// CDF implements [Family].
func (f Gamma) CDF(z float64) float64 {
	return distuv.Gamma{Alpha: f.Shape, Beta: 1}.CDF(f.Shape + z*math.Sqrt(f.Shape))
}

// Quantile implements [Family].
func (f Gamma) Quantile(p float64) float64 {
	if p < farTail {
		return bisect(f.CDF, p, -math.Sqrt(f.Shape), 0)
	}
	return (distuv.Gamma{Alpha: f.Shape, Beta: 1}.Quantile(p) - f.Shape) / math.Sqrt(f.Shape)
}

// Lognormal is (exp(S·x − S²/2) − 1)/√(exp(S²) − 1) for a standard normal x.
type Lognormal struct{ S float64 }

func (f Lognormal) String() string { return grammar.Name("lognormal", f.S) }

func (f Lognormal) sd() float64 { return math.Sqrt(vec.Exp(f.S*f.S) - 1) }

// fromNormal works in place.
func (f Lognormal) fromNormal(x []float64) {
	scale := 1 / f.sd()
	vec.Affine(x, x, f.S, -f.S*f.S/2)
	vec.Exps(x, x)
	vec.Affine(x, x, scale, -scale)
}

// Draw implements [Family].
func (f Lognormal) Draw(z archive.Matrix, key archive.Key) {
	key.Normal(z)
	for r := range z.Rows() {
		f.fromNormal(z.Row(r))
	}
}

// CDF implements [Family].
func (f Lognormal) CDF(z float64) float64 {
	return Normal{}.CDF(math.Log1p(max(z*f.sd(), -1))/f.S + f.S/2)
}

// Quantile implements [Family].
func (f Lognormal) Quantile(p float64) float64 {
	x := []float64{Normal{}.Quantile(p)}
	f.fromNormal(x)
	return x[0]
}

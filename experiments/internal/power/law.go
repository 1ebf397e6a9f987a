package power

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// A law is the large-sample law of a test's statistic under one flaw.
// The sum d over N cases is taken to be normal, with mean N·m and covariance N·S. V is taken to be at its limit, but
// for the part k·d·dᵀ/N that the uncentred products at k = 2L − 2 lags give it. With T the form without that part,
// the statistic is T/(1 + k·T/N), by the formula of Sherman and Morrison.
type law struct {
	normalForm
	critical, lags float64
	dof            int
	// noise is the Monte Carlo error of the logarithm of the noncentrality, and so of any number of cases.
	noise float64
}

// uncentredLags returns k. In a pooled archive, the product of each time with itself counts too.
func uncentredLags(l archive.Layout) float64 {
	if l.Times != nil {
		return float64(2*l.Lead - 1)
	}
	return float64(2*l.Lead - 2)
}

func (l law) power(cases float64) float64 {
	room := 1 - l.lags*l.critical/cases
	if room <= 0 {
		return 0
	}
	return l.exceeds(l.critical/room, cases)
}

// casesFor returns the cases that reach a power. They are infinite if the pilot shows no flaw.
func (l law) casesFor(target float64) float64 {
	if l.dof == 0 {
		return math.Inf(1)
	}
	return crossing(1e-3, sim.MaxCases, func(cases float64) float64 { return l.power(cases) - target })
}

// law returns the law at a level. It has no degrees of freedom if the pilot shows no flaw.
func (p *pilot) law(alpha float64) law {
	size, cases := p.size(), p.cases()
	total := trait.NewMoments(size)
	for _, b := range p.batches {
		floats.AddScaled(total.Sum, 1/cases, b.Sum)
		floats.AddScaled(total.Null, 1/cases, b.Null)
		floats.AddScaled(total.Excess, 1/cases, b.Excess)
	}
	null, lags := mat.NewSymDense(size, total.Null), uncentredLags(p.panel.Design.Layout)
	null.SymRankOne(null, -lags, mat.NewVecDense(size, total.Sum))
	root, dof := inverseRoot(null)
	if dof == 0 {
		return law{}
	}
	// The statistic is |root·d|².
	for i := 0; p.form.Weights != nil && i < size; i++ {
		floats.Scale(math.Sqrt(max(p.form.Weights[i%len(p.form.Weights)], 0)), root.RawRowView(i))
	}
	mean, noise := times(root, total.Sum), 0.0
	if !p.exact() {
		mean, noise = p.controlled(root)
	}
	if !(floats.Norm(mean, 2) > 0) {
		return law{}
	}
	covariance := sandwich(root, mat.NewSymDense(size, floats.AddTo(total.Excess, total.Excess, total.Null)))
	if p.panel.Design.Layout.Times == nil {
		// The products of each case with itself are yet to be centred.
		covariance.SymRankOne(covariance, -1, mat.NewVecDense(size, mean))
	}
	flawed, ok := principal(covariance, mean)
	perfect, alsoOK := principal(sandwich(root, null), mean)
	if !ok || !alsoOK {
		return law{}
	}
	scale := floats.Sum(perfect.variances)
	critical := crossing(1e-6*scale, 1e3*scale, func(x float64) float64 { return alpha - perfect.exceeds(x, 0) })
	return law{flawed, critical, lags, dof, noise}
}

// controlled returns root·m, with the twins as a control variate, and the relative error of its squared length.
// The mean is 0 if it is lost in the noise.
func (p *pilot) controlled(root *mat.Dense) (mean []float64, noise float64) {
	perCase := batches / p.cases()
	var flawed, twins [batches][]float64
	for i, b := range p.batches {
		flawed[i], twins[i] = times(root, b.Sum), times(root, b.twin)
		floats.Scale(perCase, flawed[i])
		floats.Scale(perCase, twins[i])
	}
	residuals := func(slope float64) (each [batches][]float64, mean []float64) {
		mean = make([]float64, p.size())
		for i := range each {
			each[i] = floats.AddScaledTo(make([]float64, p.size()), flawed[i], -slope, twins[i])
			floats.AddScaled(mean, 1.0/batches, each[i])
		}
		return each, mean
	}
	along := func(each [batches][]float64, direction []float64) []float64 {
		return seq.Map(each[:], func(x []float64) float64 { return floats.Dot(x, direction) })
	}
	// Only the error along the mean matters, so the slope is fitted there.
	_, mean = residuals(1)
	_, slope := stat.LinearRegression(along(twins, mean), along(flawed, mean), nil, false)
	each, mean := residuals(slope)
	// The mean's own variance inflates its squared length.
	inflated := floats.Dot(mean, mean)
	square := inflated
	for _, x := range each {
		distance := floats.Distance(x, mean, 2)
		square -= distance * distance / (batches * (batches - 1))
	}
	if !(square > 0) {
		return make([]float64, p.size()), 0
	}
	// A batch moves mᵀV⁻¹m by 2aᵀδm − aᵀδV·a, with a = V⁻¹m. With weights V only counts the strata's cases.
	influence := along(each, mean)
	floats.Scale(2, influence)
	if p.form.Weights == nil {
		a := mat.NewVecDense(p.size(), times(root.T(), mean))
		for i, b := range p.batches {
			influence[i] -= perCase * mat.Inner(a, mat.NewSymDense(p.size(), b.Null), a)
		}
	}
	floats.Scale(math.Sqrt(square/inflated), mean)
	return mean, stat.StdDev(influence, nil) / math.Sqrt(batches) / square
}

// inverseRoot returns V^(−½) within the directions that have a variance, and
// their number. That is 0 if V is no covariance, as lag terms can make it.
func inverseRoot(v *mat.SymDense) (root *mat.Dense, rank int) {
	var eigen mat.EigenSym
	if !eigen.Factorize(v, true) {
		return nil, 0
	}
	values := eigen.Values(nil)
	negligible := 1e-10 * floats.Max(values)
	for i, value := range values {
		switch {
		case value < -negligible:
			return nil, 0
		case value > negligible:
			values[i], rank = 1/math.Sqrt(value), rank+1
		default:
			values[i] = 0
		}
	}
	root = new(mat.Dense)
	root.Product(eigen.RawQ(), mat.NewDiagDense(len(values), values), eigen.RawQ().T())
	return root, rank
}

// principal returns the law of |y|² for a normal y with a covariance and, for each root of a case, a mean.
func principal(covariance *mat.SymDense, mean []float64) (f normalForm, ok bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return f, false
	}
	f = normalForm{eigen.Values(nil), times(eigen.RawQ().T(), mean)}
	floats.Mul(f.shifts, f.shifts)
	for i, variance := range f.variances {
		f.variances[i] = max(variance, 0)
	}
	return f, true
}

// sandwich returns A·B·Aᵀ.
func sandwich(a *mat.Dense, b *mat.SymDense) *mat.SymDense {
	var product mat.Dense
	product.Product(a, b, a.T())
	return mat.NewSymDense(b.SymmetricDim(), product.RawMatrix().Data)
}

func times(a mat.Matrix, x []float64) []float64 {
	product := make([]float64, len(x))
	mat.NewVecDense(len(x), product).MulVec(a, mat.NewVecDense(len(x), x))
	return product
}

// Package paired has the statistics that compare two forecast systems on the same verifications.
package paired

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/mcelab/mcelab/internal/vec"
)

// A Mean is the mean of a series of differences, with its standard error and the degrees of freedom of Student's t.
// SE is NaN if the series gives no positive variance.
type Mean struct{ Value, SE, DOF float64 }

// T returns the mean in units of its standard error.
func (m Mean) T() float64 { return m.Value / m.SE }

// A Series is what one difference for each time shows.
type Series struct {
	// Mean has the standard error of Diebold and Mariano (1995), as corrected by Harvey, Leybourne and Newbold (1997).
	Mean
	Times int
	// Constant says that all the differences are the same.
	Constant bool
	Skewness float64
	// Persists says that differences are correlated at the lead or beyond it, where the standard error assumes not.
	Persists bool
}

// Summarise sums up a series whose values are independent once they are lead apart. It centres d in place.
//
// With γ the autocovariances (of divisor N), SE² = (γ₀ + 2γ₁ + … + 2γ_(L−1))/(N + 1 − 2L + L(L − 1)/N).
func Summarise(d []float64, lead int) Series {
	n, l := float64(len(d)), float64(lead)
	s := Series{Mean: Mean{SE: math.NaN(), DOF: n - 1}, Times: len(d)}
	if len(d) == 0 {
		return s
	}
	// Summing about the first value gives a constant series no variance at all.
	first := d[0]
	vec.Affine(d, d, 1, -first)
	rest := vec.Sum(d) / n
	vec.Affine(d, d, 1, -rest)
	var squares, cubes float64
	for _, x := range d {
		square := float64(x * x)
		squares, cubes = squares+square, cubes+float64(square*x)
	}
	if s.Value, s.Constant = first+rest, squares == 0; s.Constant || len(d) <= lead {
		return s
	}
	s.Skewness = math.Sqrt(n) * cubes / (squares * math.Sqrt(squares))
	// Lag terms that cancel the variance leave only rounding.
	if total := squares + 2*lagged(d, lead); total > 1e-12*squares {
		s.SE = math.Sqrt(total / ((n - l) * (n - l + 1)))
	}
	// A short window finds a memory that soon fades, and a long one a faint but lasting advantage.
	s.Persists = persistence(d, lead, 1) > persistenceLimit ||
		persistence(d, lead, int(math.Sqrt(n))) > persistenceLimit
	return s
}

// lagged returns the sum of x[t]·x[u] over all 0 < t − u < lead.
func lagged(x []float64, lead int) (sum float64) {
	window := 0.0
	for t := 1; t < len(x) && lead > 1; t++ {
		if window += x[t-1]; t >= lead {
			window -= x[t-lead]
		}
		sum += float64(x[t] * window)
	}
	return sum
}

// persistenceLimit is passed by chance in about one series of a hundred.
const persistenceLimit = 2.5

// persistence returns the sum of a centred series' autocovariances at so many lags from the lead on, in units of its
// standard error. Its terms u[t] = d[t]·(d[t − lead] + …) are uncorrelated once they are a lead apart, so their
// own squares give that error, however the variance changes with time.
func persistence(d []float64, lead, lags int) float64 {
	var window, sum, squares, products, recent float64
	terms := make([]float64, lead)
	for t, at := lead, 0; t < len(d); t++ {
		if window += d[t-lead]; t >= lead+lags {
			window -= d[t-lead-lags]
		}
		u := float64(d[t] * window)
		recent -= terms[at]
		sum, squares, products = sum+u, squares+float64(u*u), products+float64(u*recent)
		recent, terms[at] = recent+u, u
		if at++; at == lead {
			at = 0
		}
	}
	return sum / math.Sqrt(squares+2*max(products, 0))
}

// Batches is the number of stretches from whose means [Comparison.Lasting] takes its error.
const Batches = 6

// byBatches returns the standard error of a centred series' mean from a few long stretches of it, which allows
// for any dependence that is short beside them. The series must have at least [Batches] values.
func byBatches(d []float64) float64 {
	squares := 0.0
	for i := range Batches {
		batch := d[i*len(d)/Batches : (i+1)*len(d)/Batches]
		sum := vec.Sum(batch)
		squares += sum * sum / float64(len(batch))
	}
	return math.Sqrt(squares / (Batches - 1) / float64(len(d)))
}

// LogP returns the logarithm of the two-sided p-value of Student's t, which stays finite where p underflows.
func LogP(t, dof float64) float64 {
	ratio := t * t / dof
	p := 0.0
	switch {
	case dof > 1e5:
		// The continued fraction converges slowly here, and this normal deviate has an error of the order of dof⁻².
		p = math.Erfc(math.Sqrt((dof - 0.5) * math.Log1p(ratio) / 2))
	case math.Abs(t) < 1:
		p = 1 - mathext.RegIncBeta(0.5, dof/2, ratio/(1+ratio))
	default:
		p = mathext.RegIncBeta(dof/2, 0.5, 1/(1+ratio))
	}
	if p > 1e-290 {
		return math.Log(p)
	}
	// Far out, a tail is the density times (dof + t²)/(dof·t), to within a share 1/t² of it.
	return math.Ln2 - mathext.Lbeta(dof/2, 0.5) - math.Log(dof*t*t)/2 - (dof-1)/2*math.Log1p(ratio)
}

// Correlations adds up what the correlations of a verification and two forecasts need. The zero value is ready.
type Correlations struct {
	// The sums are about the first case, which spares them cancellation.
	n            float64
	first, total [3]float64
	products     [3][3]float64
}

// Add adds a case.
func (c *Correlations) Add(verification, system, baseline float64) {
	x := [3]float64{verification, system, baseline}
	if c.n++; c.n == 1 {
		c.first = x
	}
	for i := range x {
		x[i] -= c.first[i]
		c.total[i] += x[i]
		for j := range i + 1 {
			c.products[i][j] += float64(x[i] * x[j])
		}
	}
}

// Williams returns the system's correlation with the verification less the baseline's, with the standard error of
// Williams' test (Steiger 1980, Eq. 7). That is NaN if a series is constant, the forecasts are collinear, or N < 4.
func (c *Correlations) Williams() Mean {
	covariance := func(i, j int) float64 { return c.products[i][j] - c.total[i]*c.total[j]/c.n }
	correlation := func(i, j int) float64 {
		return covariance(i, j) / (math.Sqrt(covariance(i, i)) * math.Sqrt(covariance(j, j)))
	}
	r1, r2, r, n := correlation(1, 0), correlation(2, 0), correlation(2, 1), c.n
	determinant, mean := max(1-r1*r1-r2*r2-r*r+2*r1*r2*r, 0), (r1+r2)/2
	variance := (2*determinant*(n-1)/(n-3) + mean*mean*(1-r)*(1-r)*(1-r)) / ((n - 1) * (1 + r))
	if n < 4 || !(math.Abs(r) < 1-1e-12 && variance > 0) {
		variance = math.NaN()
	}
	return Mean{r1 - r2, math.Sqrt(variance), n - 3}
}

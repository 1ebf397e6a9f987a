package exchange

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// The reasons why the statistic may be undefined.
var (
	ErrEmpty      = errors.New("no case can fall in the stratum")
	ErrFewTimes   = errors.New("there are no more times than degrees of freedom")
	ErrIndefinite = errors.New("the lag terms make the covariance indefinite; use fewer contrasts or more cases")
)

// singular is the share of the largest variance below which a direction counts as having none.
const singular = 1e-10

type solver struct {
	d, v, lags, factor, work, expected []float64
	pivots                             []int
}

func zeros(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

// Statistic returns dᵀV⁻¹d and its degrees of freedom, the rank of V. It uses the
// first so many contrasts, in the strata from first up to last, counted from 0.
func (s *Sums) Statistic(contrasts, first, last int) (statistic float64, dof int, err error) {
	n := s.assemble(contrasts, first, last)
	o := &s.solver
	largest := 0.0
	for i := range n {
		largest = max(largest, o.v[i*n+i])
	}
	if largest == 0 || s.Pooled() && largest <= singular {
		return 0, 0, ErrEmpty
	}
	o.factor, o.work = append(o.factor[:0], o.v...), zeros(o.work, 2*n)
	o.pivots = slices.Grow(o.pivots[:0], n)[:n]
	a := blas64.Symmetric{N: n, Stride: n, Data: o.factor, Uplo: blas.Lower}
	_, dof, _ = lapack64.Pstrf(a, o.pivots, singular*largest, o.work)
	chosen := o.pivots[:dof]

	if s.Pooled() && dof >= s.times.finished {
		return 0, 0, ErrFewTimes
	}
	// A direction without variance at lead 1 has z = 0 in every case, and so no lag terms.
	lagged := max(s.lead, s.timeLead) > 1
	if a.N = dof; lagged {
		for i, p := range chosen {
			for j, q := range chosen[:i+1] {
				o.factor[i*n+j] = o.v[p*n+q] + o.lags[p*n+q] + o.lags[q*n+p]
			}
		}
		if _, ok := lapack64.Potrf(a); !ok {
			return 0, 0, ErrIndefinite
		}
	}
	// With V = L·Lᵀ the statistic is |L⁻¹d|².
	x := o.work[:dof]
	for i, p := range chosen {
		pivot := o.factor[i*n+i]
		if lagged && pivot*pivot <= singular*largest {
			return 0, 0, ErrIndefinite
		}
		x[i] = o.d[p]
		for j := range i {
			x[i] -= o.factor[i*n+j] * x[j]
		}
		x[i] /= pivot
		statistic += x[i] * x[i]
	}
	return statistic, dof, nil
}

// Contrast returns one contrast of one stratum, both counted from 0, in units of its standard error.
// It reports false if there is no such contrast, or it has no positive variance.
func (s *Sums) Contrast(stratum, contrast int) (z float64, ok bool) {
	sum, independent, lags := s.contrastTerms(stratum, contrast)
	variance := independent + 2*lags
	if variance <= singular {
		return 0, false
	}
	return sum / math.Sqrt(variance), true
}

// BoundedContrast is [Sums.Contrast] with a variance that is kept between V₀ and L·V₀, where V₀ is
// the variance at lead 1 and L the lead.
//
// The lag terms are not centred, so a gross flaw swells them and caps the plain contrast near √(N/(2L − 2)).
// But no series that is dependent up to lag L − 1 has a long-run variance above L·V₀, which removes the cap.
// The lower limit keeps the noise of the lag terms in a short archive from making a contrast seem large.
func (s *Sums) BoundedContrast(stratum, contrast int) (z float64, ok bool) {
	sum, independent, lags := s.contrastTerms(stratum, contrast)
	if independent <= singular {
		return 0, false
	}
	variance := min(independent+2*max(lags, 0), float64(max(s.lead, s.timeLead))*independent)
	return sum / math.Sqrt(variance), true
}

// contrastTerms returns a contrast's element of d, its variance at lead 1, and its lag terms.
// All are 0 if there is no such contrast.
func (s *Sums) contrastTerms(stratum, contrast int) (sum, independent, lags float64) {
	if contrast >= s.contrasts {
		return 0, 0, 0
	}
	n, o := s.assemble(contrast+1, stratum, stratum+1), &s.solver
	return o.d[contrast], o.v[n*n-1], o.lags[n*n-1]
}

// assemble builds d, V at lead 1, and the lag terms Σ z·pastᵀ. It returns their order.
func (s *Sums) assemble(contrasts, first, last int) int {
	if s.Pooled() {
		return s.assembleTimes(contrasts, first, last)
	}
	n, o := (last-first)*contrasts, &s.solver
	o.d, o.v, o.lags = zeros(o.d, n), zeros(o.v, n*n), zeros(o.lags, n*n)
	for g := first; g < last; g++ {
		at := (g - first) * contrasts
		o.expected = s.Expected(o.expected[:0], g)
		observed := row(s.observed, g, s.ranks)
		for c := range contrasts {
			d := 0.0
			for rank, expected := range o.expected {
				d += float64((observed[rank] - expected) * s.w[rank*s.contrasts+c])
			}
			o.d[at+c] = d
			v, lags := row(o.v, at+c, n), row(o.lags, at+c, n)
			s.addProducts(v[at:][:contrasts], o.expected, c)
			for h := first; h < last; h++ {
				// Each table has a row for each of the stratum's runs or ranks, and in it a place for each stratum's
				// contrasts.
				own, place := (h-first)*contrasts, h*s.contrasts
				s.addWeighted(v[own:][:contrasts], -1, s.cumulative[c:], s.cross[g*s.runs()*s.size()+place:], 1,
					s.runs())
				if s.lead > 1 {
					s.addWeighted(lags[own:][:contrasts], 1, s.w[c:], s.lagged[g*s.ranks*s.size()+place:], 0, s.ranks)
					s.addWeighted(lags[own:][:contrasts], -1, s.cumulative[c:], s.crossPast[g*s.runs()*s.size()+place:],
						1, s.runs())
				}
			}
		}
	}
	return n
}

// addProducts adds Σ expected·w[c]·w over the ranks. Like addWeighted, it keeps two sums at a time in registers.
func (s *Sums) addProducts(dst, expected []float64, c int) {
	w, stride := s.w, s.contrasts
	for i := 0; i < len(dst); i += 2 {
		j := min(i+1, len(dst)-1)
		a, b := dst[i], dst[j]
		for rank, e := range expected {
			weight := e * w[rank*stride+c]
			a, b = a+float64(weight*w[rank*stride+i]), b+float64(weight*w[rank*stride+j])
		}
		dst[i], dst[j] = a, b
	}
}

// addWeighted adds sign·Σ weight·row over a table's rows from one up to another. There is a weight for each row and
// contrast.
func (s *Sums) addWeighted(dst []float64, sign float64, weights, table []float64, from, to int) {
	stride, size := s.contrasts, s.size()
	for i := 0; i < len(dst); i += 2 {
		j := min(i+1, len(dst)-1)
		a, b := dst[i], dst[j]
		for r := from; r < to; r++ {
			weight := sign * weights[r*stride]
			a, b = a+float64(weight*table[r*size+i]), b+float64(weight*table[r*size+j])
		}
		dst[i], dst[j] = a, b
	}
}

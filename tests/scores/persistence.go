package scores

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A persistence sums up the dependence of consecutive verifications, in one series or several.
// Even a perfect ensemble's scores inherit it: where the weather lasts, so do the spells near a threshold.
type persistence struct{ cases, products, squares float64 }

// persistenceOf takes a series and its sorted values. It clips the outer 1% at each end, so that no outlier decides.
// Of the sorted values it reads only the n/100 + 1 at each end, so those between may be left out.
func persistenceOf(series, sorted []float64) (p persistence) {
	n, top := len(series), len(sorted)-1
	if n < 2 {
		return p
	}
	low, high := sorted[n/100], sorted[top-n/100]
	if low == high {
		low, high = sorted[0], sorted[top]
	}
	var centre, last float64
	for _, y := range series {
		centre += min(max(y, low), high) - low
	}
	centre /= float64(n)
	for _, y := range series {
		d := min(max(y, low), high) - low - centre
		p.products, p.squares, last = p.products+d*last, p.squares+d*d, d
	}
	p.cases = float64(n)
	return p
}

// appendEnds appends the m least and then the m greatest of some values, in ascending order.
func appendEnds(dst, values []float64, m int) []float64 {
	for _, sign := range [2]float64{1, -1} {
		start, limit := len(dst), math.Inf(1)
		for _, x := range values {
			if sign*x < limit {
				dst = append(dst, sign*x)
				if len(dst) == start+2*m {
					slices.Sort(dst[start:])
					dst, limit = dst[:start+m], dst[start+m-1]
				}
			}
		}
		slices.Sort(dst[start:])
		dst = dst[:start+m]
		floats.Scale(sign, dst[start:])
		slices.Sort(dst[start:])
	}
	return dst
}

func (p *persistence) merge(o persistence) {
	p.cases, p.products, p.squares = p.cases+o.cases, p.products+o.products, p.squares+o.squares
}

// correlation is that of consecutive values, or 0 unless it is over three standard errors above 0.
func (p persistence) correlation() float64 {
	if r := p.products / p.squares; r > 3/math.Sqrt(p.cases) {
		return r
	}
	return 0
}

// fewestBatches is the least number that persistence may leave, as an error from fewer says too little.
const fewestBatches = 5

// batches returns how many batches to make of a series that has so many cases and pieces.
//
// In an AR(1) series with the correlation r, batches of b cases lose a share m/b of the variance of the mean,
// with m = 2r/(1 − r²). Longer batches are fewer, which makes the error noisier, and b = ∛(m²N) gives it the least
// mean squared error. Too small an error does the more harm, so a batch is half as long again.
func (p persistence) batches(cases, pieces int) int {
	r, n := p.correlation(), float64(cases)
	m := 2 * r / (1 - r*r)
	joined := math.Ceil(1.5 * math.Cbrt(m*m*n) * float64(pieces) / n)
	if !(joined > 1) {
		return pieces
	}
	return max(int(float64(pieces)/joined), min(fewestBatches, pieces))
}

// joinBatches joins consecutive pieces into batches that outlast the persistence, and sums all but each.
func (v *verifier) joinBatches() {
	switch {
	case v.system != nil:
		v.persistence = v.system.persistence
	case v.layout.Times != nil:
		v.persistence = v.pooledPersistence()
	default:
		v.persistence = persistenceOf(v.held.obs, v.held.sorted)
	}
	n := v.persistence.batches(int(v.persistence.cases), len(v.pieces))
	v.batchLength = v.layout.Length() / n
	for i := range n {
		from, to := i*len(v.pieces)/n, (i+1)*len(v.pieces)/n
		if batch := v.pool(v.pieces[from:to]); batch.cases > 0 {
			v.batches = append(v.batches, batch)
			v.without = append(v.without, v.pool(slices.Concat(v.pieces[:from], v.pieces[to:])))
		}
	}
}

// describePersistence says what the persistence means for the errors.
func (v *verifier) describePersistence() {
	r := v.persistence.correlation()
	if r == 0 || len(v.batches) < 2 {
		return
	}
	// So many independent values would give the mean as precisely.
	independent := v.persistence.cases * (1 - r) / (1 + r)
	if independent < 50 {
		v.notef("persistence", "Consecutive verifications have the correlation %.2f, so the archive is worth "+
			"only about %.0f independent ones. Scores that depend on the climate or on a threshold may vary more "+
			"than their standard errors suggest, above all for a rare event.", r, independent)
	}
}

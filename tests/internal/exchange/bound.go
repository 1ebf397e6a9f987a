package exchange

import "math"

// BoundedContrast is [Sums.Contrast] with a variance that is kept between V₀ and L·V₀, where V₀ is
// the variance at lead 1 and L the lead.
//
// The lag terms are not centred, so a gross flaw swells them and caps the plain contrast near √(N/(2L − 2)).
// But no series that is dependent up to lag L − 1 has a long-run variance above L·V₀, which removes the cap.
// The lower limit keeps the noise of the lag terms in a short archive from making a contrast seem large.
func (s *Sums) BoundedContrast(stratum, contrast int) (z float64, ok bool) {
	if contrast >= s.contrasts {
		return 0, false
	}
	n, o := s.assemble(contrast+1, stratum, stratum+1), &s.solver
	independent := o.v[n*n-1]
	if independent <= singular {
		return 0, false
	}
	variance := min(independent+2*max(o.lags[n*n-1], 0), float64(max(s.lead, s.timeLead))*independent)
	return o.d[contrast] / math.Sqrt(variance), true
}

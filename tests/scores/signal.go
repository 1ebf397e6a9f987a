package scores

import "math"

// addSignal adds a complete case whose ensemble mean is miss above y, and whose variance is s2.
func (t *tally) addSignal(drawn []float64, y, miss, s2 float64) {
	centre := y + miss
	t.means[forecast].add(centre)
	t.means[verification].add(y)
	t.means[completeError].add(miss)
	t.means[completeVariance].add(s2)
	sums := t.sums[offsets][:len(drawn)]
	for m, x := range drawn {
		sums[m] += x - centre
	}
}

// signal adds the correlation of the ensemble mean with the verification, and the ratio of predictable
// components (Eade et al. 2014). The covariance follows from the variances of the two and of their difference.
func (s *sheet) signal(members int) {
	f, y, miss := s.means[forecast], s.means[verification], s.means[completeError]
	r := (f.squares + y.squares - miss.squares) / (2 * math.Sqrt(f.squares) * math.Sqrt(y.squares))
	r = min(max(r, -1), 1)
	// Rounding leaves a constant series with a little variance.
	noise := 1e-10 * (math.Abs(f.value()) + math.Abs(y.value()))
	reason := ""
	switch {
	case !finite(f.squares + y.squares + miss.squares):
		r = math.NaN()
	case !(math.Sqrt(min(f.squares, y.squares)/f.n) > noise+1e-10*math.Sqrt(miss.squares/f.n)):
		r, reason = math.NaN(), "the ensemble mean, or the verification, is the same in every case"
	}
	s.ofComplete("correlation", r, reason)

	// A member's squares about its own mean are those of the ensemble mean, and those of its offset from that.
	k := float64(members)
	memberSquares := f.squares + s.means[completeVariance].sum*(k-1)/k
	for _, sum := range s.sums[offsets] {
		memberSquares -= sum * sum / (f.n * k)
	}
	if members < 2 {
		r, reason = math.NaN(), needsTwo
	}
	s.ofComplete("rpc", r*math.Sqrt(memberSquares/f.squares), reason)
}

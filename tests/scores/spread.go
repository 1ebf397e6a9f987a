package scores

import "math"

// addSpread adds a case whose ensemble mean is miss above y, and whose variance is s2.
func (t *tally) addSpread(e []float64, y, miss, s2 float64, cuts []float64) {
	t.means[meanError].add(miss)
	t.means[squaredError].add(miss * miss)
	if len(e) < 2 {
		return
	}
	sd, predicted := math.Sqrt(s2), s2*float64(len(e)+1)/float64(len(e))
	t.means[variance].add(s2)
	t.means[deviation].add(sd)
	t.means[predictedError].add(predicted)
	t.means[pairedError].add(miss * miss)
	t.binSpread(e, y, miss, s2, cuts)
}

// binSpread bins a case by its variance. An ensemble whose spread is small by
// chance has the usual error, so a perfect one does not lie on the diagonal. What
// it would give comes from letting each of the K + 1 values be the verification.
func (t *tally) binSpread(e []float64, y, miss, s2 float64, cuts []float64) {
	k := float64(len(e))
	// With d a value's distance from the mean of all, the others' variance is top − fall·d², and their error d(K+1)/K.
	top, fall := s2+miss*miss*k/((k+1)*(k-1)), (k+1)/(k*(k-1))
	// A variance that equals a cut may exceed it through rounding.
	slack := 1e-9 * top
	bin := binOf(cuts, s2-slack)
	t.sums[binCases][bin]++
	t.sums[binVariance][bin] += s2
	t.sums[binError][bin] += miss * miss

	weight, gain, centre := 1/(k+1), (k+1)/(k*k), miss*k/(k+1)
	cases, squares, fourths := t.sums[swappedCases], t.sums[swappedError], t.sums[swappedFourth]
	cases[bin] += weight
	squares[bin] += weight * miss * miss
	fourths[bin] += weight * miss * miss * miss * miss
	// Neighbouring members mostly share their bin, so its sums stay in variables until it changes.
	for i := 0; i < len(e); {
		d := e[i] - y - centre
		bin = binOf(cuts, top-fall*d*d-slack)
		low, high := math.Inf(-1), math.Inf(1)
		if bin > 0 {
			low = cuts[bin-1]
		}
		if bin < len(cuts) {
			high = cuts[bin]
		}
		n, sum, fourth := cases[bin], squares[bin], 0.0
		for {
			square := gain * d * d
			n, sum, fourth = n+weight, sum+square, fourth+square*square
			if i++; i == len(e) {
				break
			}
			d = e[i] - y - centre
			if others := top - fall*d*d - slack; others <= low || others > high {
				break
			}
		}
		cases[bin], squares[bin] = n, sum
		fourths[bin] += fourth * (k + 1)
	}
}

// binOf counts the cuts below x. There are at most nine.
func binOf(cuts []float64, x float64) (bin int) {
	for _, cut := range cuts {
		bin += indicator(cut < x)
	}
	return bin
}

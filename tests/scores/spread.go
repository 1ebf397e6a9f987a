package scores

import (
	"math"
	"sort"
)

// moments returns the ensemble mean minus y, and the variance. Measuring from a
// member makes the variance of equal members exactly 0.
func moments(e []float64, y float64) (miss, variance float64) {
	var centre float64
	for _, x := range e {
		centre += x - e[0]
	}
	centre /= float64(len(e))
	for _, x := range e {
		d := x - e[0] - centre
		variance += d * d
	}
	return e[0] - y + centre, variance / float64(max(1, len(e)-1))
}

func (t *tally) addSpread(e []float64, y float64, cuts []float64) {
	miss, s2 := moments(e, y)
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
	bin := sort.SearchFloat64s(cuts, s2-slack)
	t.sums[binCases][bin]++
	t.sums[binVariance][bin] += s2
	t.sums[binError][bin] += miss * miss

	weight, gain, centre := 1/(k+1), (k+1)/(k*k), miss*k/(k+1)
	cases, squares, fourths := t.sums[swappedCases], t.sums[swappedError], t.sums[swappedFourth]
	cases[bin] += weight
	squares[bin] += weight * miss * miss
	fourths[bin] += weight * miss * miss * miss * miss
	for _, x := range e {
		d := x - y - centre
		others := top - fall*d*d - slack
		for bin > 0 && others <= cuts[bin-1] {
			bin--
		}
		for bin < len(cuts) && others > cuts[bin] {
			bin++
		}
		cases[bin] += weight
		square := gain * d * d
		squares[bin] += square
		fourths[bin] += square * square * (k + 1)
	}
}

package exchange

import (
	"math"
	"slices"
)

// The skewness is that of the first times, as many as have keptValues values, and of the first mostSkewed contrasts.
const (
	keptValues, keptTimes = 1 << 18, 2000
	mostSkewed            = 6
)

// Skewness estimates the multivariate skewness of Mardia (1970) for the first contrasts of one stratum of Zₜ.
// With y the centred and whitened Zₜ, it is the mean of (yₜ·yᵤ)³ over pairs of different times, which is the sum
// of the squared third moments. Where sites move together, the convexity is nearly the square of the slope, and so on,
// and this is large even if no contrast is skewed by itself. It grows about as the square of the number of contrasts,
// by which it is scaled up beyond mostSkewed.
func (s *Sums) Skewness(stratum, contrasts int) float64 {
	t, size := s.times, s.size()
	times, used := len(t.kept)/size, min(contrasts, mostSkewed)
	if times < 2 {
		return 0
	}
	// Gram and Schmidt's method whitens the series one after another. A series that the others explain is left out.
	t.white = zeros(t.white, (used+2)*times)
	q, n := 0, float64(times)
	for c := range used {
		y, mean := row(t.white, q, times), 0.0
		for i := range y {
			y[i] = t.kept[i*size+stratum*s.contrasts+c]
			mean += y[i] / n
		}
		before := dot(y, y)
		for i := range y {
			y[i] -= mean
		}
		for other := range q {
			addScaled(y, -dot(y, row(t.white, other, times))/n, row(t.white, other, times))
		}
		if after := dot(y, y); after > 1e-8*before && after > singular {
			scale := math.Sqrt(n / after)
			for i := range y {
				y[i] *= scale
			}
			q++
		}
	}
	pair, lengths, sum := row(t.white, used, times), row(t.white, used+1, times), 0.0
	for i := range q {
		for j := range i + 1 {
			for at, x := range row(t.white, i, times) {
				pair[at] = x * t.white[j*times+at]
			}
			// A pair of different series stands for both of their orders.
			orders := 2.0
			if i == j {
				orders = 1
				addScaled(lengths, 1, pair)
			}
			for k := range q {
				moment := dot(pair, row(t.white, k, times))
				sum += float64(orders * moment * moment)
			}
		}
	}
	for _, square := range lengths {
		sum -= float64(square * square * square)
	}
	growth := float64(contrasts) / float64(used)
	return growth * growth * sum / (n * (n - 1))
}

// SlopeScatter returns the sum of squares about their mean of the first contrast of one stratum of Zₜ.
func (s *Sums) SlopeScatter(stratum int) float64 {
	t, at := s.times, stratum*s.contrasts
	return t.squares[at*s.size()+at] - t.sums[at]*t.sums[at]/float64(max(t.finished, 1))
}

// Silence describes the times whose Zₜ is 0, as it is where all values tie and the ties are shared or skipped.
// Among the first times, it returns their share, and the correlation of being such a time with the next being one.
func (s *Sums) Silence() (share, correlation float64) {
	var times, silent, changes float64
	before := false
	for z := range slices.Chunk(s.times.kept, s.size()) {
		now := dot(z, z) <= singular
		if now {
			silent++
		}
		if times > 0 && now != before {
			changes++
		}
		times, before = times+1, now
	}
	if silent == 0 || silent == times {
		return silent / max(times, 1), 0
	}
	share = silent / times
	return share, 1 - changes/(2*(times-1)*share*(1-share))
}

// dot is floats.Dot with the same bits on every architecture.
func dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += float64(v * y[i])
	}
	return sum
}

package sim

import (
	"math"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// eachGamma replaces each value x of z by f(x, g), with g a fresh gamma variate of unit scale.
//
// The method is Marsaglia and Tsang's (2000). The few values that are rejected
// try again on streams of their own, so no case depends on the others.
func eachGamma(z archive.Matrix, shape float64, key archive.Key, f func(x, g float64) float64) {
	d := shape - 1.0/3
	if shape < 1 {
		d++
	}
	c := 1 / math.Sqrt(9*d)
	var buffer [4 * archive.BlockSize]float64
	key = key.For("gamma")
	for r := range z.Rows() {
		for first := 0; first < z.Cases(); first += archive.BlockSize {
			row := z.Row(r)[first:min(first+archive.BlockSize, z.Cases())]
			rowKey, draws := key.Sub(r).Sub(first), vec.Over(buffer[:], 4).Window(0, len(row))
			rowKey.Uniform(draws)
			vec.BoxMuller(draws.Row(0), draws.Row(1))
			for i := range row {
				v, ok := propose(d, c, draws.At(0, i), draws.At(2, i))
				for try := 0; !ok; try++ {
					var again [3]float64
					rowKey.Sub(i).Sub(try).Uniform(vec.Over(again[:], 1))
					vec.BoxMuller(again[:1], again[1:2])
					v, ok = propose(d, c, again[0], again[2])
				}
				g := float64(d * v)
				if shape < 1 {
					// Gamma(a) is Gamma(a + 1)·U^(1/a).
					g *= vec.Exp(vec.Log(draws.At(3, i)) / shape)
				}
				row[i] = f(row[i], g)
			}
		}
	}
}

// propose accepts v = (1 + cx)³ if ln u < x²/2 + d(1 − v + ln v).
func propose(d, c, x, u float64) (v float64, ok bool) {
	root := math.FMA(c, x, 1)
	if root <= 0 {
		return 0, false
	}
	v, square := float64(root*root*root), float64(x*x)
	return v, u < math.FMA(-0.0331*square, square, 1) || vec.Log(u) < math.FMA(d, 1-v+vec.Log(v), square/2)
}

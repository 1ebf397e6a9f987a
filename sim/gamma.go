package sim

import (
	"math"
	"sync"

	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// eachGamma calls use with every piece x of every row of z, and as many fresh gamma variates of unit scale, which it may overwrite.
//
// The method is Marsaglia and Tsang's (2000). The few values that are rejected
// try again on streams of their own, so no case depends on the others.
func eachGamma(z archive.Matrix, shape float64, key archive.Key, use func(x, gamma []float64)) {
	const size, together = archive.BlockSize, 2
	d := shape - 1.0/3
	if shape < 1 {
		d++
	}
	c := 1 / math.Sqrt(9*d)
	work := gammaWork.Get().(*archive.Matrix)
	defer gammaWork.Put(work)
	key = key.For("gamma")
	for first := 0; first < z.Cases(); first += size {
		piece := z.Window(first, min(first+size, z.Cases()))
		work.Resize(3*together, piece.Cases())
		normals, uniforms := work.Slice(0, together), work.Slice(together, 2*together)
		if shape < 1 {
			uniforms = work.Slice(together, 3*together)
		}
		for r := range z.Rows() {
			rowKey, i := key.Sub(first).Sub(r), r%together
			if i == 0 {
				rowKey.For("proposal").Normal(normals)
				rowKey.For("test").Uniform(uniforms)
			}
			gamma, margin := normals.Row(i), uniforms.Row(i)
			vec.Logs(margin, margin)
			vec.ProposeGamma(gamma, margin, d, c)
			for n := range margin {
				if !(margin[n] > 0) {
					gamma[n] = retryGamma(rowKey.Sub(n), d, c)
				}
			}
			if shape < 1 {
				// Gamma(a) is Gamma(a + 1)·U^(1/a).
				u := uniforms.Row(together + i)
				vec.Logs(u, u)
				vec.Affine(u, u, 1/shape, 0)
				vec.Exps(u, u)
				vec.Mul(gamma, gamma, u)
			}
			use(piece.Row(r), gamma)
		}
	}
}

var gammaWork = sync.Pool{New: func() any { return new(archive.Matrix) }}

func retryGamma(key archive.Key, d, c float64) float64 {
	for g := key.PCG(); ; {
		x, margin := [1]float64{vec.NormalOf(g.Uint64(), g.Uint64())}, [1]float64{vec.Log(vec.UniformOf(g.Uint64()))}
		if vec.ProposeGamma(x[:], margin[:], d, c); margin[0] > 0 {
			return x[0]
		}
	}
}

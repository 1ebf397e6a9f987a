package sim

import (
	"math"
	"math/rand/v2"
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
	storage := gammaWork.Get().(*gammaStorage)
	defer gammaWork.Put(storage)
	work := &storage.rows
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
			storage.retry(gamma, margin, rowKey, d, c)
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

var gammaWork = sync.Pool{New: func() any { return new(gammaStorage) }}

type gammaStorage struct {
	rows  archive.Matrix
	zeros [archive.BlockSize]float64
	// These have an element for each proposal of a row that is rejected so far.
	cases           [archive.BlockSize]int
	generators      [archive.BlockSize]rand.PCG
	angles          [archive.BlockSize]uint64
	values, margins [archive.BlockSize]float64
}

// retry replaces the proposals whose margin is not positive. They try again side by side, to fill vectors.
func (s *gammaStorage) retry(gamma, margin []float64, rowKey archive.Key, d, c float64) {
	var rejected vec.Marks
	rejected.NotBelow(s.zeros[:len(margin)], margin)
	left := len(rejected.Append(s.cases[:0]))
	for i, n := range s.cases[:left] {
		s.generators[i] = rowKey.Sub(n).PCG()
	}
	for left > 0 {
		whole := (left + vec.Lanes - 1) &^ (vec.Lanes - 1)
		values, margins := s.values[:whole], s.margins[:whole]
		for i := range left {
			g := &s.generators[i]
			values[i], s.angles[i], margins[i] = vec.UniformOf(g.Uint64()), g.Uint64(), vec.UniformOf(g.Uint64())
		}
		for i := left; i < whole; i++ {
			values[i], margins[i] = 1, 1
		}
		vec.Logs(values, values)
		vec.Logs(margins, margins)
		for i := range left {
			values[i] = vec.NormalOf(values[i], s.angles[i])
		}
		vec.ProposeGamma(values, margins, d, c)
		tried := left
		left = 0
		for i, n := range s.cases[:tried] {
			gamma[n] = values[i]
			if !(margins[i] > 0) {
				s.cases[left], s.generators[left] = n, s.generators[i]
				left++
			}
		}
	}
}

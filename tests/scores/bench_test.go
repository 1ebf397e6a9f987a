package scores_test

import (
	"testing"

	"github.com/mcelab/mcelab/internal/check"
	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/scores"
)

// stored returns a copy of an archive that is read from memory, as a user's file is.
func stored(source archive.Source) archive.Source {
	var (
		b         archive.Block
		obs       []float64
		ensembles [][]float64
	)
	for i := range source.Layout().Blocks() {
		source.Fill(&b, i)
		obs = append(obs, b.Obs()...)
		for c := range b.Len() {
			members := make([]float64, b.Layout.Members)
			for m := range members {
				members[m] = b.Members().At(m, c)
			}
			ensembles = append(ensembles, members)
		}
	}
	return check.Must(archive.New(obs, ensembles, 1, 1))
}

func BenchmarkCompute(b *testing.B) {
	source := stored(sampler("varying", 51, 500_000).Archive(1))
	for b.Loop() {
		check.Must(scores.Compute(b.Context(), source, scores.Options{}))
	}
}

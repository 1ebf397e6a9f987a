package scores

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/mcelab/mcelab/internal/rng"
	"github.com/mcelab/mcelab/sim/archive"
)

// A projector finds how much of a field's error the members' perturbations
// explain (Toth et al. 2003, §7.6.4). Both are taken from the ensemble mean.
type projector struct {
	random       *rand.Rand
	fields       [][]float64 // the verification, then the members
	basis        [][]float64
	centre, miss []float64
}

// newProjector returns nil unless there are fields, and enough members to have perturbations.
func newProjector(l archive.Layout, seed int64) *projector {
	if l.Dims < 2 || l.Members < 2 {
		return nil
	}
	stream := rng.NewKey(fmt.Sprint("patterns ", seed)).PCG()
	p := &projector{
		random: rand.New(&stream),
		centre: make([]float64, l.Dims), miss: make([]float64, l.Dims),
	}
	for range l.Members + 1 {
		p.fields, p.basis = append(p.fields, make([]float64, l.Dims)), append(p.basis, make([]float64, l.Dims))
	}
	return p
}

func (p *projector) add(t *tally, b *archive.Block, c int) {
	for m, field := range p.fields {
		for d := range field {
			field[d] = b.Values[d].At(m, c) - b.Values[d].At(1, c)
		}
		if floats.HasNaN(field) {
			return
		}
	}
	if all, best, ok := p.explained(); ok {
		t.means[pattern].add(all)
		t.means[patternBest].add(best)
	}
	// In a perfect ensemble, any of the K + 1 fields is as likely to be the verification.
	m := p.random.IntN(len(p.fields))
	p.fields[0], p.fields[m] = p.fields[m], p.fields[0]
	if all, best, ok := p.explained(); ok {
		t.means[patternPerfect].add(all)
		t.means[patternBestPerfect].add(best)
	}
}

// explained returns the share of the squared error that lies in the span of the
// perturbations, and the largest that lies along a single one.
func (p *projector) explained() (all, best float64, ok bool) {
	members := p.fields[1:]
	clear(p.centre)
	for _, field := range members {
		floats.Add(p.centre, floats.SubTo(p.miss, field, members[0]))
	}
	floats.AddScaledTo(p.centre, members[0], 1/float64(len(members)), p.centre)
	size := floats.Norm(floats.SubTo(p.miss, p.fields[0], p.centre), 2)
	if size == 0 {
		return 0, 0, false
	}
	floats.Scale(1/size, p.miss)
	widest := 0.0
	for _, field := range members {
		widest = max(widest, floats.Distance(field, p.centre, 2))
	}
	// What is shorter than this is rounding, not a direction.
	rank, tiny := 0, 1e-9*widest
	for _, field := range members {
		u := floats.SubTo(p.basis[rank], field, p.centre)
		if length := floats.Norm(u, 2); length > tiny {
			cosine := floats.Dot(u, p.miss) / length
			best = max(best, cosine*cosine)
		}
		if rank == min(len(u), len(members)-1) {
			continue
		}
		// Gram–Schmidt twice keeps the basis orthogonal.
		for range 2 {
			for _, earlier := range p.basis[:rank] {
				floats.AddScaled(u, -floats.Dot(u, earlier), earlier)
			}
		}
		if length := floats.Norm(u, 2); length > tiny {
			floats.Scale(1/length, u)
			cosine := floats.Dot(u, p.miss)
			all += cosine * cosine
			rank++
		}
	}
	if rank == len(p.miss) {
		all = 1
	}
	return min(all, 1), min(best, 1), true
}

package archive

import "github.com/mcelab/mcelab/internal/vec"

// Ranks places each verification among its members.
type Ranks struct {
	// Below and Tied count the members below the verification and equal to it.
	Below, Tied []int
	// Random is the rank, from 0, with ties broken at random.
	Random []int
	// AnyTied reports whether any case has a tie.
	AnyTied bool

	tied, broken []int
}

var noTies [BlockSize]int

// Ranks returns the ranks of the verifications, which must not be changed.
func (b *Block) Ranks() *Ranks {
	r := &b.ranks
	if b.has.ranks {
		return r
	}
	if b.has.ranks = true; !b.has.below {
		r.AnyTied = vec.Below(b.below(), b.Members(), b.Obs())
	}
	n := b.Len()
	if r.Tied, r.Random = noTies[:n], r.Below; r.AnyTied {
		r.Tied, r.Random = r.tied[:n], r.broken[:n]
		vec.Tied(r.Tied, b.Members(), b.Obs())
		for c, u := range b.Uniforms("ties") {
			r.Random[c] = r.Below[c] + Pick(u, r.Tied[c]+1)
		}
	}
	return r
}

// below returns the storage of the counts below the verifications.
func (b *Block) below() []int {
	r := &b.ranks
	if r.Below == nil {
		r.Below, r.tied, r.broken = make([]int, BlockSize), make([]int, BlockSize), make([]int, BlockSize)
	}
	r.Below = r.Below[:b.Len()]
	return r.Below
}

// ScaleMembers turns each member z into z·sd + mean, and ranks the verification on the way. No value may change after it.
func (b *Block) ScaleMembers(sd, mean []float64) {
	b.ranks.AnyTied, b.has.below = vec.ScaleBelow(b.below(), b.Members(), sd, mean, b.Obs()), true
}

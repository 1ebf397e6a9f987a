package strata

import (
	"fmt"

	"github.com/mcelab/mcelab/sim/archive"
)

// Split is a criterion of ⌊K/2⌋ members chosen at random in each case. The
// verification is ranked among the others (Siegert et al. 2012, section 7).
type Split struct{ Of Criterion }

func (s Split) String() string { return "split:" + s.Of.String() }
func (s Split) traits() traits {
	return traits{Copies: 1, Random: true, Foreign: TraitsOf(s.Of).Foreign}
}

// Profile implements [Criterion].
func (s Split) Profile(l archive.Layout) (Profile, error) {
	if l.Members < 2 {
		return Profile{}, tooFew(s, 2, l)
	}
	return symmetric(s, s.Of, l, l.Members/2)
}

// Values implements [Criterion].
func (s Split) Values(dst []float64, b *archive.Block) {
	first, _ := b.Halves()
	s.Of.Values(dst, first)
}

// Ranked returns the block among whose members the verification is ranked along a criterion.
func Ranked(c Criterion, b *archive.Block) *archive.Block {
	if _, split := c.(Split); split {
		_, b = b.Halves()
	}
	return b
}

// RankedMembers returns the size of the ensemble that [Ranked] gives.
func RankedMembers(c Criterion, members int) int {
	if _, split := c.(Split); split {
		return members - members/2
	}
	return members
}

// Pooled is a criterion of the members and the verification together, as K + 1 members.
type Pooled struct{ Of Criterion }

func (p Pooled) String() string { return "pooled:" + p.Of.String() }
func (p Pooled) traits() traits {
	return traits{Copies: 1, Pooled: true, Random: TraitsOf(p.Of).Random, Foreign: TraitsOf(p.Of).Foreign}
}

// Profile implements [Criterion].
func (p Pooled) Profile(l archive.Layout) (Profile, error) { return symmetric(p, p.Of, l, l.Members+1) }

// Values implements [Criterion].
func (p Pooled) Values(dst []float64, b *archive.Block) { p.Of.Values(dst, b.Pooled()) }

func symmetric(outer, inner Criterion, l archive.Layout, members int) (Profile, error) {
	l.Members = members
	p, err := inner.Profile(l)
	if err != nil {
		return Profile{}, fmt.Errorf("%v reads %d values, but %w", outer, members, err)
	}
	if p.Kind == Outcome || p.Kind == Symmetric {
		return Profile{}, fmt.Errorf("%v cannot be formed; put a function of the members after the colon, like mean",
			outer)
	}
	return Profile{Kind: Symmetric}, nil
}

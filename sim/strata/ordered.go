package strata

import (
	"fmt"
	"math"

	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/internal/vec"
	"github.com/mcelab/mcelab/sim/archive"
)

// Ordered is one ordered member e[k], or the gap e[m] − e[k] between two.
// Build it with [Member], [Quantile], [Median], [Gap], [IQR] or [Range].
type Ordered struct {
	name string
	low  place
	high place // zero for one member
}

// A place is a fixed member, or else a quantile.
type place struct {
	member int
	share  float64
}

// in returns k or ⌈pK⌉. The allowance keeps 0.28 × 25 = 7.000000000000001 at 7.
func (p place) in(members int) int {
	if p.share == 0 {
		return p.member
	}
	return max(int(math.Ceil(float64(p.share*float64(members))-1e-9)), 1)
}

// Member returns the criterion e[k], the k-th smallest member.
func Member(k int) Ordered { return Ordered{name: grammar.Name("member", k), low: place{member: k}} }

// Quantile returns the criterion e[⌈pK⌉], for 0 < p ≤ 1.
func Quantile(p float64) Ordered {
	return Ordered{name: grammar.Name("quantile", p), low: place{share: p}}
}

// Median returns the criterion e[⌈K/2⌉], the lower of the middle two if K is even.
func Median() Ordered { return Ordered{name: "median", low: place{share: 0.5}} }

// Gap returns the criterion e[m] − e[k], for k < m.
func Gap(k, m int) Ordered {
	return Ordered{grammar.Name("gap", k, m), place{member: k}, place{member: m}}
}

// IQR returns the criterion e[⌈3K/4⌉] − e[⌈K/4⌉].
func IQR() Ordered { return Ordered{"iqr", place{share: 0.25}, place{share: 0.75}} }

// Range returns the criterion e[K] − e[1].
func Range() Ordered { return Ordered{"range", place{member: 1}, place{share: 1}} }

func (o Ordered) String() string { return o.name }
func (Ordered) traits() traits   { return traits{Is: trait.Ordered, Peaked: true} }

func (o Ordered) isGap() bool { return o.high != place{} }

// Profile implements [Criterion].
func (o Ordered) Profile(l archive.Layout) (Profile, error) {
	if err := catalogue().Check(o); err != nil {
		return Profile{}, err
	}
	steps := []int{o.low.in(l.Members)}
	if o.isGap() {
		steps = append(steps, o.high.in(l.Members))
	}
	switch last := steps[len(steps)-1]; {
	case steps[0] < 1 || o.isGap() && steps[0] >= last:
		return Profile{}, tooFew(o, 2, l)
	case last > l.Members:
		return Profile{}, tooFew(o, last, l)
	}
	return Profile{Kind: FewMembers, Steps: steps}, nil
}

func tooFew(c Criterion, need int, l archive.Layout) error {
	return fmt.Errorf("%v needs at least %d members, not %d; use more members or another criterion", c, need, l.Members)
}

// Values implements [Criterion].
func (o Ordered) Values(dst []float64, b *archive.Block) {
	b.Select(dst, o.low.in(b.Layout.Members))
	if o.isGap() {
		high := b.Scratch(1).Row(0)
		b.Select(high, o.high.in(b.Layout.Members))
		vec.Sub(dst, high, dst)
	}
}

// around returns the pooled values v[k] and v[k+1], between which e[k] lies. Only e[k−1] to e[k+1] bear on them.
func around(scratch archive.Matrix, b *archive.Block, k int) (lower, upper []float64) {
	first, last := max(k-1, 1), min(k+1, b.Layout.Members)
	e, v := scratch.Slice(0, last-first+1), scratch.Slice(3, last-first+5)
	for r := range e.Rows() {
		b.Select(e.Row(r), first+r)
	}
	vec.Insert(v, e, b.Obs())
	return v.Row(k - first), v.Row(k - first + 1)
}

// Among the pooled values v, e[k] is v[k+1] if the rank is k or less, and v[k] otherwise.
func (o Ordered) exchange(dst archive.Matrix, b *archive.Block) {
	scratch := b.Scratch(14)
	lower, upper := around(scratch.Slice(0, 7), b, o.low.in(b.Layout.Members))
	if !o.isGap() {
		copy(dst.Row(0), upper)
		copy(dst.Row(1), lower)
		return
	}
	highLower, highUpper := around(scratch.Slice(7, 14), b, o.high.in(b.Layout.Members))
	vec.Sub(dst.Row(0), highUpper, upper)
	vec.Sub(dst.Row(1), highUpper, lower)
	vec.Sub(dst.Row(2), highLower, lower)
}

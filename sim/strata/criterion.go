// Package strata sorts the cases of an archive into groups. A [Criterion] gives
// each case a value, and a [Cut] says where one stratum ends and the next begins.
package strata

import (
	"reflect"

	"github.com/mcelab/mcelab/internal/trait"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Criterion gives each case the value by which it is stratified.
type Criterion interface {
	// String returns the name that the criterion has in tables.
	String() string
	// Profile says what the criterion reads, or why it cannot be formed for such an archive.
	Profile(l archive.Layout) (Profile, error)
	// Values sets a finite value for each case. It must not depend on the order of the members.
	Values(dst []float64, b *archive.Block)
}

// traits are what a built-in criterion says of itself, through a method of that name beside its type.
type traits = trait.OfCriterion

// TraitsOf returns what a built-in criterion says of its value and its memory. Nothing is assumed of any other, even
// if it embeds a built-in one.
//
// Deprecated: It serves mcelab's own packages, and is not needed to use or write a criterion.
func TraitsOf(c Criterion) trait.OfCriterion {
	if c == nil || reflect.TypeOf(c).PkgPath() != reflect.TypeFor[Cut]().PkgPath() {
		return traits{Random: true, Foreign: true}
	}
	if own, ok := c.(interface{ traits() traits }); ok {
		return own.traits()
	}
	return traits{}
}

// A Kind says what a criterion does to the rank histograms of a perfect ensemble.
type Kind int

// The kinds of criterion.
const (
	// AllMembers criteria curve the histograms. Any function of the members may claim this kind.
	AllMembers Kind = iota
	// FewMembers criteria read a few ordered members, and put steps there.
	FewMembers
	// Outcome criteria read the verification, and slope the histograms.
	Outcome
	// External criteria read neither members nor verification, and leave the histograms flat.
	External
	// Symmetric criteria treat the verification as they treat the members it is ranked among,
	// and leave the histograms flat.
	Symmetric
)

// Flat reports whether a perfect ensemble's histograms are flat in every stratum.
func (k Kind) Flat() bool { return k == External || k == Symmetric }

// A Profile describes a criterion for one ensemble size.
type Profile struct {
	// Kind is the shape that the criterion gives a perfect ensemble's histograms.
	Kind Kind
	// Steps are the ordered members that a FewMembers criterion reads, ascending and from 1.
	Steps []int
	// Labels, if set, name the criterion's values 1, 2, …, each of which is a stratum whatever the cut.
	Labels []string
	// Codes, if set, are all the values that the criterion takes, ascending. Unless the cuts are given,
	// each is a stratum if there are at most 10, or no more than the groups asked for.
	Codes []float64
}

// Edges parts the ranks into the runs that the criterion cannot tell apart.
// Run i holds the ranks from Edges[i] up to Edges[i+1], counted from 0.
func (p Profile) Edges(ranks int) []int {
	edges := append([]int{0}, p.Steps...)
	if p.Kind == AllMembers || p.Kind == Outcome {
		for j := 1; j < ranks; j++ {
			edges = append(edges, j)
		}
	}
	return append(edges, ranks)
}

// An exchanger has a faster way to do what Exchange does.
type exchanger interface {
	exchange(dst archive.Matrix, b *archive.Block)
}

// Exchange sets row i of dst to the values that a criterion would take if the
// verification changed places with a value whose rank is in run i of edges.
func Exchange(dst *archive.Matrix, c Criterion, edges []int, b *archive.Block) {
	dst.Resize(len(edges)-1, b.Len())
	if fast, ok := c.(exchanger); ok {
		fast.exchange(*dst, b)
		return
	}
	if dst.Rows() == 1 {
		c.Values(dst.Row(0), b)
		return
	}
	var other archive.Block
	v := b.Pooled().Sorted()
	for run, j := range edges[:dst.Rows()] {
		other.Copy(b, b.Key)
		other.Values = other.Values[:1]
		copy(other.Obs(), v.Row(j))
		for m := range b.Layout.Members {
			from := m
			if m >= j {
				from++
			}
			copy(other.Members().Row(m), v.Row(from))
		}
		c.Values(dst.Row(run), &other)
	}
}

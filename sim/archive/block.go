package archive

import (
	"slices"

	"github.com/mcelab/mcelab/internal/vec"
)

// BlockSize is the number of cases in every block but the last. It is part of
// the address of the random streams.
const BlockSize = 256

// A Block is a run of cases. What its methods derive is kept until the next
// Reset, and shares the block's storage. The zero Block is ready for a [Source] to fill.
type Block struct {
	Layout Layout
	// First is the number of the first case, from 0.
	First int
	// Key addresses whatever is random about the block.
	Key Key
	// Values has a matrix for each component. Row 0 holds the verifications, and
	// the other rows the members as they were drawn. All but multivariate tests read the first.
	Values []Matrix
	// Baseline has a matrix for each component, with a row for each of the layout's BaselineMembers, or is nil.
	Baseline []Matrix
	// Columns has a row for each of the layout's Columns.
	Columns Matrix
	Truth
	// SiteMeans has a row of true means for each component, or no rows if they all have TrueMean.
	SiteMeans Matrix

	columns, truth, scratch, ordered, sorted, mean Matrix
	standard                                       Matrix
	baseline                                       []Matrix
	sorter                                         vec.Sorter
	ranks                                          Ranks
	pooled, second                                 *Block
	halves                                         *[2]Block
	orderer                                        Orderer
	has                                            derived
	carried                                        any // see [Carried]
}

type derived struct{ orderer, started, sorted, standard, below, mean, ranks, pooled, halves, second bool }

// Truth is what only a simulation knows of each case: the mean and standard
// deviation of the verification's distribution, and of the members'.
type Truth struct{ TrueMean, TrueSD, ForecastMean, ForecastSD []float64 }

// Reset gives b the shape of a block of an archive, with values yet to be set.
func (b *Block) Reset(l Layout, index int, key Key) {
	first := index * BlockSize
	b.shape(l, first, min(BlockSize, l.Cases-first), key)
	b.columns.Resize(len(l.Columns), b.Len())
	b.Columns = b.columns
	b.Baseline = nil
	if l.BaselineMembers > 0 {
		b.baseline = slices.Grow(b.baseline[:0], l.Dims)[:l.Dims]
		for d := range b.baseline {
			b.baseline[d].Resize(l.BaselineMembers, b.Len())
		}
		b.Baseline = b.baseline
	}
	b.SiteMeans.Resize(0, 0)
	if b.Truth = (Truth{}); l.Simulated {
		b.truth.Resize(4, b.Len())
		b.Truth = Truth{b.truth.Row(0), b.truth.Row(1), b.truth.Row(2), b.truth.Row(3)}
	}
}

func (b *Block) shape(l Layout, first, cases int, key Key) {
	b.Layout, b.First, b.Key, b.has = l, first, key, derived{}
	b.Values = slices.Grow(b.Values[:0], l.Dims)[:l.Dims]
	for d := range b.Values {
		b.Values[d].Resize(l.Members+1, cases)
	}
}

// derive gives b the cases and truth of parent with another number of members, whose values are yet to be set.
func (b *Block) derive(parent *Block, members int, key Key) {
	l := parent.Layout
	l.Members = members
	b.shape(l, parent.First, parent.Len(), key)
	b.Truth, b.Columns, b.Baseline = parent.Truth, parent.Columns, parent.Baseline
}

// Len returns the number of cases.
func (b *Block) Len() int { return b.Values[0].Cases() }

// Obs returns the verifications.
func (b *Block) Obs() []float64 { return b.Values[0].Row(0) }

// Members returns the members in the order drawn.
func (b *Block) Members() Matrix { return b.Values[0].Slice(1, b.Layout.Members+1) }

// TrueMeanAt returns the true means of one component of a simulated field, from 0.
func (b *Block) TrueMeanAt(site int) []float64 {
	if b.SiteMeans.Rows() == 0 {
		return b.TrueMean
	}
	return b.SiteMeans.Row(site)
}

// Scratch returns working rows, which last until the next call of any method that derives something.
func (b *Block) Scratch(rows int) Matrix {
	b.scratch.Resize(rows, b.Len())
	return b.scratch
}

// Sorted returns the members in ascending order: row k − 1 is e[k].
func (b *Block) Sorted() Matrix {
	switch {
	case b.has.sorted:
	case b.has.orderer:
		b.ordered.Resize(b.Layout.Members, b.Len())
		b.orderer.Order(b.ordered, 1, b)
		b.sorted = b.ordered
	default:
		b.startSort()
		b.sorted = b.sorter.Finish()
	}
	b.has.sorted = true
	return b.sorted
}

// An Orderer is a [Source] that knows the order of its members without sorting them.
//
// Deprecated: It serves mcelab's own packages.
type Orderer interface {
	// Order sets the rows of dst to a block's ordered members e[first], e[first + 1] and so on, with first from 1.
	Order(dst Matrix, first int, b *Block)
	// FillOrdered is Fill for a reader that asks only for the verifications, the truth, the ranks and
	// the ordered members. It may leave the members unset in Values.
	FillOrdered(b *Block, index int)
}

// OrderBy has a block ask o for its ordered members, until its next Reset. Unless it is nil,
// below has the number of members below each verification, none of which ties with it.
//
// Deprecated: It serves mcelab's own packages.
func (b *Block) OrderBy(o Orderer, below []int) {
	b.orderer, b.has.orderer = o, true
	if below != nil {
		copy(b.below(), below)
		b.ranks.AnyTied, b.has.below = false, true
	}
}

func (b *Block) startSort() {
	if !b.has.started {
		b.has.started = true
		b.sorter.Start(b.Members())
	}
}

// Select sets dst to e[k], for k from 1. For many members that is faster than [Block.Sorted].
func (b *Block) Select(dst []float64, k int) {
	if b.has.sorted {
		copy(dst, b.sorted.Row(k-1))
		return
	}
	if b.has.orderer {
		b.orderer.Order(vec.Over(dst[:b.Len()], 1), k, b)
		return
	}
	if b.has.started || k != (b.Layout.Members+1)/2 || !vec.Median(dst, b.Members()) {
		b.startSort()
		b.sorter.Select(dst, k)
	}
}

// Mean returns each case's ensemble mean. It adds up differences of sorted members,
// so its bits do not depend on their order, and equal members give their value.
func (b *Block) Mean() []float64 {
	if !b.has.mean {
		b.has.mean = true
		b.mean.Resize(1, b.Len())
		e, mean := b.Sorted(), b.mean.Row(0)
		vec.SumAbout(mean, e, e.Row(0))
		vec.AddScaled(mean, e.Row(0), mean, 1/float64(e.Rows()))
	}
	return b.mean.Row(0)
}

// Pooled returns a block whose K + 1 sorted members are the members and the
// verification together. It has the first component only.
func (b *Block) Pooled() *Block {
	if b.pooled == nil {
		b.pooled = new(Block)
	}
	p, k := b.pooled, b.Layout.Members
	if b.has.pooled {
		return p
	}
	b.has.pooled = true
	l := b.Layout
	l.Members, l.Dims, l.BaselineMembers = k+1, 1, 0
	p.shape(l, b.First, b.Len(), b.Key.For("pooled"))
	p.Truth, p.Columns = b.Truth, b.Columns
	copy(p.Obs(), b.Obs())
	v := p.Members()
	vec.Insert(v, b.Sorted(), b.Obs())
	p.sorted, p.has.sorted = v, true
	return p
}

// Halves parts each case's members at random into ⌊K/2⌋ and the rest. Both blocks keep the verification.
func (b *Block) Halves() (first, second *Block) {
	if b.halves == nil {
		b.halves = new([2]Block)
	}
	first, second = &b.halves[0], &b.halves[1]
	if b.has.halves {
		return first, second
	}
	b.has.halves = true
	k, key := b.Layout.Members, b.Key.For("halves")
	first.derive(b, k/2, key.Sub(0))
	second.derive(b, k-k/2, key.Sub(1))
	u := b.Scratch(k)
	key.Uniform(u)
	for d, all := range b.Values {
		one, other := first.Values[d], second.Values[d]
		copy(one.Row(0), all.Row(0))
		copy(other.Row(0), all.Row(0))
		vec.Deal(one.Slice(1, one.Rows()), other.Slice(1, other.Rows()), all.Slice(1, k+1), u)
	}
	return first, second
}

// Copy makes b a copy of parent that has its own key.
func (b *Block) Copy(parent *Block, key Key) {
	b.derive(parent, parent.Layout.Members, key)
	for d := range b.Values {
		b.Values[d].Set(parent.Values[d])
	}
}

// Swap makes each verification change places with a random one of its case's K + 1 values.
func (b *Block) Swap() {
	b.has = derived{}
	u := b.Uniforms("swap")
	for d := range b.Values {
		obs := b.Values[d].Row(0)
		for c := range obs {
			row := b.Values[d].Row(Pick(u[c], b.Layout.Members+1))
			obs[c], row[c] = row[c], obs[c]
		}
	}
}

// Uniforms returns a uniform on (0, 1) for each case, in the scratch rows.
func (b *Block) Uniforms(purpose string) []float64 {
	u := b.Scratch(1)
	b.Key.For(purpose).Uniform(u)
	return u.Row(0)
}

// Pick turns a uniform on (0, 1) into one of n choices, from 0.
func Pick(u float64, n int) int { return min(int(u*float64(n)), n-1) }

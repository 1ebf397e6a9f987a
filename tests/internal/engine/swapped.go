package engine

import (
	"slices"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/sim/strata"
)

// Swapped is an archive after one round of swaps, in which each verification changes places with
// a random one of its case's J values. It may be read by an engine of one scheme and one worker.
//
// A case has only J outcomes. Over many rounds it pays to find the rank and the
// criterion of each once, and to have a round look them up without making its blocks.
type Swapped struct {
	// Round counts from 1. Round 0 is the archive itself.
	Round int

	layout   archive.Layout
	whole    func(index int) *archive.Block
	outcomes []outcomes
}

// The outcomes that are kept take up to 22 bytes each. An entry has room for the place of any of them, and for a rank.
const (
	rankBits    = 12
	maxOutcomes = 1 << (32 - rankBits)
)

// NewSwapped prepares for so many rounds on archives of a layout, read along a criterion.
func NewSwapped(l archive.Layout, c strata.Criterion, rounds int) *Swapped {
	s := &Swapped{layout: l}
	if ranks := l.Members + 1; !strata.TraitsOf(c).Random && ranks < min(rounds, 1<<rankBits) &&
		l.Cases <= maxOutcomes/ranks {
		s.outcomes = make([]outcomes, l.Blocks())
	}
	return s
}

// Start begins on another archive, whose blocks whole gives.
func (s *Swapped) Start(whole func(index int) *archive.Block) {
	s.whole = whole
	for i := range s.outcomes {
		s.outcomes[i].found = false
	}
}

// Layout implements [archive.Source].
func (s *Swapped) Layout() archive.Layout { return s.layout }

// Fill implements [archive.Source].
func (s *Swapped) Fill(b *archive.Block, index int) {
	if whole := s.whole(index); s.Round == 0 {
		b.Copy(whole, whole.Key)
	} else {
		b.Copy(whole, whole.Key.For("swap").Sub(s.Round))
		b.Swap()
	}
}

// outcomes has what follows from each swap of a block's cases.
type outcomes struct {
	found bool
	// key addresses the block's rounds.
	key archive.Key
	// entries and tied have the element c·J + r for case c with row r as its verification.
	// An entry holds the members below it in its lowest rankBits, and above them its place in values.
	entries []uint32
	tied    []uint16
	// values has the criterion for each case and run of ranks, which for most criteria is far less than J values.
	values  []float64
	anyTied bool
	// exchanged rests on the J values alone, and so is the same in every round.
	exchanged archive.Matrix
}

// find makes each swap in a scratch block, so that the criterion has the very bits that a round would give it.
func (o *outcomes) find(p *plan, whole, b *archive.Block) {
	n, runs, values := whole.Len(), len(p.edges)-1, make([]float64, whole.Len())
	o.found, o.key, o.anyTied = true, whole.Key.For("swap"), false
	o.values, o.entries, o.tied = resized(o.values, n*runs), resized(o.entries, n*p.ranks), resized(o.tied, n*p.ranks)
	for r := range p.ranks {
		b.Copy(whole, whole.Key)
		copy(b.Obs(), whole.Values[0].Row(r))
		copy(b.Values[0].Row(r), whole.Obs())
		p.Criterion.Values(values, b)
		ranks := b.Ranks()
		o.anyTied = o.anyTied || ranks.AnyTied
		for c, x := range values {
			i, place := c*p.ranks+r, c*runs+p.runOf[ranks.Below[c]]
			o.values[place], o.entries[i], o.tied[i] = x, uint32(place<<rankBits|ranks.Below[c]), uint16(ranks.Tied[c])
		}
	}
	if p.exchanges() {
		strata.Exchange(&o.exchanged, p.Criterion, p.edges, b)
	}
}

func resized[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }

// lookUp gives a digest what [digest.read] would find in a block of the present round. It
// follows [archive.Block.Swap] and [archive.Block.Ranks] in their use of the random streams.
func (s *Swapped) lookUp(d *digest, p *plan, l *lane, index int) {
	o := &s.outcomes[index]
	if !o.found {
		// The lane's block is scratch here, so it must not pass for any block of this run.
		o.find(p, s.whole(index), &l.block.value)
		l.block.run = 0
	}
	n, key := len(o.entries)/p.ranks, o.key.Sub(s.Round)
	d.valueStore.Resize(1, n)
	d.skipped, d.values, d.exchanged = 0, d.valueStore.Row(0), d.valueStore
	if p.exchanges() {
		d.exchangedStore.Resize(o.exchanged.Rows(), n)
		d.exchangedStore.Set(o.exchanged)
		d.exchanged = d.exchangedStore
	}
	l.uniforms.Resize(1, n)
	key.For("swap").Uniform(l.uniforms)
	u := l.uniforms.Row(0)
	d.low, d.tied = resized(d.low, n), d.tied[:0]
	o.pick(d.values, d.low, u, p.ranks)
	if !o.anyTied {
		return
	}
	r := &l.ranks
	r.Below, r.Tied, r.Random, r.AnyTied = append(r.Below[:0], d.low...), resized(r.Tied, n), resized(r.Random, n),
		false
	for c := range u {
		r.Tied[c] = int(o.tied[c*p.ranks+archive.Pick(u[c], p.ranks)])
		r.AnyTied = r.AnyTied || r.Tied[c] > 0
	}
	key.For("ties").Uniform(l.uniforms)
	for c := range u {
		r.Random[c] = r.Below[c] + archive.Pick(u[c], r.Tied[c]+1)
	}
	d.place(p, r)
}

// pick sets each case's criterion and members below, for the swap that its uniform chooses. The choice is that
// of [archive.Pick], whose limit the streams' uniforms never need. Inlined, the loop would spill its registers.
//
//go:noinline
func (o *outcomes) pick(values []float64, below []int, uniforms []float64, ranks int) {
	values, below = values[:len(uniforms)], below[:len(uniforms)]
	entries, from, first, scale := o.entries, o.values, 0, float64(ranks)
	for c, u := range uniforms {
		entry := entries[first+int(u*scale)]
		values[c], below[c] = from[entry>>rankBits], int(entry&(1<<rankBits-1))
		first += ranks
	}
}

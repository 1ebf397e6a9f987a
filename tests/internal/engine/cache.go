package engine

import "github.com/mcelab/mcelab/sim/archive"

// An archive's digests, and its blocks, are kept between passes if they take no
// more values than this. If not, they are made again.
const cacheValues = 1 << 21

// held is storage that remembers which block of which run it holds.
type held[T any] struct {
	value      T
	run, index int
}

// find returns the storage for a block, in the cache if there is one, and whether it is yet to be filled.
func find[T any](e *Engine, cache []held[T], own *held[T], index int) (value *T, stale bool) {
	if cache != nil {
		own = &cache[index]
	}
	stale = own.run != e.runs || own.index != index
	own.run, own.index = e.runs, index
	return &own.value, stale
}

// fits reports whether so many values for each case may be kept.
func (e *Engine) fits(rows int) bool {
	return e.layout.Blocks()*archive.BlockSize <= cacheValues/max(rows, 1)
}

func (e *Engine) block(l *lane, index int) *archive.Block {
	b, stale := find(e, e.blocks, &l.block, index)
	if stale {
		e.source.Fill(b, index)
	}
	return b
}

// revisit returns a block to a test that reads cases. Only then are blocks worth keeping.
func (e *Engine) revisit(index int) *archive.Block {
	// A block may hold its members as drawn, sorted, pooled and halved.
	// One of a field's sites carries the work on the next.
	if e.blocks == nil && !e.layout.OfFields && e.fits(4*(e.layout.Members+e.layout.BaselineMembers+2)*e.layout.Dims) {
		e.blocks = make([]held[archive.Block], e.layout.Blocks())
	}
	return e.block(e.lanes[0], index)
}

// toDigest returns a block that has at least what the criteria read.
func (e *Engine) toDigest(l *lane, index int) *archive.Block {
	orderer, ok := e.source.(archive.Orderer)
	// A block that a test reads, or will read, is filled whole.
	if !ok || !e.readsInOrder || e.blocks != nil || l.block.run == e.runs && l.block.index == index {
		return e.block(l, index)
	}
	orderer.FillOrdered(&l.ordered, index)
	return &l.ordered
}

// digest returns a block's digest for each scheme.
func (e *Engine) digest(l *lane, index int) []digest {
	if e.longest != nil {
		return e.borrow(index)
	}
	all, stale := find(e, e.digests, &l.digests, index)
	if *all == nil {
		*all = make([]digest, len(e.plans))
	}
	var b *archive.Block
	for k := 0; stale && k < len(e.plans); k++ {
		d, p := &(*all)[k], e.plans[k]
		if s, swapped := e.source.(*Swapped); swapped && s.Round > 0 && s.outcomes != nil {
			s.lookUp(d, p, l, index)
		} else {
			if b == nil {
				b = e.toDigest(l, index)
			}
			d.read(p, b)
		}
		d.summarise(p)
	}
	return *all
}

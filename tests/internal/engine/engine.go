// Package engine reads an archive once or a few times, in flat memory, and
// reduces it to a [tally.Sample] along each criterion.
package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mcelab/mcelab/sim/archive"
	"github.com/mcelab/mcelab/tests/tally"
)

const (
	// chunkBlocks is the number of blocks that are summed apart and then added in
	// order. It is fixed so that rounding does not depend on the number of workers.
	chunkBlocks = 64
	// slotValues bounds the sums that one lane has in a round.
	slotValues = 1 << 19
)

// An Engine tallies archives of one layout, one after another, in the same storage.
type Engine struct {
	layout  archive.Layout
	plans   []*plan
	samples []*tally.Sample
	lanes   []*lane
	// total is where the first chunk is summed and the others are added.
	total []sums
	// slots hold the sums of a round's chunks.
	slots [][]sums
	chunk int
	// readsInOrder says that some criterion needs the ordered members, and none needs them as drawn.
	readsInOrder bool
	// These keep a short archive between passes, and are nil for a long one.
	digests []held[[]digest]
	blocks  []held[archive.Block]
	// longest, unless nil, is the engine whose digests this run borrows, and last is the part of them in its last
	// block.
	longest *Engine
	last    held[[]digest]
	nest    nest

	runs   int
	ctx    context.Context
	source archive.Source
	// Advance, if set, hears of each share of a run as it is done.
	Advance func(share float64)
}

// A lane is one worker's storage.
type lane struct {
	block   held[archive.Block]
	ordered archive.Block
	digests held[[]digest]
	// groups has the stratum of each case of a block, and least and greatest bound the strata of its exchanged values.
	groups, least, greatest, own []int
	// near lists the cases whose stratum depends on their rank.
	near []int
	// times has those of the cases of a pooled block, and keptTimes those of the cases that are not skipped.
	times, keptTimes []int
	// begun bounds the times that have cases up to that block, and finished counts those that have none beyond it.
	begun, finished int
	tracer          tracer
	// uniforms and ranks serve the rounds of a swap.
	uniforms archive.Matrix
	ranks    archive.Ranks
}

// New prepares for archives of a layout. It shares a long archive among so many workers.
func New(l archive.Layout, schemes []Scheme, workers int) (*Engine, error) {
	e := &Engine{layout: l, chunk: chunkBlocks, ctx: context.Background()}
	rows := 0
	for _, s := range schemes {
		p, err := newPlan(l, s)
		if err != nil {
			return nil, err
		}
		rows += 4
		if p.exchanges() {
			rows += len(p.edges) + 3
		}
		// Lag terms and times reach across any boundary, and each site of a field follows from the one before.
		if p.test != nil && (l.Lead > 1 || l.Times != nil) || l.OfFields {
			e.chunk = l.Blocks()
		}
		e.plans = append(e.plans, p)
	}
	e.readsInOrder = slices.ContainsFunc(e.plans, func(p *plan) bool { return p.ordered }) &&
		!slices.ContainsFunc(e.plans, func(p *plan) bool { return p.traits.Random })
	if e.fits(rows) {
		e.digests = make([]held[[]digest], l.Blocks())
	}
	e.total = e.newSums()
	for range max(min(workers, e.chunks()), 1) {
		const n = archive.BlockSize
		e.lanes = append(e.lanes, &lane{groups: make([]int, n), least: make([]int, n), greatest: make([]int, n)})
	}
	for range e.slotCount() {
		e.slots = append(e.slots, e.newSums())
	}
	for i := range e.plans {
		e.samples = append(e.samples, e.newSample(i))
	}
	return e, nil
}

func (e *Engine) chunks() int { return (e.layout.Blocks() + e.chunk - 1) / e.chunk }

// slotCount gives each lane many chunks a round, as memory allows, since the lanes wait for each other at its end.
func (e *Engine) slotCount() int {
	if len(e.lanes) == 1 {
		return min(e.chunks()-1, 1)
	}
	values := 0
	for _, t := range e.total {
		values += t.size()
	}
	return min(e.chunks(), len(e.lanes)*min(max(slotValues/values, 1), 64))
}

// SameShape reports whether one engine can read archives of both layouts.
func SameShape(a, b archive.Layout) bool { return shape(a) == shape(b) }

func shape(l archive.Layout) [6]int {
	return [...]int{l.Cases, l.Members, l.Dims, l.Lead, l.Length(), l.BaselineMembers}
}

// Samples returns the sample of each scheme, which every run renews.
func (e *Engine) Samples() []*tally.Sample { return e.samples }

// Run tallies an archive.
func (e *Engine) Run(ctx context.Context, source archive.Source) error {
	if err := e.start(ctx, source, nil); err != nil {
		return err
	}
	left, err := e.findCuts()
	if err == nil {
		err = e.pass(counting, left)
	}
	if err != nil {
		return err
	}
	return e.finish()
}

func (e *Engine) start(ctx context.Context, source archive.Source, longest *Engine) error {
	if l := source.Layout(); !SameShape(l, e.layout) {
		return fmt.Errorf("the archive's cases, members, components, lead, times and baseline members are %v, "+
			"and the design's %v; make the design from the archive's layout", shape(l), shape(e.layout))
	}
	e.ctx, e.source, e.longest = ctx, source, longest
	e.runs++
	for _, s := range e.samples {
		s.Fields = archive.FieldsOf(source)
	}
	return nil
}

// findCuts takes an unknown number of passes, so each counts for half of the share of the run that is left.
func (e *Engine) findCuts() (left float64, err error) {
	left = 1
	for e.startCuts(); slices.ContainsFunc(e.plans, (*plan).seeksCuts); e.nextCuts() {
		left /= 2
		if err := cmp.Or(e.pass(surveying, left), e.checkFinite()); err != nil {
			return 0, err
		}
	}
	return left, nil
}

func (e *Engine) finish() error {
	for i, s := range e.samples {
		s.Cuts, s.Skipped = e.plans[i].own.cuts, e.total[i].skipped
		addUp(s)
	}
	return e.checkFinite()
}

// SetCounts makes a scheme's sample that of given histograms, one stratum's after another.
// It has no cuts or blocks, and exchange sums only along a flat criterion.
func (e *Engine) SetCounts(scheme int, counts []float64) {
	t, s := &e.total[scheme], e.samples[scheme]
	t.reset(counting)
	copy(t.counts, counts)
	if t.test != nil {
		t.test.AddFlat(counts)
	}
	s.Cuts, s.Skipped = nil, 0
	addUp(s)
}

type stage int

const (
	surveying stage = iota
	counting
)

// pass reads the whole archive into e.total, in rounds of a chunk for each slot.
func (e *Engine) pass(s stage, share float64) error {
	chunks, round := e.chunks(), max(len(e.slots), 1)
	for first := 0; first < chunks && e.ctx.Err() == nil; first += round {
		count := min(round, chunks-first)
		if len(e.lanes) == 1 {
			e.read(s, e.lanes[0], first)
		} else {
			e.readTogether(s, first, count)
		}
		for chunk := max(first, 1); chunk < first+count; chunk++ {
			for k := range e.total {
				e.total[k].merge(s, &e.slots[chunk-first][k])
			}
		}
		if e.Advance != nil {
			e.Advance(share * float64(count) / float64(chunks))
		}
	}
	return e.ctx.Err()
}

func (e *Engine) readTogether(s stage, first, count int) {
	var (
		running sync.WaitGroup
		taken   atomic.Int64
	)
	for _, l := range e.lanes {
		running.Go(func() {
			for i := int(taken.Add(1)); i <= count; i = int(taken.Add(1)) {
				e.read(s, l, first+i-1)
			}
		})
	}
	running.Wait()
}

func (e *Engine) read(s stage, l *lane, chunk int) {
	into := e.total
	if chunk > 0 {
		into = e.slots[chunk%len(e.slots)]
	}
	for k := range into {
		into[k].reset(s)
	}
	var times *archive.Times
	if e.layout.Times != nil {
		times = e.source.Layout().Times // they may differ from one archive to the next
	}
	for i := chunk * e.chunk; i < min((chunk+1)*e.chunk, e.layout.Blocks()) && e.ctx.Err() == nil; i++ {
		digests := e.digest(l, i)
		if times != nil && s == counting {
			l.place(times, i)
		}
		for k, p := range e.plans {
			if s == counting {
				into[k].count(p, &digests[k], l, e.layout.Tolerance)
			} else if p.seeksCuts() {
				into[k].survey(p, &digests[k])
			}
		}
	}
	for k := 0; s == counting && k < len(into); k++ {
		into[k].settle()
	}
}

package scores

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/mcelab/mcelab/sim/archive"
)

// laneBlocks is the number of blocks that are worth a worker of their own.
const laneBlocks = 64

// laneFieldValues is the most sites times members at which several workers read fields, in 8 MB each.
const laneFieldValues = 4000

// lanes returns the number of workers to use.
func (v *verifier) lanes() int {
	// Each lane would hold a block of whole fields.
	if l := v.layout.Fields(); l.Dims*l.Members > laneFieldValues {
		return 1
	}
	return min(v.workers(), (v.layout.Blocks()+laneBlocks-1)/laneBlocks)
}

func (v *verifier) workers() int { return cmp.Or(v.options.Workers, runtime.GOMAXPROCS(0)) }

// inLanes deals the jobs from 0 to n out in consecutive runs, one to each worker.
// It returns the error of the earliest run, so that this does not depend on the number of workers.
func inLanes(lanes, n int, work func(lane, from, to int) error) error {
	errs := make([]error, min(lanes, n))
	var group sync.WaitGroup
	for lane := 1; lane < len(errs); lane++ {
		group.Go(func() { errs[lane] = work(lane, lane*n/len(errs), (lane+1)*n/len(errs)) })
	}
	if n > 0 {
		errs[0] = work(0, 0, n/len(errs))
	}
	group.Wait()
	return cmp.Or(errs...)
}

// each does the jobs from 0 to n on the workers, until the context ends.
func (v *verifier) each(ctx context.Context, n int, job func(i int)) error {
	return inLanes(v.lanes(), n, func(_, from, to int) error {
		for i := from; i < to && ctx.Err() == nil; i++ {
			job(i)
		}
		return ctx.Err()
	})
}

// pieceStart returns the first case of a piece, so that time t is in the piece ⌊t·pieces/times⌋.
func (v *verifier) pieceStart(piece int) int {
	return v.timeStart((piece*v.layout.Length() + len(v.pieces) - 1) / len(v.pieces))
}

// read makes the one pass that fills the pieces. One worker sums each piece in the order of its cases,
// so that not even the rounding depends on the number of workers.
func (v *verifier) read(ctx context.Context) error {
	l := v.layout
	v.pieces = make([]*tally, batchCount(l.Length(), v.lead()))
	if l.Times != nil && l.Length() <= maxHeld {
		v.timeSums = make([]float64, l.Length())
	}
	v.held.start(l.Cases)
	lanes := make([]*lane, min(v.lanes(), len(v.pieces)))
	if l.Dims > 1 {
		lanes = lanes[:1] // the pattern scores draw from one random stream
	}
	err := inLanes(len(lanes), len(v.pieces), func(i, from, to int) error {
		lanes[i] = &lane{
			verifier: v, own: v.pieces[from:to], fields: newProjector(l, v.options.Seed),
			counts: make([]int, len(v.categories)+1), loaded: -1, whole: v.newFieldScorer(),
		}
		for piece := from; piece < to; piece++ {
			if err := lanes[i].readPiece(ctx, piece); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, lane := range lanes {
		v.cells.absorb(&lane.index, lane.own)
	}
	v.all = v.pool(v.pieces)
	v.gatherHeld()
	if !v.wanted.valuesOnly {
		v.joinBatches()
	}
	if !v.wanted.parts.has(gapsPart) {
		return nil
	}
	return v.climateCRPS(ctx)
}

// A lane is one worker's part of the pass.
type lane struct {
	*verifier
	own          []*tally
	now, earlier reader
	loaded       int // the block that the readers have
	index        cellIndex
	fields       *projector
	whole        *fieldScorer
	counts       []int
}

func (w *lane) readPiece(ctx context.Context, piece int) error {
	t, first := w.newTally(), w.pieceStart(piece)
	w.pieces[piece] = t
	for index, end := first, w.pieceStart(piece+1); index < end; index++ {
		if err := w.load(ctx, index/archive.BlockSize); err != nil {
			return err
		}
		c := index % archive.BlockSize
		e, y := w.now.ensemble(c), w.now.Obs()[c]
		if len(e) == 0 || math.IsNaN(y) {
			continue
		}
		if w.timeSums != nil {
			w.timeSums[w.timeOf(index)] += y
		}
		t.cases++
		complete := len(e) == w.layout.Members
		w.addCase(t, index, e, complete)
		if complete {
			w.held.set(first+int(t.completeCases), e, y)
			t.completeCases++
		}
	}
	t.sorted = w.held.sortedPart(first, int(t.completeCases))
	return nil
}

// addCase adds a case of the block that is loaded to the sums of the parts that are wanted. e is its ensemble.
func (w *lane) addCase(t *tally, index int, e []float64, complete bool) {
	c, parts := index%archive.BlockSize, w.wanted.parts
	y := w.now.Obs()[c]
	rank := atMost(e, y)
	if parts.has(crpsPart | gapsPart) {
		t.addCRPS(e, y, rank, complete)
	}
	if parts.has(weightedPart) {
		t.addWeightedCRPS(e, y, w.threshold)
	}
	if parts.has(spreadPart | signalPart) {
		miss, variance := w.now.moments(c, e)
		t.addSpread(e, y, miss, variance, w.spreadCuts)
		if complete {
			t.addSignal(w.now.drawn(c), y, miss, variance)
		}
	}
	if parts.has(eventPart) {
		t.addEvent(e, y, w.threshold, complete)
	}
	if parts.has(categoriesPart) {
		observed := t.addCategories(e, y, w.categories, w.counts)
		w.index.add(t, w.counts, len(e), observed, complete)
	}
	if w.sites != nil {
		w.scoreAtSite(index, e, y)
	}
	if complete && w.fields != nil && parts.has(patternsPart) {
		w.fields.add(t, &w.now.Block, c)
	}
	if w.whole != nil {
		w.whole.add(t, c, w.layout.Members)
	}
	if complete && parts.has(diagramsPart) {
		t.addClosest(e, w.now.drawn(c), y, rank)
		if w.options.Earlier != nil {
			t.addJumps(e, w.earlier.ensemble(c))
		}
	}
}

func (w *lane) load(ctx context.Context, block int) error {
	if block == w.loaded {
		return nil
	}
	w.loaded = block
	err := w.now.load(ctx, w.source, block)
	if err == nil && w.whole != nil {
		err = w.whole.load(ctx, &w.now.Block)
	}
	if err != nil || w.options.Earlier == nil {
		return err
	}
	if err := w.earlier.load(ctx, w.options.Earlier, block); err != nil {
		return fmt.Errorf("in the earlier forecast, %w", err)
	}
	return nil
}

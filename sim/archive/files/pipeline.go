package files

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// pour collects the cases of a table, which it reads to its end.
func (r *reading) pour(t table.Table) error {
	h := t.Header()
	if r.into == nil {
		if err := r.begin(h); err != nil {
			return err
		}
	}
	return r.drain(t, r.into.plan.uses()[:len(h.Names)], r.into.receive)
}

// drain reads a table to its end, and hands its batches to receive one at a time.
func (r *reading) drain(t table.Table, uses []table.Use, receive func(*table.Batch) error) error {
	line := &pipeline{table: t, receive: receive, turn: make(chan struct{})}
	close(line.turn)
	// One more batch than there are cores keeps them busy while a batch waits for its turn.
	var workers sync.WaitGroup
	for range table.Workers() + 1 {
		workers.Go(func() { line.work(r.Context, table.NewBatch(uses, r.Codes)) })
	}
	workers.Wait()
	if errors.Is(line.err, io.EOF) {
		return nil
	}
	return line.err
}

// A pipeline takes batches from a table in turn, decodes several at once, and collects them in the file's order.
// So the cases, and the first fault, are the same on any number of cores.
type pipeline struct {
	table   table.Table
	receive func(*table.Batch) error

	reading sync.Mutex
	// turn is closed once the last batch that was read is collected.
	turn    chan struct{}
	stopped atomic.Bool
	// err belongs to the batch whose turn it is.
	err error
}

// work passes batches through until the table ends or has a fault.
func (p *pipeline) work(ctx context.Context, b *table.Batch) {
	for {
		p.reading.Lock()
		if p.stopped.Load() {
			p.reading.Unlock()
			return
		}
		b.Reset()
		err := p.table.Next(b)
		if err != nil {
			p.stopped.Store(true)
		}
		turn, next := p.turn, make(chan struct{})
		p.turn = next
		p.reading.Unlock()

		if decoder, ok := p.table.(table.Decoder); ok {
			err = cmp.Or(decoder.Decode(b), err)
		}

		<-turn
		if p.err == nil {
			// The rows before a broken one come first, so that the first fault is the one named.
			p.err = cmp.Or(ctx.Err(), p.receive(b), err)
		}
		if p.err != nil {
			p.stopped.Store(true)
		}
		close(next)
	}
}

package files

import (
	"cmp"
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
	line := &pipeline{table: t, collector: r.into, turn: make(chan struct{})}
	close(line.turn)
	// One more batch than there are cores keeps them busy while a batch waits for its turn.
	var workers sync.WaitGroup
	for range table.Workers() + 1 {
		workers.Go(func() { line.work(table.NewBatch(r.into.plan.uses()[:len(h.Names)], r.Codes)) })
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
	table     table.Table
	collector *collector

	reading sync.Mutex
	// turn is closed once the last batch that was read is collected.
	turn    chan struct{}
	stopped atomic.Bool
	// err belongs to the batch whose turn it is.
	err error
}

// work passes batches through until the table ends or has a fault.
func (p *pipeline) work(b *table.Batch) {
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
			p.err = cmp.Or(p.collector.Context.Err(), p.collector.receive(b), err)
		}
		if p.err != nil {
			p.stopped.Store(true)
		}
		close(next)
	}
}

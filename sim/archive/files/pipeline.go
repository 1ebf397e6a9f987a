package files

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/mcelab/mcelab/sim/archive/files/internal/table"
)

// collect reads a table to its end, and closes it. It takes the results of a format's Open.
func (r *reading) collect(t table.Table, err error) (*Data, error) {
	if err != nil {
		return nil, err
	}
	defer t.Close()
	p, err := newPlan(t.Header(), r.Options)
	if err != nil {
		return nil, r.Errorf("%v", err)
	}
	line := &pipeline{table: t, collector: newCollector(r, p), turn: make(chan struct{})}
	close(line.turn)
	// One more batch than there are cores keeps them busy while a batch waits for its turn.
	var workers sync.WaitGroup
	for range table.Workers() + 1 {
		workers.Go(func() { line.work(table.NewBatch(p.uses(), r.Codes)) })
	}
	workers.Wait()
	if !errors.Is(line.err, io.EOF) {
		return nil, line.err
	}
	return line.collector.finish()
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
			p.err = cmp.Or(p.collector.Context.Err(), p.collector.add(b), err)
		}
		if p.err != nil {
			p.stopped.Store(true)
		}
		close(next)
	}
}

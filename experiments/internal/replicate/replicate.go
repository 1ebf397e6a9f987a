// Package replicate runs replicates on workers, and has their outcomes added to accumulators.
// Accumulators add exactly, so neither the number of workers nor the order of the batches changes a result.
package replicate

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
)

// A Runner runs the replicates of one task. Each worker has its own.
type Runner interface {
	// Run runs a replicate and holds its outcomes. If it fails, it holds none of that replicate's.
	Run(ctx context.Context, replicate int) error
	// HandIn adds the outcomes that are held to the accumulators, and forgets them.
	HandIn()
}

// A Task is replicates that are still to be run, and how to run them.
type Task struct {
	checkpoint.Assignment
	// Cost is the work of one replicate, in values drawn.
	Cost float64
	// NewRunner returns a runner that may share each archive among so many workers.
	NewRunner func(workers int) (Runner, error)
}

// A Recorder calls add while no other call does, and marks a span of replicates as done for some units.
type Recorder func(units []int, done checkpoint.Span, add func())

// Do runs the tasks. Unless it is nil, progress hears what share of their cost is done.
func Do(ctx context.Context, tasks []Task, workers int, record Recorder, progress func(share float64)) error {
	q := &queue{tasks: slices.Clone(tasks), record: record, meter: Meter{Report: progress}}
	left := 0
	for i, t := range tasks {
		q.tasks[i].Todo = slices.Clone(t.Todo)
		left += t.Todo.Size()
		q.meter.Total += t.Cost * float64(t.Todo.Size())
	}
	// A few long archives are each shared among several workers.
	perArchive, workers := max(workers/max(left, 1), 1), min(workers, left)
	q.largest = min(max(left/(8*max(workers, 1)), 1), 512)
	return ForEach(ctx, workers, workers, func(ctx context.Context, _ int) (err error) {
		var runner Runner
		var current *Task
		for task, batch := q.take(); task != nil && err == nil; task, batch = q.take() {
			if task != current {
				current = task
				runner, err = task.NewRunner(perArchive)
			}
			if err == nil {
				err = q.run(ctx, runner, task, batch)
			}
		}
		return err
	})
}

// A queue hands out batches of replicates.
type queue struct {
	record Recorder
	meter  Meter
	// largest bounds a batch, so that the workers end together.
	largest int

	mutex sync.Mutex
	tasks []Task
}

// take returns about a millisecond of plain work, or nil if there is none left.
func (q *queue) take() (*Task, checkpoint.Span) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for len(q.tasks) > 0 && len(q.tasks[0].Todo) == 0 {
		q.tasks = q.tasks[1:]
	}
	if len(q.tasks) == 0 {
		return nil, checkpoint.Span{}
	}
	task := &q.tasks[0]
	next, size := &task.Todo[0], min(max(int(1<<20/task.Cost), 1), q.largest)
	batch := checkpoint.Span{From: next.From, To: min(next.To, next.From+size)}
	next.From = batch.To
	if next.From == next.To {
		task.Todo = task.Todo[1:]
	}
	return task, batch
}

// run runs a batch. A test can be far slower than its cost says, so what is done is handed in every so often.
func (q *queue) run(ctx context.Context, runner Runner, task *Task, batch checkpoint.Span) (err error) {
	done, since := checkpoint.Span{From: batch.From, To: batch.From}, time.Now()
	for done.To < batch.To && err == nil {
		err = runner.Run(ctx, task.First+done.To*task.Stride)
		if err == nil {
			done.To++
		}
		if done.To > done.From && (done.To == batch.To || err != nil || time.Since(since) > 200*time.Millisecond) {
			q.meter.Add(task.Cost * float64(done.To-done.From))
			q.record(task.Units, done, runner.HandIn)
			done.From, since = done.To, time.Now()
		}
	}
	return err
}

// Time returns the seconds that making a runner takes, and those of one replicate.
// It runs replicates for a twentieth of a second.
func Time(ctx context.Context, newRunner func() (Runner, error)) (preparation, each float64, err error) {
	start := time.Now()
	runner, err := newRunner()
	if err != nil {
		return 0, 0, err
	}
	preparation, start = time.Since(start).Seconds(), time.Now()
	// The first replicate makes the runner's storage, and so does not count unless it is slow.
	err = runner.Run(ctx, 1)
	if err != nil || time.Since(start) > 200*time.Millisecond {
		return preparation, time.Since(start).Seconds(), err
	}
	start, done := time.Now(), 0
	for ; err == nil && (done == 0 || time.Since(start) < 50*time.Millisecond); done++ {
		err = runner.Run(ctx, done+2)
		runner.HandIn()
	}
	return preparation, time.Since(start).Seconds() / float64(done), err
}

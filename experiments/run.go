package experiments

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim"
	"github.com/mcelab/mcelab/sim/archive"
)

// A Run is a study that has been checked and laid out, with no work done yet.
type Run struct {
	command   Command
	study     Study
	scenarios []*scenario
	notes     []string
}

// Prepare finds whatever is wrong with a study. A cell that cannot be formed is left
// out with a note; a world, family, flaw, criterion or test that no cell can use is an error.
func Prepare(c Command, s Study) (*Run, error) {
	r := &Run{command: c, study: s.withDefaults(c)}
	err := r.study.check(c)
	if err != nil {
		return nil, err
	}
	if r.study.Cut, err = r.study.Cut.Resolve(); err != nil {
		return nil, err
	}
	if err := r.layOut(s); err != nil {
		return nil, err
	}
	if c == GenerateCommand && len(r.scenarios) > 1 {
		return nil, fmt.Errorf("generate writes one archive, and these settings make %d; give each one value", len(r.scenarios))
	}
	return r, nil
}

// Study returns the study with its defaults filled in.
func (r *Run) Study() Study { return r.study }

// Provenance returns what a table must carry for the run to be repeated.
func (r *Run) Provenance() results.Provenance {
	return results.Provenance{Stream: sim.StreamVersion, Settings: r.study.toml(r.command)}
}

// Name returns the command and a hash of the settings, which is the same for the same study.
func (r *Run) Name() string {
	hash := sha256.Sum256([]byte(r.Provenance().Settings))
	return fmt.Sprintf("%s-%x", r.command, hash[:5])
}

// Archive returns the first cell's archive of the study's Replicate: the very one that [Calibrate] uses.
func (r *Run) Archive() archive.Source { return r.scenarios[0].sampler.Archive(r.study.Replicate) }

// Do runs the study. If the context ends first, it returns the context's error.
func (r *Run) Do(ctx context.Context) (*results.Set, error) {
	var (
		parts []results.Set
		err   error
	)
	switch r.command {
	case SimulateCommand:
		parts, err = r.eachScenario(ctx, r.simulate)
	case TheoryCommand:
		parts, err = r.eachScenario(ctx, r.theory)
	case CalibrateCommand:
		parts, err = r.calibrate(ctx)
	default:
		err = errors.New("generate makes no tables; call Archive")
	}
	if err != nil {
		return nil, err
	}
	set := &results.Set{Notes: slices.Clone(r.notes)}
	for _, part := range parts {
		set.Append(part)
	}
	set.Notes = axis(set.Notes, func(note string) string { return note })
	return set, nil
}

// parallel does jobs 0 to n − 1, in about that order. Each worker calls start once, for a function with its own state.
func parallel(ctx context.Context, n, workers int, start func() func(ctx context.Context, job int) error) error {
	var next atomic.Int64
	group, running := errgroup.WithContext(ctx)
	for range min(workers, n) {
		group.Go(func() error {
			work := start()
			for running.Err() == nil {
				job := int(next.Add(1)) - 1
				if job >= n {
					break
				}
				if err := work(running, job); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// forEach is parallel for workers without state.
func forEach(ctx context.Context, n, workers int, work func(ctx context.Context, job int) error) error {
	return parallel(ctx, n, workers, func() func(context.Context, int) error { return work })
}

// A task is one scenario's work, with the workers that it may use and where to report its progress.
type task struct {
	*scenario
	workers int
	advance func(share float64)
}

func (r *Run) eachScenario(ctx context.Context, work func(context.Context, task) (results.Set, error)) ([]results.Set, error) {
	parts, meter := make([]results.Set, len(r.scenarios)), r.newMeter(1)
	return parts, forEach(ctx, len(parts), r.study.Workers, func(ctx context.Context, i int) (err error) {
		sc := r.scenarios[i]
		parts[i], err = work(ctx, task{sc, max(r.study.Workers/len(parts), 1), func(share float64) { meter.add(share * sc.cost()) }})
		return err
	})
}

// A meter adds up work from many workers.
type meter struct {
	mutex       sync.Mutex
	done, total float64
	report      func(float64)
}

func (r *Run) newMeter(replicates int) *meter {
	m := &meter{report: r.study.Progress}
	for _, sc := range r.scenarios {
		m.total += sc.cost() * float64(replicates)
	}
	return m
}

func (m *meter) add(cost float64) {
	if m.report == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.done += cost
	m.report(min(m.done/m.total, 1))
}

package rates

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/internal/seq"
	"github.com/mcelab/mcelab/tests"
)

// Tallies is the accumulator of one scenario. The names of its exported fields are stored.
type Tallies struct {
	// Notes say which cuts are estimates.
	Notes []string
	// Tallies has one for each test of each panel.
	Tallies [][]Tally

	panels []tests.Panel
	levels []float64
	keep   bool
}

// NewTallies returns an empty accumulator that counts rejections at some levels, and may keep every replicate.
func NewTallies(sc *grid.Scenario, levels []float64, keep bool) *Tallies {
	return &Tallies{panels: sc.Panels, levels: levels, keep: keep}
}

func (s *Tallies) add(outcomes []outcome) {
	for _, panel := range s.panels[len(s.Tallies):] {
		s.Tallies = append(s.Tallies, make([]Tally, len(panel.Tests)))
	}
	for i := range outcomes {
		o := &outcomes[i]
		s.Tallies[o.panel][o.test].add(o, s.levels, s.keep)
	}
}

// Add implements [checkpoint.Accumulator].
func (s *Tallies) Add(other checkpoint.Accumulator) {
	for panel, tallies := range other.(*Tallies).Tallies {
		for k := range tallies {
			s.Tallies[panel][k].merge(&tallies[k])
		}
	}
}

// Restore implements [checkpoint.Accumulator].
func (s *Tallies) Restore(replicates int) error {
	wrong := func(t Tally) bool { return !t.addsUp(int64(replicates), len(s.levels), s.keep) }
	fits := func(tallies []Tally, panel tests.Panel) bool {
		return len(tallies) == len(panel.Tests) && !slices.ContainsFunc(tallies, wrong)
	}
	if !slices.EqualFunc(s.Tallies, s.panels, fits) {
		return errors.New("the tallies do not add up")
	}
	return nil
}

// Count runs the replicates that a progress lacks. Its units are the scenarios, with [Tallies] as accumulators.
func Count(
	ctx context.Context, scenarios []*grid.Scenario, p *checkpoint.Progress, engine Engine, s replicate.Schedule,
) error {
	sums := checkpoint.Accumulators[*Tallies](p)
	return replicate.Finish(ctx, p, s, func(ctx context.Context, unit, workers int) (Target, error) {
		prepared, err := Prepare(ctx, scenarios[unit], engine, workers)
		return Target{prepared, sums[unit]}, err
	}, task)
}

// sharedShare is about what a scenario costs once another has drawn and ordered its archive.
const sharedShare = 0.1

func task(a checkpoint.Assignment, targets []Target) replicate.Task {
	largest, all := slices.Max(seq.Map(targets, Target.cost)), seq.Sum(targets, Target.cost)
	return replicate.Task{
		Assignment: a, Cost: largest + sharedShare*(all-largest),
		NewRunner: func(workers int) (replicate.Runner, error) { return NewRunner(targets, workers) },
	}
}

// Measure returns the tally of a scenario's first test at one level, over so many replicates from first on.
func (p *Prepared) Measure(ctx context.Context, first, replicates int, alpha float64, workers int) (*Tally, error) {
	sum := NewTallies(p.Scenario, []float64{alpha}, false)
	all := checkpoint.Assignment{Todo: checkpoint.Spans{{To: replicates}}, First: first, Stride: 1}
	var mutex sync.Mutex
	err := replicate.Do(ctx, []replicate.Task{task(all, []Target{{p, sum}})}, workers,
		func(_ []int, _ checkpoint.Span, add func()) {
			mutex.Lock()
			defer mutex.Unlock()
			add()
		}, nil)
	if err != nil {
		return nil, err
	}
	return &sum.Tallies[0][0], nil
}

// LastCorrection returns the last version.Revision that changed a scenario's tallies, or 0.
// Finished rows need no such list, since those of any earlier revision are made again.
func LastCorrection(sc *grid.Scenario) int {
	// Revision 1 gave each of a column's few codes a stratum.
	if slices.ContainsFunc(sc.Panels, func(panel tests.Panel) bool { return panel.Design.Profile.Codes != nil }) {
		return 1
	}
	return 0
}

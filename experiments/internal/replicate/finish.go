package replicate

import (
	"context"

	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/internal/seq"
)

// A Schedule says how a study's replicates are divided among workers.
type Schedule struct {
	Workers int
	// Bundle splits the units of one group, given by their places, into sets that a worker can hold at once.
	Bundle func(units []int) [][]int
	// Progress, unless nil, hears what share of the work is done.
	Progress func(share float64)
}

// Finish runs the replicates that a progress lacks. It calls prepare once for each unit with work left, several at a
// time, and then task for each bundle of prepared units.
func Finish[Prepared any](
	ctx context.Context, p *checkpoint.Progress, s Schedule,
	prepare func(ctx context.Context, unit, workers int) (Prepared, error),
	task func(a checkpoint.Assignment, bundle []Prepared) Task,
) error {
	var units []int
	assignments, place := p.Assignments(), map[int]int{}
	for _, a := range assignments {
		for _, unit := range a.Units {
			place[unit], units = len(units), append(units, unit)
		}
	}
	prepared := make([]Prepared, len(units))
	err := ForEach(ctx, len(units), s.Workers, func(ctx context.Context, i int) (err error) {
		prepared[i], err = prepare(ctx, units[i], max(s.Workers/len(units), 1))
		return err
	})
	if err != nil {
		return err
	}
	var tasks []Task
	for _, a := range assignments {
		for _, a.Units = range s.Bundle(a.Units) {
			bundle := seq.Map(a.Units, func(unit int) Prepared { return prepared[place[unit]] })
			tasks = append(tasks, task(a, bundle))
		}
	}
	return Do(ctx, tasks, s.Workers, p.Record, s.Progress)
}

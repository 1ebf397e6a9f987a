package experiments

import (
	"cmp"
	"context"
	"errors"

	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/theory"
)

func (r *Run) simulate(ctx context.Context, t task) (set results.Set, err error) {
	panels, notes, err := t.fixCuts(ctx, false, t.workers)
	if err != nil {
		return set, err
	}
	for i := range panels {
		panels[i].Expect = true
	}
	battery, err := tests.NewBattery(panels, t.workers)
	if err != nil {
		return set, err
	}
	battery.Watch(t.advance)
	if err := battery.Load(ctx, t.sampler.Archive(r.study.Replicate)); err != nil {
		return set, err
	}
	patterns := make([]pattern, len(panels))
	err = forEach(ctx, len(panels), t.workers, func(_ context.Context, i int) (err error) {
		d := panels[i].Design
		// Theory is of whole years, which a few years and a part are not.
		if year := d.Layout.Period; year > 0 && d.Layout.Cases%year != 0 && d.Layout.Cases < 100*year {
			return nil
		}
		if patterns[i], err = t.exact(d, battery.Sample(i).Cuts); errors.Is(err, theory.ErrNotExact) {
			patterns[i], err = pattern{}, nil
		}
		return err
	})
	if err != nil {
		return set, err
	}
	set.Remarks = notes
	for i, panel := range panels {
		o := observation{&r.study, t.scenario, t.cell(panel.Design), panel.Design, t.sampler.Consistent(), battery.Sample(i)}
		o.addAll(&set, patterns[i], battery, i, panel.Tests, t.verdicts[i])
	}
	if r.study.Scores {
		err = r.addScores(ctx, &set, t.scenario, t.sampler.Archive(r.study.Replicate), scores.Options{Earlier: t.sampler.Earlier(r.study.Replicate)})
	}
	return set, cmp.Or(err, ctx.Err(), battery.Err())
}

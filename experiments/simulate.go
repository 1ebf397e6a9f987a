package experiments

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/exact"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
	"github.com/mcelab/mcelab/theory"
)

// SimulateCommand is the command of [Simulate].
const SimulateCommand Command = "simulate"

// Simulate draws one archive for each cell, and returns its histograms beside theory and its tests.
func Simulate(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, SimulateCommand, s) }

type simulation struct{ byScenario }

func init() { commands[SimulateCommand] = simulation{} }

func (simulation) settings() []Setting {
	scores := newSetting("scores", "also give the scores and diagrams that check does", setting.Toggle(),
		func(s *Study) *bool { return &s.Scores })
	return slices.Concat(modelSettings(flawSetting), baselineSettings,
		[]Setting{paramSetting, poolSetting, prerankSetting}, strataSettings, testSettings,
		[]Setting{replicateSetting, scores}, scoreSettings, runSettings, worldFileSettings)
}

// longArchive is the default number of cases of a command that sets one archive beside theory.
const longArchive = 200_000

func (simulation) defaults(s *Study) {
	s.Cases = grid.Axis(s.Cases, strconv.Itoa, longArchive)
	if len(s.Preranks) > 0 {
		return // their histograms are compared unstratified
	}
	s.Strata = grid.Axis[strata.Criterion](s.Strata, strata.Criterion.String,
		strata.Mean{}, strata.SD{}, strata.Median(), strata.IQR(), strata.Range())
}

func (simulation) check(_, s *Study) error {
	if threshold, categories := s.unreadThresholds(); !s.Scores && (threshold || categories) {
		return errors.New("the threshold and categories are those of the scores; add --scores, or leave them out")
	}
	return nil
}

func (simulation) layOut(_ context.Context, r *Run, given *Study) (*grid.Grid, error) {
	rules := r.study.rules(given)
	rules.Histograms = true
	if !r.name.takes(poolKey) {
		rules.Pool, rules.CannotPool = false, true
	}
	return r.study.modelGrid(rules)
}

func (simulation) need(r *Run, sc *grid.Scenario) budget.Need {
	rows, work := budget.ArchiveRows(sc, sc.Layout.Cases), budget.OfRows(sc)
	if r.study.Scores {
		rows, work = rows+budget.ScoreRows(sc.Layout), work.WithScores(sc.Layout)
	}
	return budget.Need{Tables: budget.Rows(rows), Work: work}
}

func (c simulation) work(ctx context.Context, r *Run, p *checkpoint.Progress) error {
	return r.eachScenario(ctx, p, c.rows)
}

func (c simulation) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	return r.study.timeShortened(ctx, bundle[0], c.rows)
}

func (simulation) rows(ctx context.Context, t task) (set results.Set, err error) {
	s := t.study
	panels, estimated, err := exact.FixCuts(ctx, t.Sampler, t.Panels, false, t.workers)
	if err != nil {
		return set, err
	}
	for i := range panels {
		panels[i].Expect = true
	}
	source, err := t.Sampler.Draw(ctx, s.Replicate)
	if err != nil {
		return set, err
	}
	battery, err := t.load(ctx, panels, source)
	if err != nil {
		return set, err
	}
	patterns := make([]exact.Pattern, len(panels))
	err = replicate.ForEach(ctx, len(panels), t.workers, func(_ context.Context, i int) (err error) {
		// Theory averages over whole years, so it does not apply to a short archive that ends mid-year.
		if year := t.Layout.Period; year > 0 && t.Layout.Cases%year != 0 && t.Layout.Cases < 100*year {
			return nil
		}
		patterns[i], err = exact.Histograms(t.Sampler, panels[i].Design, battery.Sample(i).Cuts)
		if errors.Is(err, theory.ErrNotExact) {
			patterns[i], err = exact.Pattern{}, nil
		}
		return err
	})
	if err != nil {
		return set, err
	}
	set.Remarks = estimated.Notes()
	for i, panel := range panels {
		p := tabulate.Panel{Scenario: t.Scenario, Battery: battery, Index: i, Design: panel.Design,
			Expected: patterns[i]}
		p.AddTo(&set, s.reporter(), s.Replicate)
	}
	if s.Scores {
		options := s.scoring()
		options.Earlier, options.Workers = t.Sampler.Earlier(s.Replicate), t.workers
		err = tabulate.Scores(ctx, &set, t.Base, source, options)
	}
	return set, cmp.Or(err, ctx.Err(), battery.Err())
}

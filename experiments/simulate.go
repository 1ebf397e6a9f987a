package experiments

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/sim/strata"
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
	return slices.Concat(gridSettings(modelSettings(flawSetting)), testSettings,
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

func (simulation) rows(r *Run) tabulate.Maker { return r.study.tabulating().Simulated }

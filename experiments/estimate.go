package experiments

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/checkpoint"
	"github.com/mcelab/mcelab/experiments/internal/estimates"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/notes"
	"github.com/mcelab/mcelab/experiments/internal/replicate"
	"github.com/mcelab/mcelab/experiments/internal/scripts"
	"github.com/mcelab/mcelab/experiments/internal/setting"
	"github.com/mcelab/mcelab/internal/grammar"
	"github.com/mcelab/mcelab/results"
	"github.com/mcelab/mcelab/tests/scores"
	"github.com/mcelab/mcelab/tests/statistic"
)

// EstimateCommand is the command of [Estimate].
const EstimateCommand Command = "estimate"

// Estimate returns the sampling distribution of each statistic in each cell, with its bias, error and coverage.
func Estimate(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, EstimateCommand, s) }

type estimation struct{}

func init() { commands[EstimateCommand] = estimation{} }

func (estimation) replicates() {}

// The limits of an estimation: the rows of its main table, and the length of its long archive.
const (
	maxMeasures                    = 50_000
	leastTruthCases, maxTruthCases = 1000, 1_000_000_000
)

const statisticsKey = "statistics"

func (estimation) settings() []Setting {
	statistics := withScripts(statisticsKey, "the scores, tests' statistics, or statistics of your own to study",
		scripts.ParseStatistic, func(s *Study) *[]statistic.Statistic { return &s.Statistics })
	truth := newSetting("truth",
		"true values for every cell, like correlation=0.37; for a score, by default its value in a long archive",
		setting.Truths(), func(s *Study) *map[string]float64 { return &s.Truth })
	truthCases := count("truth-cases", "the length of that long archive; by default up to a million cases",
		leastTruthCases, maxTruthCases, func(s *Study) *int { return &s.TruthCases })
	keep := newSetting("keep-replicates", "also write every replicate's value and interval", setting.Toggle(),
		func(s *Study) *bool { return &s.KeepReplicates })
	return slices.Concat(gridSettings(modelSettings(flawSetting)), []Setting{statistics}, scriptSettings, scoreSettings,
		[]Setting{truth, truthCases, replicatesSetting, keep}, runSettings, worldFileSettings)
}

func (estimation) defaults(s *Study) {
	if len(s.Statistics) == 0 && s.hasBaseline() {
		s.Statistics = []statistic.Statistic{statistic.Score{Name: "crps_fair" + scores.Difference}}
	}
	byDefault := append(s.scriptStatistics(), statistic.Defaults()...)
	s.Statistics = grid.Axis(s.Statistics, statistic.Statistic.String, byDefault...)
}

func (estimation) check(_, s *Study) error {
	for name, value := range s.Truth {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("the true value of %.60q is %v; give a finite number", name, value)
		}
	}
	if s.TruthCases != 0 {
		if err := setting.Within("truth-cases", s.TruthCases, leastTruthCases, maxTruthCases); err != nil {
			return err
		}
	}
	if threshold, categories := s.unreadThresholds(); threshold || categories {
		return errors.New("no statistic reads the threshold or categories that are given; " +
			"add one like brier, twcrps or rps, or leave them out")
	}
	return nil
}

func (estimation) layOut(_ context.Context, r *Run, given *Study) (*grid.Grid, error) {
	s := &r.study
	rules := s.rules(given)
	rules.Histograms = true // this keeps the cells, which have no tests
	g, err := s.modelGrid(rules)
	if err != nil {
		return nil, err
	}
	if g.Size()*float64(len(s.Statistics)) > maxMeasures {
		return nil, fmt.Errorf("the grid has %.0f cells; split it into studies of at most %d",
			g.Size()*float64(len(s.Statistics)), maxMeasures)
	}
	s.Statistics, err = g.AddStatistics(s.Statistics, len(given.Statistics) > 0)
	if err != nil {
		return nil, err
	}
	g.NoteScoredPreranks(s.Statistics)
	// Whether a rejection would be right does not matter here.
	g.Notes = slices.DeleteFunc(g.Notes, func(n results.Note) bool { return n.Kind == notes.UnknownWorld })
	return g, s.checkMeasures(g.Scenarios)
}

// checkMeasures holds the rows to their limits, and sees that each true value is that of some measure.
func (s *Study) checkMeasures(scenarios []*grid.Scenario) error {
	rows, unused, known := 0, maps.Clone(s.Truth), []string(nil)
	for _, sc := range scenarios {
		rows += len(sc.Measures)
		for _, m := range sc.Measures {
			if name, _, found := estimates.Named(s.Truth, m); found {
				delete(unused, name)
			}
			known = append(known, m.Name)
		}
	}
	switch {
	case rows > maxMeasures:
		return fmt.Errorf("the statistics of every cell and stratum make %d rows; use fewer, to make at most %d",
			rows, maxMeasures)
	case s.KeepReplicates && rows*s.Replicates > maxKept:
		return fmt.Errorf("keeping every replicate would make %d rows; use fewer cells or replicates, to "+
			"make at most %d",
			rows*s.Replicates, maxKept)
	case len(unused) > 0 && !slices.ContainsFunc(s.Statistics, scripts.IsOnlyNamed):
		name := slices.Min(slices.Collect(maps.Keys(unused)))
		return fmt.Errorf("truth: %w", grammar.Unknown("statistic", name, grid.Axis(known, strings.Clone)))
	}
	return nil
}

func (estimation) need(r *Run, sc *grid.Scenario) budget.Need {
	return budget.Need{
		Tables: budget.Rows(0) + estimates.Bytes(sc, r.study.Replicates, r.study.KeepReplicates),
		Work:   budget.OfStatistics(sc, sc.Layout.Length()),

		Preparation: budget.OfStatistics(estimates.ScoresOf(sc), estimates.LongCases(sc, r.study.TruthCases)).On(1),
	}
}

func (estimation) unit(r *Run, sc *grid.Scenario) checkpoint.Unit {
	return checkpoint.Unit{New: func() checkpoint.Accumulator { return estimates.NewSums(sc, r.study.KeepReplicates) }}
}

func (r *Run) estimating() estimates.Options {
	s := &r.study
	return estimates.Options{Truth: s.Truth, TruthCases: s.TruthCases, Seed: *s.Seed, Schedule: r.schedule()}
}

func (estimation) work(ctx context.Context, r *Run, p *checkpoint.Progress) error {
	return estimates.Run(ctx, r.scenarios, p, r.estimating())
}

func (estimation) tables(r *Run, p *checkpoint.Progress) *results.Set {
	return estimates.Tables(r.scenarios, checkpoint.Accumulators[*estimates.Sums](p), r.study.reporter())
}

func (estimation) seconds(ctx context.Context, r *Run, bundle []*grid.Scenario) (float64, error) {
	short, longer, err := budget.Shorten(bundle, *r.study.Seed)
	if err != nil {
		return 0, err
	}
	preparation, each, err := replicate.Time(ctx, func() (replicate.Runner, error) {
		return estimates.TrialRunner(ctx, short)
	})
	// A long archive is taken to cost as much for each value as a replicate does.
	truths := each / budget.Cost(short) * estimates.TruthCost(bundle, r.study.TruthCases)
	preparation *= float64(len(bundle)) / float64(len(short))
	return preparation + truths + each*longer*float64(r.study.Replicates), err
}

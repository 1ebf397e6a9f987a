package experiments

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/mcelab/mcelab/experiments/internal/budget"
	"github.com/mcelab/mcelab/experiments/internal/grid"
	"github.com/mcelab/mcelab/experiments/internal/tabulate"
	"github.com/mcelab/mcelab/results"
)

// TheoryCommand is the command of [Theory].
const TheoryCommand Command = "theory"

// Theory returns each cell's histograms, exact where that is possible and else estimated.
func Theory(ctx context.Context, s Study) (*results.Set, error) { return do(ctx, TheoryCommand, s) }

// An expectation has the grid of a simulation, without its tests.
type expectation struct{ simulation }

func init() { commands[TheoryCommand] = expectation{} }

func (expectation) settings() []Setting {
	return slices.Concat(modelSettings(flawSetting), strataSettings, runSettings, worldFileSettings,
		[]Setting{pythonSetting})
}

func (expectation) defaults(s *Study) { s.Cases = grid.Axis(s.Cases, strconv.Itoa, longArchive) }

func (expectation) check(_, s *Study) error {
	if len(s.Cases) > 1 {
		return errors.New("theory does not depend on the number of cases; give one number, for its estimates")
	}
	return nil
}

func (expectation) need(_ *Run, sc *grid.Scenario) budget.Need {
	rows := budget.ArchiveRows(sc, math.MaxInt)
	return budget.Need{Tables: budget.Rows(rows), Work: budget.OfRows(sc).WithLanes(len(sc.Panels))}
}

func (expectation) rows(r *Run) tabulate.Maker { return r.study.tabulating().Expected }
